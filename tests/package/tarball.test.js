// The packed package, installed outside the checkout.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { ROOT, buildCube, scratchFolder } from "../harness/command.js";
import { FLIGHTS_SPEC, flightRows } from "../harness/rows.js";

const project = scratchFolder();
const run = (command, ...args) => execFileSync(command, args, { cwd: project, encoding: "utf8" }).trim();
writeFileSync(join(project, "package.json"), '{ "type": "module" }');
run("npm", "install", "--offline", "--silent", "--no-audit", `./${run("npm", "pack", "--silent", join(ROOT, "www"))}`);

test("it finds its own wasm, and lets the process end", () => {
  const cube = buildCube(flightRows(100), FLIGHTS_SPEC);
  const program = `import { open } from "pocketcube";
    console.log((await (await open(process.argv[1])).query()).rows[0].count);`;
  assert.equal(run(process.execPath, "--input-type=module", "--eval", program, cube), "100");
});

test("its types follow the query", () => {
  copyFileSync(join(import.meta.dirname, "usage.ts"), join(project, "usage.ts"));
  const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
  assert.equal(run(process.execPath, tsc, "--strict", "--noEmit", "--module", "nodenext", "usage.ts"), "");
});
