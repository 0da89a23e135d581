// The views of models under a real mouse and keyboard, checked against plain sums over the rows.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { launchBrowser } from "../harness/browser.js";
import { buildCube, serveSite } from "../harness/command.js";
import { chips, dragHours, number, numbers, settled, view, visitWith } from "../harness/page.js";
import { countBy, FLIGHTS_SPEC, flightRows } from "../harness/rows.js";

const SPEC = `${FLIGHTS_SPEC}
clock = {}

[dashboard]
views = [
  "hour",
  { regression = "delay", x = "clock", title = "Fit" },
  { pca = ["delay", "clock"], title = "Components" },
  { tests = "anova", measure = "delay", group = "origin" },
  { scatter = ["clock", "distance"], title = "Cloud" },
]
`;
const hourOf = (row) => Math.floor(row.clock / 60);
const rows = flightRows(6000).map((row) => {
  const clock = Number(row.date.slice(11, 13)) * 60 + Number(row.date.slice(14, 16));
  return { ...row, clock, delay: row.delay === null ? null : row.delay + Math.round(clock / 30 - row.distance / 200) };
});
const inHours = (from, to) => rows.filter((row) => hourOf(row) >= from && hourOf(row) < to);
const withDelay = (rows) => rows.filter((row) => row.delay !== null);

const browser = await launchBrowser();
const site = await serveSite(buildCube(rows, SPEC));
after(async () => {
  await browser.close();
  site.close();
});

const TALL = { viewport: { width: 1280, height: 2000 } };
const visit = (t, url = site.url, options = TALL) => visitWith(browser, t, url, options);

const sum = (rows, value) => rows.reduce((total, row) => total + value(row), 0);
const mean = (rows, name) => sum(rows, (row) => row[name]) / rows.length;

function comoment(rows, a, b) {
  const [meanA, meanB] = [mean(rows, a), mean(rows, b)];
  return sum(rows, (row) => (row[a] - meanA) * (row[b] - meanB));
}

const near = (text, expected) =>
  assert.ok(Math.abs(number(text) - expected) <= 6e-4 * Math.abs(expected), `${text} for ${expected}`);

/** The figures above a view's picture, by their labels. */
async function facts(page, name) {
  await settled(page);
  const pairs = await view(page, name)
    .locator(".facts div")
    .evaluateAll((facts) => facts.map((fact) => [...fact.children].map((part) => part.textContent)));
  return Object.fromEntries(pairs);
}

const box = (page, name, group, label) =>
  view(page, name).getByRole("group", { name: group }).getByRole("checkbox", { name: label });

test("the regression follows the brush, the predictors and λ, and the URL brings it back", async (t) => {
  const page = await visit(t);
  await dragHours(page, 5.5, 19.5);
  const chosen = withDelay(inHours(5, 20));
  const [xx, xy, yy] = ["clock clock", "clock delay", "delay delay"].map((pair) => comoment(chosen, ...pair.split(" ")));
  const slope = xy / xx;
  let lines = await numbers(page, "Fit");
  near(lines[1][1], slope);
  near(lines[1][4], Math.sqrt((yy - slope * xy) / (chosen.length - 2) / xx));
  near((await facts(page, "Fit"))["R²"], (slope * xy) / yy);
  near(lines.find(([name]) => name === "07:00 to 07:59")[3], mean(withDelay(inHours(7, 8)), "delay"));
  const first = chosen.filter((row) => row.origin === "A00");
  const residual = mean(first, "delay") - mean(chosen, "delay") - slope * (mean(first, "clock") - mean(chosen, "clock"));
  near(lines.find(([name]) => name === "A00")[2], residual);

  await box(page, "Fit", "Predictors", "distance").focus();
  await page.keyboard.press("Space");
  await settled(page);
  await page.keyboard.press("Tab");
  await page.keyboard.press("Tab");
  for (let step = 0; step < 19; step++) await page.keyboard.press("ArrowRight");
  await settled(page);
  const { ridge } = JSON.parse(new URLSearchParams(new URL(page.url()).hash.slice(1)).get("view")).views[1];
  assert.ok(ridge > xx / 100, `λ is ${ridge}`);
  const [zz, xz, zy] = ["distance", "clock", "delay"].map((name) => comoment(chosen, "distance", name));
  const determinant = (xx + ridge) * (zz + ridge) - xz * xz;
  lines = await numbers(await visit(t, page.url()), "Fit");
  near(lines.find(([name]) => name === "clock")[1], (xy * (zz + ridge) - zy * xz) / determinant);
  near(lines.find(([name]) => name === "distance")[1], (zy * (xx + ridge) - xy * xz) / determinant);
});

test("the components are those of the correlations, or of the covariances", async (t) => {
  const page = await visit(t);
  await dragHours(page, 2.5, 21.5);
  const chosen = withDelay(inHours(2, 22));
  const [xx, xy, yy] = ["clock clock", "clock delay", "delay delay"].map((pair) => comoment(chosen, ...pair.split(" ")));
  const correlation = xy / Math.sqrt(xx * yy);
  const lines = await numbers(page, "Components");
  near(lines[0][1], 1 + correlation);
  near(lines.at(-1)[1], correlation);
  await view(page, "Components").getByRole("checkbox", { name: "Standardise" }).uncheck();
  near((await numbers(page, "Components"))[0][1], ((xx + yy) / 2 + Math.hypot((xx - yy) / 2, xy)) / (chosen.length - 1));

  await view(page, "Components").getByRole("application").press("ArrowRight");
  await settled(page);
  assert.match(await view(page, "Components").locator(".tooltip").textContent(), /^PC1Variance/);
  await box(page, "Components", "Measures", "clock").uncheck();
  assert.equal((await facts(page, "Components")).PC1, "–");
  assert.equal(await view(page, "Components").locator(".message").textContent(), "Choose two or more measures.");
});

test("ANOVA and χ² take in every category", async (t) => {
  const page = await visit(t);
  await dragHours(page, 0.5, 11.5);
  const chosen = withDelay(inHours(0, 12));
  const origins = new Set(chosen.map((row) => row.origin));
  const groups = [...origins].map((origin) => chosen.filter((row) => row.origin === origin));
  const within = sum(groups, (group) => comoment(group, "delay", "delay"));
  const between = comoment(chosen, "delay", "delay") - within;
  near((await facts(page, "Tests")).F, between / (groups.length - 1) / (within / (chosen.length - groups.length)));

  await view(page, "Tests").locator('[name="test"]').selectOption("chi2");
  await view(page, "Tests").locator('[name="across"]').selectOption("hour");
  const counted = inHours(0, 12);
  const cells = countBy(counted, (row) => `${hourOf(row)} ${row.origin}`);
  const statistic = sum([...countBy(counted, hourOf)], ([hour, inHour]) =>
    sum([...countBy(counted, (row) => row.origin)], ([origin, inOrigin]) => {
      const expected = (inHour * inOrigin) / counted.length;
      return ((cells.get(`${hour} ${origin}`) ?? 0) - expected) ** 2 / expected;
    }),
  );
  near((await facts(page, "Tests"))["χ²"], statistic);
});

test("a pinned selection is compared with the next, is kept in the URL, and can be unpinned", async (t) => {
  const first = await visit(t);
  await dragHours(first, 0.5, 3.5);
  await view(first, "Tests").getByRole("button", { name: "Pin selection" }).click();
  await dragHours(first, 12.5, 17.5);
  await settled(first);
  const page = await visit(t, first.url());
  assert.deepEqual(await chips(page), ["Pinned: hour 00:00 to 03:59", "hour 12:00 to 17:59"]);
  const error = (rows) => comoment(rows, "delay", "delay") / rows.length / (rows.length - 1);
  const welch = (a, b) => (mean(a, "delay") - mean(b, "delay")) / Math.sqrt(error(a) + error(b));
  const chosen = withDelay(inHours(12, 18));
  near((await facts(page, "Tests"))["Welch’s t"], welch(chosen, withDelay(inHours(0, 4))));
  await page.getByRole("button", { name: "Unpin" }).click();
  near((await facts(page, "Tests"))["Welch’s t"], welch(chosen, withDelay([...inHours(0, 12), ...inHours(18, 24)])));
});

test("the scatterplot's Gaussians hold the selected rows, and its picture lies where they do", async (t) => {
  const page = await visit(t);
  await dragHours(page, 0.5, 5.5);
  await view(page, "Cloud").getByRole("slider").fill("3");
  const [gaussians, chosen] = [await numbers(page, "Cloud"), inHours(0, 6)];
  assert.equal(gaussians.length, 30);
  assert.equal(
    sum(gaussians, ([, count]) => number(count)),
    chosen.length,
  );
  near(String(sum(gaussians, ([, count, , y]) => number(count) * number(y)) / chosen.length), mean(chosen, "distance"));
  assert.match(await view(page, "Cloud").locator(".note").textContent(), /^Approximate/);
  const isColouredAt = (share) =>
    view(page, "Cloud")
      .locator("canvas")
      .evaluate((canvas, share) => {
        const [red, , blue] = canvas.getContext("2d").getImageData(canvas.width * share, canvas.height - 80, 1, 1).data;
        return Math.abs(red - blue) > 20;
      }, share);
  assert.deepEqual([await isColouredAt(0.25), await isColouredAt(0.8)], [true, false]);

  await view(page, "Cloud").locator('[name="x"]').selectOption("PC1");
  const scores = await numbers(page, "Cloud");
  assert.ok(Math.abs(sum(scores, ([, count, x]) => number(count) * number(x))) < 0.5);
});

test("an empty selection gives a reason, and no figures", async (t) => {
  const page = await visit(t, `${site.url}#view={"filter":{"origin":{"in":["nowhere"]}}}`);
  for (const name of ["Fit", "Components", "Tests", "Cloud"]) {
    assert.match(await view(page, name).locator(".message").textContent(), /no selected row/);
    assert.deepEqual(new Set(Object.values(await facts(page, name))), new Set(["–"]));
  }
});

test("views out of sight wait until they are scrolled to, opened as tables, or printed", async (t) => {
  const page = await visit(t, site.url, { viewport: { width: 375, height: 600 } });
  await dragHours(page, 0.5, 5.5);
  const count = withDelay(inHours(0, 6)).length.toLocaleString("en");
  assert.equal((await facts(page, "Fit")).Rows, count);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
  for (const name of ["Components", "Tests", "Cloud"]) assert.equal((await facts(page, name)).Rows, "–");

  await view(page, "Tests").getByRole("button", { name: "Show the numbers" }).dispatchEvent("click");
  assert.equal((await facts(page, "Tests")).Rows, count);
  assert.equal(await view(page, "Tests").locator("tbody tr").count(), 20);
  await view(page, "Components").scrollIntoViewIfNeeded();
  await view(page, "Components").getByText(count).waitFor();
  assert.equal((await facts(page, "Cloud")).Rows, "–");
  await page.pdf();
  assert.equal((await facts(page, "Cloud")).Rows, inHours(0, 6).length.toLocaleString("en"));
});
