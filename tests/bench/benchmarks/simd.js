// The engine beside a build of it without SIMD, taking turns in Node. That build takes some minutes.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { DIST, ROOT, pocketcube, scratchFolder } from "../../harness/command.js";

const RUNS = 41;
/** Any two of the first 49 runs differ in two ranges or more, so that no index can answer. */
function filter(run) {
  const [first, second] = [run % 7, Math.floor(run / 7)];
  return {
    delay: { from: 10 * first - 60, to: 120 },
    distance: { from: 100 * second, to: 2000 },
    hour: { from: (first + second) % 7, to: 20 },
    weekday: { from: 1, to: 6 },
  };
}

const QUERIES = {
  "a scan of the flights' base cuboid, counts": (run) => ({ filter: filter(run), by: ["origin"] }),
  "the same, means": (run) => ({ filter: filter(run), by: ["origin"], select: { delay: { mean: "delay" } } }),
};

function buildScalar() {
  const www = scratchFolder();
  cpSync(join(ROOT, "www"), www, { recursive: true, filter: (path) => !/\/www\/(node_modules|dist|wasm)$/.test(path) });
  symlinkSync(join(ROOT, "www/node_modules"), join(www, "node_modules"));
  const env = { ...process.env, RUSTFLAGS: "-Ctarget-feature=-simd128", CARGO_TARGET_DIR: join(ROOT, "target/scalar") };
  execFileSync(process.execPath, [join(www, "build.mjs"), "--workspace", ROOT], { env, stdio: "pipe" });
  return join(www, "dist");
}

export async function simd() {
  const file = join(scratchFolder(), "flights.pcube");
  pocketcube("build", "--spec", join(ROOT, "examples/flights.toml"), "-o", file);
  const openWith = async (dist) => (await import(pathToFileURL(join(dist, "pocketcube.js")))).open(file);
  const cubes = [await openWith(DIST), await openWith(buildScalar())];
  const figures = [];
  for (const [name, query] of Object.entries(QUERIES)) {
    const times = cubes.map(() => []);
    for (let run = 0; run < RUNS; run++) {
      const answers = [];
      for (const [side, cube] of cubes.entries()) {
        const start = performance.now();
        answers.push(await cube.query(query(run)));
        times[side].push(performance.now() - start);
      }
      assert.deepEqual(...answers);
    }
    const [ours, scalar] = times.map((list) => list.sort((a, b) => a - b)[RUNS >> 1]);
    figures.push({ name, unit: "ms", ours, peer: ["scalar", scalar] });
  }
  for (const cube of cubes) cube.close();
  return figures;
}
