// Building charts with a real mouse, finger and keyboard.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { launchBrowser } from "../harness/browser.js";
import { DIST, ROOT, buildCube, pocketcube, scratchFolder, serveSite } from "../harness/command.js";
import { filesIn, startHost } from "../harness/host.js";
import { drag, dragHours, number, numbers, settled, view, visitWith } from "../harness/page.js";
import { countBy, FLIGHTS_SPEC, flightRows } from "../harness/rows.js";
import { EDITOR, choose, drop, field, middleOf, pills, shelf } from "../harness/shelves.js";

const COFFEE = join(ROOT, "../shared/data/tables/coffee_chain.csv");
const WINDOW = { viewport: { width: 1440, height: 1700 } };
const rows = flightRows(3000);
const browser = await launchBrowser();
const site = await serveSite(buildCube(rows, `${FLIGHTS_SPEC}\n[dashboard]\nviews = ["hour"]`));
after(() => Promise.all([browser.close(), site.close()]));

const stateOf = (page) => JSON.parse(decodeURIComponent(new URL(page.url()).hash.slice("#view=".length)));
const openOn = (t, chart, options = WINDOW, url = site.url) => visitWith(browser, t, `${url}#view=${JSON.stringify({ shelves: chart })}`, options);
const tool = (page, name) => view(page, EDITOR).getByRole("button", { name, exact: true });
const originsOf = (some) => [...countBy(some, (row) => row.origin ?? "missing")].sort();
const counted = async (page, name) => (await numbers(page, name)).map(([key, count]) => [key, number(count)]).sort();

async function saved(page, format) {
  await tool(page, "Save").click();
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("menuitem", { name: format }).click()]);
  return readFileSync(await download.path());
}

/** The chart's numbers as saved, and DuckDB's for some SQL over the coffee chain's table `t`. */
async function assertEqualsDuckdb(page, sql) {
  await settled(page);
  const program = "import duckdb, sys; [print(*row, sep=',') for row in duckdb.sql(sys.argv[1]).fetchall()]";
  const table = `read_csv('${COFFEE}', timestampformat = '%m/%d/%Y %H:%M', types = {'Date': 'TIMESTAMP'})`;
  const theirs = execFileSync(process.env.PYTHON ?? "python3", ["-c", program, `WITH t AS (FROM ${table}) ${sql}`], { encoding: "utf8" });
  const lines = (text) => text.trim().split(/\r?\n/);
  assert.ok(lines(theirs).length > 50);
  assert.deepEqual(lines(String(await saved(page, "CSV"))).slice(1).sort(), lines(theirs).sort());
}

test("the paper's coffee chain, by dragging", { skip: !existsSync(COFFEE) && "../shared/data is absent" }, async (t) => {
  const cube = join(scratchFolder(), "coffee.pcube");
  pocketcube("build", COFFEE, "--spec", join(ROOT, "examples/coffee.toml"), "-o", cube);
  const coffee = await serveSite(cube);
  t.after(coffee.close);
  const page = await visitWith(browser, t, coffee.url, WINDOW);
  await page.getByRole("button", { name: EDITOR }).click();
  const dropAll = async (drops) => {
    for (const [name, target] of drops) await drop(page, field(page, name), target);
  };

  // Does marketing bring profit, for each type of product in each market?
  await dropAll([["product_type", "Columns"], ["marketing", "Columns"], ["market", "Rows"], ["profit", "Rows"], ["state", "Group"], ["product", "Group"]]);
  await assertEqualsDuckdb(page, "SELECT ProductType, Market, State, Product, sum(Marketing), sum(Profit) FROM t GROUP BY ALL");

  // Not for one espresso in the East. Its mark lights its state in a table of profits.
  await choose(page, tool(page, "More"), "state");
  await tool(page, "Pin").click();
  await tool(page, "Clear").click();
  await dropAll([["product", "Columns"], ["state", "Rows"], ["profit", "Text"]]);
  await assertEqualsDuckdb(page, "SELECT Product, State, sum(Profit) FROM t GROUP BY ALL");
  const pinned = page.locator(".view.chart");
  await pinned.scrollIntoViewIfNeeded();
  await settled(page);
  const tooltip = pinned.locator(".tooltip");
  await pinned.locator(".surface").focus();
  for (let step = 0; step < 200 && !/East.*New York.*Caffe Mocha/s.test(await tooltip.textContent()); step++) {
    await page.keyboard.press("ArrowRight");
    await page.evaluate(() => new Promise(requestAnimationFrame));
  }
  assert.match(await tooltip.textContent(), /sum\(profit\)−6,354/);
  const picture = () => view(page, EDITOR).locator("canvas").evaluate((canvas) => canvas.toDataURL());
  const unlit = await picture();
  await page.keyboard.press("Enter");
  await page.waitForURL(/brushed/);
  await settled(page);
  assert.deepEqual(stateOf(page).brushed, { state: { in: ["New York"] } });
  assert.notEqual(await picture(), unlit);

  // What does each product earn there, month by month?
  await tool(page, "Clear").click();
  await drop(page, field(page, "state"), "Filters");
  const dialog = page.getByRole("dialog");
  await dialog.getByRole("button", { name: "None" }).click();
  await dialog.getByLabel("New York").check();
  await dialog.getByRole("button", { name: "Apply" }).click();
  await dropAll([["date", "Columns"], ["product", "Rows"], ["profit", "Rows"], ["sales", "Rows"], ["marketing", "Rows"]]);
  await assertEqualsDuckdb(
    page,
    "SELECT strftime(Date, '%Y-%m-01'), Product, sum(Profit), sum(Sales), sum(Marketing) FROM t WHERE State = 'New York' GROUP BY ALL",
  );
  await choose(page, pills(page, "Rows").first(), "Drill up to product_type");
  await choose(page, pills(page, "Columns").first(), "Drill up to quarter(date)");
  await choose(page, pills(page, "Rows").first(), "Drill down to product");
  await assertEqualsDuckdb(
    page,
    `SELECT strftime(date_trunc('quarter', Date), '%Y-%m-01'), ProductType, Product, sum(Profit), sum(Sales), sum(Marketing)
     FROM t WHERE State = 'New York' GROUP BY ALL`,
  );
});

test("a chart follows the selection, lives in the URL, and is undone step by step", async (t) => {
  const page = await openOn(t, {});
  await drop(page, field(page, "origin"), "Rows");
  await drop(page, field(page, "Rows"), "Columns");
  assert.deepEqual(await counted(page, EDITOR), originsOf(rows));
  await dragHours(page, 6.5, 11.5);
  await page.waitForURL(/filter/);
  const { from, to } = stateOf(page).filter.hour;
  const selected = originsOf(rows.filter(({ date }) => Number(date.slice(11, 13)) >= from && Number(date.slice(11, 13)) < to));
  assert.deepEqual(await counted(page, EDITOR), selected);
  assert.deepEqual(await counted(await visitWith(browser, t, page.url(), WINDOW), EDITOR), selected);

  await drag(page, await middleOf(pills(page, "Rows").first()), await middleOf(page.getByRole("heading", { level: 1 })));
  assert.equal(await pills(page, "Rows").count(), 0);
  await tool(page, "Undo").click();
  assert.deepEqual(await pills(page, "Rows").allTextContents(), ["origin"]);
  await page.keyboard.press("Control+z");
  assert.equal(await pills(page, "Columns").count(), 0);
  await page.keyboard.press("Control+Shift+z");
  assert.deepEqual(await pills(page, "Columns").allTextContents(), ["count()"]);
});

test("a senseless drop and bad algebra say why, and change nothing", async (t) => {
  const page = await openOn(t, { rows: "count()", columns: "origin + hour" });
  await drop(page, pills(page, "Rows").first(), "Shape");
  assert.match(await page.locator(".above .problem").textContent(), /count\(\) is a quantity/);
  await page.getByRole("button", { name: "Type the rows" }).click();
  await page.getByLabel("Rows as algebra").fill("origin * (count()");
  await page.keyboard.press("Enter");
  assert.match(await page.locator(".above .problem").textContent(), /at character 18, expected/);
  assert.deepEqual(stateOf(page).shelves, { rows: "count()", columns: "origin + hour" });
  await page.getByLabel("Rows as algebra").fill("origin * (count() + mean(delay))");
  await page.keyboard.press("Enter");
  assert.deepEqual(await pills(page, "Rows").allTextContents(), ["origin", "count()", "mean(delay)"]);
});

test("the keyboard alone puts a field on a shelf, and takes it off", async (t) => {
  const page = await openOn(t, {});
  await field(page, "origin").focus();
  for (const key of ["Enter", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  assert.deepEqual(await counted(page, EDITOR), originsOf(rows));
  await pills(page, "Rows").first().focus();
  await page.keyboard.press("Delete");
  assert.equal(await pills(page, "Rows").count(), 0);
});

test("a finger drags a field on a phone, or taps it for a menu", async (t) => {
  const page = await openOn(t, {}, { viewport: { width: 390, height: 1100 }, hasTouch: true, isMobile: true });
  const session = await page.context().newCDPSession(page);
  const [from, to] = [await middleOf(field(page, "origin")), await middleOf(shelf(page, "Rows"))];
  const touch = (type, ...points) => session.send("Input.dispatchTouchEvent", { type, touchPoints: points.map(([x, y]) => ({ x, y })) });
  await touch("touchStart", from);
  for (const at of [[from[0] + 20, from[1]], [to[0], from[1] + 20], to]) await touch("touchMove", at);
  // A finger that leaves at speed starts a fling, which the next tap only stops.
  await page.waitForTimeout(200);
  await touch("touchMove", [to[0] + 1, to[1]]);
  await touch("touchEnd");
  await pills(page, "Rows").first().waitFor();
  await field(page, "Rows").tap();
  await page.getByRole("menuitem", { name: "Columns" }).tap();
  assert.deepEqual(await counted(page, EDITOR), originsOf(rows));
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390);
});

test("pages play to the last, and a chart is saved as PNG and SVG", async (t) => {
  const chart = { columns: "origin", rows: "count()", page: "hour", filter: { hour: { from: 7, to: 10 } } };
  const page = await openOn(t, chart);
  await tool(page, "Play").click();
  await tool(page, "Pause").waitFor();
  await tool(page, "Play").waitFor();
  assert.equal(stateOf(page).shelves.at, 9);
  assert.match(String(await saved(page, "SVG")), /^<svg .*hour: 0?9.*<\/svg>\n$/s);
  const png = await saved(page, "PNG");
  assert.deepEqual([String(png.subarray(1, 4)), png.readUInt32BE(16) > 1500], ["PNG", true]);
});

test("an author's charts show images only from the allowed folder, and a layer from another cube", async (t) => {
  const goals = buildCube([{ name: "pics/a.svg", goal: 7 }], "dimensions.name = {}\nmeasures.goal = {}", "goals.pcube");
  const spec = `dimensions.name = {}
    [dashboard]
    images = ["pics/"]
    cubes = { goals = "goals.pcube" }
    views = [
      { chart = { rows = "name", mark = "image", image = "name" }, title = "Pictures" },
      { chart = { rows = "name", columns = "count()", overlays = [{ cube = "goals", layers = "sum(goal)" }] }, title = "Goals" },
    ]`;
  const cube = buildCube([{ name: "pics/a.svg" }, { name: "secret/b.svg" }], spec);
  const folder = scratchFolder();
  copyFileSync(goals, join(cube, "../goals.pcube"));
  pocketcube("site", cube, "-o", folder, "--viewer", DIST);
  const host = await startHost(filesIn(folder));
  t.after(host.close);
  const page = await visitWith(browser, t, host.url, WINDOW);
  await view(page, "Goals").getByRole("button", { name: "Show the numbers" }).click();
  await view(page, "Goals").getByRole("cell", { name: "7", exact: true }).waitFor();
  assert.deepEqual(host.log.map(({ name }) => name).filter((name) => /[ab]\.svg/.test(name)), ["pics/a.svg"]);
});
