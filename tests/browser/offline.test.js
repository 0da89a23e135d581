// A cube with no network: one page from a disk, a site after one visit, and a file that is dropped on either.
import assert from "node:assert/strict";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { launchBrowser, openPage } from "../harness/browser.js";
import { DIST, buildCube, pocketcube, scratchFolder } from "../harness/command.js";
import { filesIn, startHost } from "../harness/host.js";
import { STRICT_POLICY, dragHours, number, settled, view } from "../harness/page.js";
import { FLIGHTS_SPEC, flightRows } from "../harness/rows.js";

const SPEC = `${FLIGHTS_SPEC}\n[dashboard]\nviews = ["hour", "delay", "origin"]`;
const [rows, laterRows] = [flightRows(30_000), flightRows(40_000, 2)];
const [cube, laterCube] = [rows, laterRows].map((rows) => buildCube(rows, SPEC));
const browser = await launchBrowser();
after(() => browser.close());

const selected = async (page) => number(await page.locator(".count strong").textContent());

/** Brushes, and then smooths a chart, which takes more of the cube and the full engine. */
async function explore(page, rows) {
  await settled(page);
  assert.equal(await selected(page), rows.length);
  await dragHours(page, 6.5, 11.5);
  await page.locator('select[name="show"]').selectOption({ label: "Mean of distance" });
  await view(page, "delay").getByRole("button", { name: /smooth/i }).click();
  await view(page, "delay").getByText("Bandwidth").waitFor();
  await settled(page);
  assert.equal(await selected(page), rows.filter(({ date }) => /T(0[6-9]|1[01])/.test(date)).length);
  assert.equal(await page.getByRole("alert").count(), 0);
}

function site(cube, output, ...options) {
  const path = join(scratchFolder(), output);
  pocketcube("site", cube, "-o", path, "--viewer", DIST, ...options);
  return path;
}

async function openFile(t, path) {
  const { page, errors } = await openPage(browser, "about:blank", { offline: true, viewport: { width: 1280, height: 1000 } });
  const asked = [];
  page.on("request", (request) => /^(data|blob):/.test(request.url()) || asked.push(request.url()));
  t.after(async () => {
    await page.close();
    assert.deepEqual([errors, asked], [[], [pathToFileURL(path).href]]);
  });
  await page.goto(pathToFileURL(path).href);
  return page;
}

test("one page works from a disk, wherever it is moved, and asks for nothing else", async (t) => {
  const moved = join(scratchFolder(), "an attachment.html");
  renameSync(site(cube, "page.html"), moved);
  await explore(await openFile(t, moved), rows);
});

test("one page carries the world's borders for a map, and keeps its title as text", async (t) => {
  const title = "</script></title><!-- {{files}}";
  const places = buildCube([{ x: 2.3, y: 48.8 }, { x: -74, y: 40.7 }], `title = "${title}"\n[dimensions]\nplace = { lon = "x", lat = "y", zoom = 8 }`);
  const page = await openFile(t, site(places, "map.html"));
  await settled(page);
  assert.deepEqual([await selected(page), await page.title(), await page.getByRole("alert").count()], [2, title, 0]);
});

test("one page that was damaged on its way says so", async (t) => {
  const path = site(cube, "page.html");
  writeFileSync(path, readFileSync(path, "utf8").replace(/(test\.pcube">.{2000}).{400}/, "$1"));
  await (await openFile(t, path)).getByText("This page is damaged").waitFor();
});

test("a cube that is dropped on the page takes its place, and any other file is named", async (t) => {
  const page = await openFile(t, site(cube, "page.html"));
  await settled(page);
  await dragHours(page, 1.5, 3.5);
  const session = await page.context().newCDPSession(page);
  async function drop(path) {
    const data = { items: [], files: [path], dragOperationsMask: 1 };
    for (const type of ["dragEnter", "dragOver", "drop"]) await session.send("Input.dispatchDragEvent", { type, x: 300, y: 300, data });
  }
  await drop(join(laterCube, "../table.csv"));
  await page.getByRole("alert").getByText(/table\.csv: .*not a/).waitFor();
  await drop(laterCube);
  await page.locator(".count").waitFor();
  await explore(page, laterRows);
});

test("a site works offline after one visit, under a sub-path and a strict policy, and picks up a republished cube", async (t) => {
  const files = filesIn(site(cube, "site")).map(([name, bytes]) => [`deep/down/${name}`, bytes]);
  const host = await startHost(files, { "content-security-policy": STRICT_POLICY });
  t.after(host.close);
  const url = `${host.url}deep/down/`;
  const { page, errors } = await openPage(browser, url, { serviceWorkers: "allow", viewport: { width: 1280, height: 1000 } });
  t.after(() => page.close());
  page.on("console", (message) => message.text().includes("Content Security Policy") && errors.push(message.text()));

  async function visit(isReachable) {
    host.isDown = !isReachable;
    await page.goto("about:blank");
    await page.goto(url);
  }
  const kept = (path) =>
    page.evaluate(async (length) => {
      await navigator.serviceWorker.ready;
      while ((await (await caches.match("test.pcube"))?.blob())?.size !== length) await new Promise((resolve) => setTimeout(resolve, 100));
    }, readFileSync(path).length);

  await kept(cube);
  await visit(false);
  await explore(page, rows);

  host.cubes.set("deep/down/test.pcube", readFileSync(laterCube));
  await visit(true);
  await explore(page, laterRows);
  await kept(laterCube);
  await visit(false);
  await explore(page, laterRows);
  assert.deepEqual(errors, []);
});

test("--no-offline leaves the worker out", () => {
  const files = new Map(filesIn(site(cube, "site", "--no-offline")));
  assert.ok(!files.has("pocketcube-worker.js") && !files.get("index.html").includes("pocketcube-worker.js"));
});
