// The packed package in each place that a page can take it from, with no configuration.
import assert from "node:assert/strict";
import { cpSync, readFileSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { promisify } from "node:util";
import * as vite from "vite";
import webpack from "webpack";
import { launchBrowser, openPage } from "../harness/browser.js";
import { ROOT, buildCube, serve } from "../harness/command.js";
import { dragHours, settled } from "../harness/page.js";
import { newProject } from "../harness/project.js";
import { FLIGHTS_SPEC, flightRows } from "../harness/rows.js";

const rows = flightRows(2000);
const cube = readFileSync(buildCube(rows, `${FLIGHTS_SPEC}\n[dashboard]\nviews = ["hour", "origin"]`));
const browser = await launchBrowser();
after(() => browser.close());

// The first query needs only the lean module, and the second the full one.
const ASK = `async function ask(open) {
  const cube = await open("/flights.pcube");
  const [{ count }] = (await cube.query()).rows;
  return [count, (await cube.query({ select: { of: { moments: ["distance"] } } })).rows[0].of.n];
}`;
const PROGRAM = `import { open } from "pocketcube"; ${ASK} globalThis.answer = ask(open);`;
const WORKER = `import { open } from "pocketcube"; ${ASK} ask(open).then(postMessage, (error) => postMessage(error.message));`;
const FROM_WORKER = "globalThis.fromWorker = new Promise((resolve) => (worker.onmessage = ({ data }) => resolve(data)));";
const START_WORKER = `const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" }); ${FROM_WORKER}`;
const html = (script) => `<!doctype html><pocket-cube src="/flights.pcube"></pocket-cube>${script}`;
const DIST = "/node_modules/pocketcube/dist";

async function visit(t, url) {
  const { page, errors } = await openPage(browser, url, { viewport: { width: 1280, height: 1000 } });
  t.after(() => page.close());
  await settled(page);
  assert.match(await page.locator(".count").textContent(), /2,000/);
  assert.deepEqual(errors, []);
  return page;
}

async function check(t, url) {
  const page = await visit(t, url);
  assert.deepEqual(await page.evaluate(() => Promise.all([globalThis.answer, globalThis.fromWorker])), [[2000, 2000], [2000, 2000]]);
}

async function served(t, folder) {
  const server = await serve(folder);
  t.after(server.close);
  return server.url;
}

function viteProject() {
  const project = newProject();
  project.write({ "index.html": html('<script type="module" src="main.js"></script>'), "main.js": PROGRAM + START_WORKER, "worker.js": WORKER, "public/flights.pcube": cube });
  return { root: project.folder, logLevel: "error" };
}

test("Vite's development server", async (t) => {
  const server = await (await vite.createServer({ ...viteProject(), server: { host: "127.0.0.1", port: 0 } })).listen();
  t.after(() => server.close());
  await check(t, server.resolvedUrls.local[0]);
});

test("Vite's build", async (t) => {
  const options = viteProject();
  await vite.build(options);
  await check(t, await served(t, join(options.root, "dist")));
});

test("webpack", async (t) => {
  const { folder, write } = newProject();
  write({ "src/index.js": PROGRAM + START_WORKER, "src/worker.js": WORKER, "dist/flights.pcube": cube, "dist/index.html": html('<script src="main.js"></script>') });
  const stats = await promisify(webpack)({ mode: "production", context: folder, output: { path: join(folder, "dist") } });
  assert.deepEqual(stats.toJson().errors, []);
  await check(t, await served(t, join(folder, "dist")));
});

test("a module script, and a module worker", async (t) => {
  const { folder, write } = newProject();
  const byPath = (program) => program.replace('"pocketcube"', `"${DIST}/pocketcube.js"`);
  write({ "index.html": html(`<script type="module">${byPath(PROGRAM)}${START_WORKER}</script>`), "worker.js": byPath(WORKER), "flights.pcube": cube });
  await check(t, await served(t, folder));
});

test("a plain script, and a plain worker that is told where the wasm is", async (t) => {
  const { folder, write } = newProject();
  write({
    "index.html": html(`<script src="${DIST}/pocketcube.global.js"></script>
      <script>${ASK} globalThis.answer = ask(pocketcube.open); const worker = new Worker("worker.js"); ${FROM_WORKER}</script>`),
    "worker.js": `importScripts("${DIST}/pocketcube.global.js"); pocketcube.configure({ assets: "${DIST}" }); ${ASK} ask(pocketcube.open).then(postMessage);`,
    "flights.pcube": cube,
  });
  await check(t, await served(t, folder));
});

test("an element that is already in the page takes the wasm from where `configure` says", async (t) => {
  const { folder, write } = newProject();
  const script = `import { configure } from "${DIST}/pocketcube.js"; configure({ assets: (name) => "/moved-" + name });`;
  write({ "index.html": html(`<script type="module">${script}</script>`), "flights.pcube": cube });
  renameSync(join(folder, DIST, "pocketcube.wasm"), join(folder, "moved-pocketcube.wasm"));
  await visit(t, await served(t, folder));
});

test("the example with Observable Plot follows the dashboard's brush", async (t) => {
  const { folder, write } = newProject();
  cpSync(join(ROOT, "examples/observable-plot"), folder, { recursive: true });
  symlinkSync(join(ROOT, "node_modules/@observablehq"), join(folder, "node_modules/@observablehq"));
  write({ "public/flights.pcube": cube });
  await vite.build({ root: folder, logLevel: "error" });
  const page = await visit(t, await served(t, join(folder, "dist")));
  const dots = (count) => page.waitForFunction((count) => document.querySelectorAll("#plot circle").length === count, count);
  await dots(24);
  await dragHours(page, 6.5, 11.5);
  await dots(6);
});
