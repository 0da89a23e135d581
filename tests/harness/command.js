// The `pocketcube` command, as tests and benchmarks call it.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";

export const ROOT = resolve(import.meta.dirname, "../..");
export const DIST = join(ROOT, "www/dist");
export const COMMAND = resolve(process.env.POCKETCUBE ?? join(ROOT, "target/release/pocketcube"));

const scratch = mkdtempSync(join(tmpdir(), "pocketcube-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** A new folder that is removed when the process ends. */
export const scratchFolder = () => mkdtempSync(join(scratch, "t"));

/** Runs the command and returns its output. A failure throws an error with `status` and `stderr`. */
export const pocketcube = (...args) => execFileSync(COMMAND, args, { encoding: "utf8", stdio: "pipe", maxBuffer: Infinity });

/** Builds a cube from rows (objects, with `null` for a missing value) and a spec's text, or none. Returns its path. */
export function buildCube(rows, spec, name = "test.pcube", options = []) {
  const folder = scratchFolder();
  const [table, specFile, cube] = ["table.csv", "cube.toml", name].map((file) => join(folder, file));
  const columns = Object.keys(rows[0]);
  const cell = (value) => (typeof value === "string" ? `"${value.replaceAll('"', '""')}"` : (value ?? ""));
  const lines = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
  writeFileSync(table, lines.map((line) => `${line.map(cell).join(",")}\n`).join(""));
  if (spec) writeFileSync(specFile, spec);
  pocketcube("build", table, ...(spec ? ["--spec", specFile] : []), ...options, "-o", cube);
  return cube;
}

/** Starts `pocketcube serve` on a free port. Resolves to `{ url, close }`. */
export async function serve(...args) {
  const server = spawn(COMMAND, ["serve", ...args, "--port", "0"], { stdio: ["ignore", "pipe", "inherit"] });
  const close = () => void server.kill();
  process.on("exit", close);
  const lines = createInterface(server.stdout);
  const [url] = await Promise.race([once(lines, "line"), once(lines, "close")]);
  if (!url) throw new Error(`pocketcube serve ${args.join(" ")} did not start`);
  return { url, close };
}

/** Serves a cube's site with the viewer in www/dist, so that a change to the page needs no new command. */
export const serveSite = (cube) => serve(cube, "--viewer", DIST);
