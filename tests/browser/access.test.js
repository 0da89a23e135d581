// Every kind of view, as axe-core and a screen reader find it.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import axe from "axe-core";
import { launchBrowser } from "../harness/browser.js";
import { buildCube, serveSite } from "../harness/command.js";
import { settled, visitWith } from "../harness/page.js";
import { FLIGHTS_SPEC, flightRows } from "../harness/rows.js";

const CHART = '{ columns = "hour", rows = "mean(delay)" }';
const VIEWS = [
  ...['"day"', '"hour"', '"origin"', '"place"', '{ heatmap = ["hour", "delay"] }', '{ line = "distance" }', '{ surface = ["distance", "hour"] }'],
  ...['{ regression = "delay" }', '{ pca = ["delay", "distance"] }', '{ tests = "anova" }', '{ scatter = ["distance", "delay"] }', '{ latent = "hour" }'],
  ...[`{ chart = ${CHART} }`, `{ shelves = ${CHART} }`],
];
const rows = flightRows(3000).map((row, index) => ({ ...row, lon: (index % 7) * 5, lat: 40 + (index % 3) }));
const spec = `${FLIGHTS_SPEC.replace("[measures]", 'place = { lon = "lon", lat = "lat", zoom = 6 }\n[measures]')}\n[dashboard]\nviews = [${VIEWS}]`;
const [server, browser] = [await serveSite(buildCube(rows, spec, "test.pcube", ["--learn", "--effort", "0.005"])), await launchBrowser()];
after(() => Promise.all([server.close(), browser.close()]));

for (const [screen, width, colorScheme] of [["a desktop", 1440, "light"], ["a phone", 390, "dark"]]) {
  test(`on ${screen}, each canvas has a table, nothing sticks out, and axe-core finds no fault`, async (t) => {
    const state = encodeURIComponent('{"filter":{"hour":{"from":6,"to":20}},"predictions":true}');
    const page = await visitWith(browser, t, `${server.url}#view=${state}`, { viewport: { width, height: 10_000 }, colorScheme });
    const cards = await page.locator(".view").all();
    assert.equal(cards.length, VIEWS.length);
    for (const card of cards) await card.getByRole("table").first().getByRole("cell").first().waitFor({ state: "attached" });
    await cards[1].getByRole("button", { name: "Show the numbers" }).click();
    await settled(page);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);

    // The hidden tables are all alike, and their thousands of cells would take axe-core minutes.
    await page.locator(".unseen tbody tr:nth-child(n + 3)").evaluateAll((lines) => lines.forEach((line) => line.remove()));
    await page.evaluate(axe.source);
    const { violations } = await page.evaluate(() => globalThis.axe.run());
    assert.deepEqual(violations.flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html.slice(0, 120)} ${failureSummary}`)), []);
  });
}

test("on a phone the count keeps its room, however short the measures' names", async (t) => {
  const cube = buildCube([{ a: 1 }, { a: 2 }], "[dimensions]\na = { width = 1 }\n[measures]\na = {}");
  const short = await serveSite(cube);
  t.after(short.close);
  for (const width of [340, 390, 430]) {
    const page = await visitWith(browser, t, short.url, { viewport: { width, height: 700 } });
    const isWhole = (element) => element.clientWidth > 0 && element.scrollWidth <= element.clientWidth;
    for (const part of [".count", ".chips"]) assert.ok(await page.locator(part).evaluate(isWhole), `${part} at ${width} pixels`);
  }
});
