// Rebinning, smoothing and peeling under a real mouse and keyboard, and the full engine that they bring in.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { launchBrowser } from "../harness/browser.js";
import { DIST, buildCube, pocketcube, scratchFolder } from "../harness/command.js";
import { filesIn, startHost } from "../harness/host.js";
import { chips, drag, dragHours, number, numbers, point, settled, view, visitWith } from "../harness/page.js";
import { countBy, FLIGHTS_SPEC, flightRows } from "../harness/rows.js";

const FULL = "pocketcube-full.wasm";
const rows = flightRows(6000);
const browser = await launchBrowser();
after(() => browser.close());

async function hostOf(views) {
  const folder = scratchFolder();
  pocketcube("site", buildCube(rows, `${FLIGHTS_SPEC}\n[dashboard]\nviews = [${views}]`), "-o", folder, "--viewer", DIST);
  const host = await startHost(filesIn(folder));
  after(() => host.close());
  return host;
}

const plain = await hostOf('"hour", "distance", { heatmap = ["distance", "delay"] }');
const smoothed = await hostOf('"hour", { line = "distance", show = { mean = "delay" }, smooth = "mean", bandwidth = 400 }');

function visit(t, host, hash = "") {
  host.log = [];
  return visitWith(browser, t, host.url + hash, { viewport: { width: 1280, height: 1600 } });
}

const engines = (host) => host.log.map(({ name }) => name).filter((name) => name.endsWith(".wasm"));
const wave = (page, name) => view(page, name).getByRole("button", { name: "Summarise and smooth" });
const hourOf = (row) => Number(row.date.slice(11, 13));

/** The kernel mean of delay at a bin of distance, straight from the rows. */
function kernelMean(rows, at, bandwidth) {
  let [sum, total] = [0, 0];
  for (const { distance, delay } of rows.filter((row) => row.delay !== null)) {
    const weight = Math.max(0, 1 - Math.abs((Math.floor(distance / 100) * 100 - at) / bandwidth) ** 3) ** 3;
    [sum, total] = [sum + weight * delay, total + weight];
  }
  return sum / total;
}

async function assertKernelMeans(page, rows, bandwidth) {
  const lines = await numbers(page, "distance");
  assert.equal(lines.length, 30);
  lines.forEach((line, bin) => {
    const expected = kernelMean(rows, bin * 100, bandwidth);
    assert.ok(Math.abs(number(line[3]) - expected) <= 6e-4 * Math.abs(expected), `${line} for ${expected}`);
  });
}

test("a histogram is rebinned without the full engine, and the link keeps that", async (t) => {
  const page = await visit(t, plain);
  await view(page, "distance").getByRole("combobox", { name: "Bins" }).selectOption("500");
  const expected = [...countBy(rows, (row) => Math.floor(row.distance / 500))].sort(([a], [b]) => a - b).map(([, count]) => count);
  const counts = async () => (await numbers(page, "distance")).map((line) => number(line[1]));
  assert.deepEqual(await counts(), expected);
  await page.reload();
  assert.deepEqual(await counts(), expected);
  assert.ok(!engines(plain).includes(FULL));
});

test("the button brings the full engine, keeps the selection and downloads no cells again", async (t) => {
  const page = await visit(t, plain);
  await dragHours(page, 6.5, 11.5);
  await settled(page);
  const [before, hours] = [await chips(page), await numbers(page, "hour")];
  await wave(page, "distance").click();
  await view(page, "distance").getByRole("combobox", { name: "Smoother" }).waitFor();
  await settled(page);
  assert.deepEqual([await chips(page), await numbers(page, "hour")], [before, hours]);
  assert.deepEqual(engines(plain), ["pocketcube.wasm", FULL]);
  const ranges = plain.log.map(({ range }) => range).filter(Boolean);
  assert.equal(new Set(ranges).size, ranges.length);
  assert.ok((await view(page, "distance").boundingBox()).width > 1200);

  const distances = rows.filter((row) => hourOf(row) >= 6 && hourOf(row) < 12).map((row) => row.distance).sort((a, b) => a - b);
  const [, low, high] = /\((.+) to (.+)\)/.exec(await view(page, "distance").locator(".facts dd").first().textContent()).map(number);
  const median = distances[Math.ceil(distances.length / 2) - 1];
  assert.ok(low <= median && median < high && high - low === 100, `${low} to ${high} for ${median}`);

  const table = await numbers(page, "distance");
  await page.reload();
  await view(page, "distance").getByRole("combobox", { name: "Smoother" }).waitFor();
  assert.deepEqual(await numbers(page, "distance"), table);
  await wave(page, "distance").click();
  await settled(page);
  assert.ok((await view(page, "distance").boundingBox()).width < 700);
});

test("when the full engine fails to come, the page says so and tries again", async (t) => {
  const page = await visit(t, plain);
  await page.route(`**/${FULL}`, (route) => route.abort(), { times: 1 });
  await wave(page, "distance × delay").click();
  assert.match(await page.locator(".notice").textContent(), /cannot start the engine: cannot load .*pocketcube-full\.wasm/);
  await page.getByRole("button", { name: "Try again" }).click();
  await view(page, "distance × delay").getByRole("checkbox", { name: "Contours" }).waitFor();
  await settled(page);
  assert.equal(await page.locator(".notice").count(), 0);
});

test("a site that opens with a line loads one engine, and the line follows the slider and the brush", async (t) => {
  const page = await visit(t, smoothed);
  assert.deepEqual(engines(smoothed), ["pocketcube.wasm"]);
  await assertKernelMeans(page, rows, 400);
  await view(page, "distance").getByRole("slider", { name: "Bandwidth" }).press("ArrowRight");
  await assertKernelMeans(page, rows, 500);
  await dragHours(page, 6.5, 17.5);
  await assertKernelMeans(page, rows.filter((row) => hourOf(row) >= 6 && hourOf(row) < 18), 500);
  await drag(page, await point(page, "distance", 0.11), await point(page, "distance", 0.49));
  await settled(page);
  assert.equal((await chips(page))[1], "distance 300 to <1,500");
});

test("the peel slider says what it left out, and shows just that", async (t) => {
  const page = await visit(t, smoothed);
  await view(page, "distance").getByRole("slider", { name: "Peel to" }).press("Home");
  const total = async () => (await numbers(page, "distance")).reduce((sum, line) => sum + number(line[1]), 0);
  const kept = await total();
  assert.ok(kept >= 3000 && kept < 3300);
  assert.match(await view(page, "distance").locator(".note").textContent(), new RegExp(`leaves out ${(6000 - kept).toLocaleString("en")} rows`));
  await view(page, "distance").getByRole("checkbox", { name: "Only the peeled" }).check();
  assert.equal(await total(), 6000 - kept);
});

test("on a phone the controls leave the line its room", async (t) => {
  const page = await visitWith(browser, t, smoothed.url, { viewport: { width: 360, height: 1600 } });
  const { width, height } = await view(page, "distance").locator("canvas").boundingBox();
  assert.ok(width > 300 && width < 360 && height > 250, `${width} × ${height}`);
});

test("a page of one's own starts lean, and still shows a cube that needs more", async (t) => {
  const host = await startHost([...filesIn(DIST).filter(([name]) => name !== "index.html"), ...smoothed.cubes, ["index.html", Buffer.from('<!doctype html><script type="module" src="pocketcube.js"></script><pocket-cube src="test.pcube"></pocket-cube>')]]);
  t.after(() => host.close());
  await assertKernelMeans(await visit(t, host), rows, 400);
  assert.deepEqual(engines(host), ["pocketcube.wasm", FULL]);
});
