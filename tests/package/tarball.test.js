// The packed package in Node, installed outside the checkout.
import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as vite from "vite";
import { ROOT, buildCube } from "../harness/command.js";
import { newProject } from "../harness/project.js";
import { FLIGHTS_SPEC, flightRows } from "../harness/rows.js";

const { folder, run, write } = newProject();
const cube = buildCube(flightRows(100), FLIGHTS_SPEC);
const evaluate = (type, program) => run(process.execPath, "--no-warnings", `--input-type=${type}`, "--eval", program, cube);
const COUNT = "open(process.argv[1]).then((cube) => cube.query()).then(({ rows }) => console.log(rows[0].count), ({ message }) => console.log(message));";

test("it finds its own wasm, and lets the process end", () => {
  assert.equal(evaluate("module", `import { open } from "pocketcube"; ${COUNT}`), "100");
});

test("`require` takes it, which a top-level await would prevent", () => {
  assert.equal(evaluate("commonjs", `const { open } = require("pocketcube"); ${COUNT}`), "100");
});

test("a wasm that is not where `configure` says is named", () => {
  const program = `import { configure, open } from "pocketcube"; configure({ assets: "elsewhere" }); ${COUNT}`;
  assert.match(evaluate("module", program), /cannot load elsewhere\/pocketcube\.wasm/);
});

test("a page that imports it can be rendered on a server", async () => {
  write({ "render.js": `import "pocketcube"; console.log('<pocket-cube src="a.pcube">', typeof HTMLElement);` });
  await vite.build({ root: folder, logLevel: "error", build: { ssr: "render.js" }, ssr: { noExternal: true } });
  for (const script of ["render.js", "dist/render.js"]) assert.equal(run(process.execPath, script), '<pocket-cube src="a.pcube"> undefined');
});

test("its types follow the query, and need no DOM", () => {
  const check = (...args) => run(process.execPath, join(ROOT, "node_modules/typescript/bin/tsc"), "--strict", "--noEmit", "--module", "nodenext", ...args);
  write({
    "usage.ts": readFileSync(join(import.meta.dirname, "usage.ts")),
    "server.ts": 'import { open } from "pocketcube"; export const rows: number = (await open("a.pcube")).info.rows;',
  });
  assert.equal(check("usage.ts"), "");
  assert.equal(check("--lib", "es2022", "--typeRoots", join(ROOT, "www/node_modules/@types"), "--types", "node", "server.ts"), "");
});

test("it carries its licences, and none of a site's own files", () => {
  const shipped = readdirSync(join(folder, "node_modules/pocketcube/dist"), { recursive: true });
  assert.deepEqual(shipped.filter((name) => /LICENSE-|html|site|worker/.test(name)).sort(), ["licences/LICENSE-APACHE", "licences/LICENSE-MIT"]);
});
