// The learned model on the page: estimates, the stand-in for a download, predictions and latent views.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { launchBrowser } from "../harness/browser.js";
import { DIST, buildCube, pocketcube, scratchFolder } from "../harness/command.js";
import { filesIn, ranged, startHost } from "../harness/host.js";
import { chips, drag, dragHours, number, numbers, settled, view, visitWith } from "../harness/page.js";
import { DEEP_QUERY, FLIGHTS_SPEC, flightRows } from "../harness/rows.js";

const VIEWS = `
[dashboard]
views = ["delay", "hour", "day", "origin", { heatmap = ["hour", "distance"] }, { pca = ["delay", "distance"] }, { latent = "hour" }]
`;
const LATENT = "Latent space of hour";
const TALL = { viewport: { width: 1280, height: 2000 } };
const rows = flightRows(60_000);
const build = (...options) => buildCube(rows, FLIGHTS_SPEC + VIEWS, "test.pcube", [...options, "--effort", "0.02"]);
const [both, budgeted] = [build("--learn"), build("--budget", "40KB")];

const browser = await launchBrowser();
after(() => browser.close());

async function visit(t, cube, state, options = TALL) {
  const folder = scratchFolder();
  pocketcube("site", cube, "-o", folder, "--viewer", DIST);
  const host = await startHost(filesIn(folder));
  t.after(host.close);
  const hash = state ? `#view=${encodeURIComponent(JSON.stringify(state))}` : "";
  return { page: await visitWith(browser, t, host.url + hash, options), host };
}

const FILTER = { delay: { from: 0, to: 60 }, distance: { from: 500, to: 2000 }, day: { from: "2001-01-10", to: "2001-03-01" } };
const inHours = (from, to) => (row) => Number(row.date.slice(11, 13)) >= from && Number(row.date.slice(11, 13)) < to;
const inFilter = ({ delay, distance, date }) =>
  delay !== null && delay >= 0 && delay < 60 && distance >= 500 && distance < 2000 && date >= "2001-01-10" && date < "2001-03-01";
const selected = (page) => page.locator(".rows strong");
const badges = (page) => page.locator(".badge:visible");
const stateOf = (page) => JSON.parse(new URLSearchParams(new URL(page.url()).hash.slice(1)).get("view") ?? "{}");

test("under a budget the first screen is exact, and estimates say what they are", async (t) => {
  assert.equal(await badges((await visit(t, budgeted)).page.locator(".view:not(.heatmap)")).count(), 0);
  const { page } = await visit(t, budgeted, { filter: FILTER });
  await dragHours(page, 6.5, 17.5);
  await settled(page);
  const [{ count, count_interval }] = JSON.parse(pocketcube("query", budgeted, JSON.stringify(stateOf(page)))).rows;
  const [estimate, low, high] = [count, ...count_interval].map((rows) => Math.round(rows).toLocaleString("en"));
  assert.match(await page.locator(".count").textContent(), new RegExp(`^≈${estimate} of 60,000 rows · 90% interval ${low} to ${high} · ≈`));
  assert.equal(await badges(page).count(), 6);
  assert.match(await badges(page).first().textContent(), /^≈ Estimated · typically [\d.]+% off/);
  await view(page, "hour").locator("canvas").hover();
  await settled(page);
  assert.match(await view(page, "hour").locator(".tooltip").textContent(), /Rows, estimated≈\d+90% interval\d+ to \d+All rows[\d,]+Share≈/);
  assert.ok((await numbers(page, "origin")).every(([, count, , all]) => count.startsWith("≈") && number(all) > 0));
  assert.match(await page.locator(".pca .message").textContent(), /^Not shown: .*--budget/);
  assert.equal(await page.getByRole("alert").count(), 0);
});

test("query() in the browser gives the command's learned answers", async (t) => {
  const { page } = await visit(t, budgeted);
  const select = { n: "count", present: { count: "delay" }, mean: { mean: "delay" }, miles: { sum: "distance" } };
  for (const by of [[], ["origin"], ["hour", { dimension: "distance", width: 500 }]]) {
    const query = { filter: DEEP_QUERY.filter, by, select, tier: "learned" };
    const native = JSON.parse(pocketcube("query", budgeted, JSON.stringify(query)));
    const found = await page.evaluate(async (query) => {
      const cube = await (await import("./pocketcube.js")).open("test.pcube");
      return cube.query(query);
    }, query);
    const [ours, theirs] = [found, native].map(({ rows }) => rows.flatMap(Object.values).flat());
    assert.deepEqual([found.exact, Object.keys(found.rows[0]), ours.length], [false, Object.keys(native.rows[0]), theirs.length]);
    ours.forEach((value, index) => {
      const other = theirs[index];
      assert.ok(value === other || Math.abs(value - other) <= 0.002 + 1e-4 * Math.abs(other), `${value} and ${other}`);
    });
  }
});

test("the model follows the brush while a download is held back, and then the views turn exact", async (t) => {
  const { page, host } = await visit(t, both, undefined, { viewport: { width: 1280, height: 500 } });
  await page.waitForLoadState("networkidle");
  let release;
  const released = new Promise((resolve) => (release = resolve));
  host.replyWithCube = (body, range) => released.then(() => ranged(body, range));
  await page.evaluate((state) => (location.hash = `view=${JSON.stringify(state)}`), { filter: FILTER });
  const truth = (from, to) => rows.filter(inFilter).filter(inHours(from, to)).length;
  for (const [from, to] of [[2, 8], [10, 23]]) {
    await dragHours(page, from + 0.5, to - 0.5);
    const state = JSON.stringify({ filter: { ...FILTER, hour: { from, to } }, tier: "learned" });
    const [{ count }] = JSON.parse(pocketcube("query", both, state)).rows;
    await selected(page).getByText(`≈${Math.round(count).toLocaleString("en")}`, { exact: true }).waitFor();
    assert.ok(Math.abs(count / truth(from, to) - 1) < 0.2);
  }
  await view(page, "delay").getByText("≈ Estimated for now").waitFor();
  release();
  await settled(page);
  assert.equal(number(await selected(page).textContent()), truth(10, 23));
  assert.equal(await view(page, "delay").locator(".badge:visible").count(), 0);
});

test("the first screen does not wait for the model", async (t) => {
  const { page, host } = await visit(t, both, undefined, { viewport: { width: 1280, height: 300 } });
  await page.waitForLoadState("networkidle");
  const { range: last } = host.log.at(-1);
  assert.ok(!last.startsWith("bytes=0-"));
  const asked = new Promise((resolve) => {
    host.replyWithCube = (body, range) => (range === last ? new Promise(resolve) : ranged(body, range));
  });
  await page.reload();
  await settled(page);
  await asked;
  assert.equal(await selected(page).textContent(), "60,000");
});

test("a switch lays predictions over the truth, and stays in the URL", async (t) => {
  const { page } = await visit(t, both, { filter: FILTER });
  const orange = () =>
    view(page, "hour")
      .locator("canvas")
      .evaluate((canvas) => new Uint32Array(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer).includes(0xff0a60d9));
  assert.equal(await orange(), false);
  await page.getByLabel("Predictions").check();
  await settled(page);
  await page.reload();
  await settled(page);
  assert.deepEqual([await page.getByLabel("Predictions").isChecked(), await orange(), await badges(page).count()], [true, true, 0]);
  const [, count, predicted] = (await numbers(page, "hour"))[9];
  assert.equal(number(count), rows.filter(inFilter).filter(inHours(9, 10)).length);
  assert.match(predicted, /^≈\d+$/);
});

/** Where a latent view's rightmost circle is. */
async function circle(page) {
  // The view above it grows when it is first drawn.
  for (let pass = 0; pass < 2; pass++) {
    await view(page, LATENT).scrollIntoViewIfNeeded();
    await page.locator(".latent:not(.loading)").waitFor();
    await settled(page);
  }
  const canvas = view(page, LATENT).locator("canvas");
  const found = await canvas.evaluate((canvas) => {
    const { data, width, height } = canvas.getContext("2d").getImageData(0, 40, canvas.width - 3, canvas.height - 132);
    for (let x = width - 1; x >= 0; x--) {
      for (let y = 0; y < height; y++) if (data[4 * (y * width + x) + 3] === 255) return [x, y + 40];
    }
  });
  const { x, y } = await canvas.boundingBox();
  return [x + found[0], y + found[1]];
}

test("in a latent view, hovering tries a range, clicking keeps it, and a region lists its own", async (t) => {
  const { page } = await visit(t, both);
  const at = await circle(page);
  await page.mouse.move(...at);
  await settled(page);
  const { from, to } = stateOf(page).filter.hour;
  const [chip] = await chips(page);
  assert.equal(number(await selected(page).textContent()), rows.filter(inHours(from, to)).length);
  assert.equal(`hour ${await view(page, LATENT).locator(".tooltip strong").textContent()}`, chip);
  await page.mouse.move(0, 0);
  await settled(page);
  assert.deepEqual(await chips(page), []);
  await page.mouse.click(...at);
  await page.mouse.move(0, 0);
  await settled(page);
  assert.deepEqual(await chips(page), [chip]);

  await drag(page, [at[0] - 30, at[1] - 10], [at[0] + 5, at[1] + 10]);
  const listed = (await numbers(page, LATENT)).map(([name]) => `hour ${name}`);
  assert.ok(listed.includes(chip) && listed.length < 100);
  assert.deepEqual(await chips(page), [chip]);

  await view(page, LATENT).getByRole("application").focus();
  for (const key of ["Escape", "ArrowRight", "ArrowRight", "ArrowUp", "Enter", "Tab"]) await page.keyboard.press(key);
  await settled(page);
  assert.deepEqual(await chips(page), ["hour 01:00 to 02:59"]);
});

test("a tap keeps a range", async (t) => {
  const { page } = await visit(t, budgeted, undefined, { viewport: { width: 390, height: 800 }, hasTouch: true });
  await page.touchscreen.tap(...(await circle(page)));
  await page.locator(".chip").waitFor();
  await settled(page);
  const { from, to } = stateOf(page).filter.hour;
  assert.equal(number(await selected(page).textContent()), rows.filter(inHours(from, to)).length);
});
