// The map and the model heatmaps under a real mouse, keyboard and fingers, checked against a plain scan of the rows.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { launchBrowser } from "../harness/browser.js";
import { buildCube, serveSite } from "../harness/command.js";
import { drag, number, numbers, settled, visitWith } from "../harness/page.js";
import { countBy, seeded } from "../harness/rows.js";

const ZOOM = 16;
const SPEC = `
[dimensions]
place = { lon = "lon", lat = "lat", zoom = ${ZOOM} }
kind = { type = "category" }
u = { width = 1 }
v = { width = 1 }

[measures]
y = {}
x = {}

[dashboard]
views = [{ map = "place" }, "kind", { heatmap = ["u", "v"], color = "pca" }]
`;
const random = seeded(3);
const bell = () => random() + random() + random() - 1.5;
/** Around Lyon, with strays at (0, 0). y rises with x where u is 0 or 1, and falls where it is 2 or 3. */
const rows = Array.from({ length: 12_000 }, (_, index) => {
  const [u, v, x] = [4, 3, 100].map((limit) => Math.floor(random() * limit));
  const [lon, lat] = index % 500 === 0 ? [0, 0] : [4.8 + 2 * bell(), 45.7 + bell()].map((at) => Number(at.toFixed(5)));
  const y = (u < 2 ? x : -x) + Math.round(10 * bell());
  return { lon: index % 40 === 1 ? null : lon, lat, kind: random() < 0.3 ? "a" : "b", u, v, y, x };
});
const placed = rows.filter((row) => row.lon !== null);

const browser = await launchBrowser();
const site = await serveSite(buildCube(rows, SPEC));
after(async () => {
  await browser.close();
  site.close();
});

const sum = (values) => values.reduce((total, value) => total + value, 0);

const visit = (t, url = site.url, options = {}) =>
  visitWith(browser, t, url, { viewport: { width: 1100, height: 700 }, ...options });

async function state(page) {
  await settled(page);
  return JSON.parse(new URLSearchParams(new URL(page.url()).hash.slice(1)).get("view") ?? "{}");
}
const bounds = async (page) => (await state(page)).views?.[0]?.bounds;

/** A point of a card's canvas, by shares of its size. */
async function point(page, kind, across, down) {
  const { x, y, width, height } = await page.locator(`.${kind} canvas`).boundingBox();
  return [x + across * width, y + down * height];
}

function tileOf({ lon, lat }, zoom) {
  const y = (1 - Math.asinh(Math.tan((lat * Math.PI) / 180)) / Math.PI) / 2;
  return [(lon + 180) / 360, y].map((share) => Math.floor(share * 2 ** zoom));
}

function isInBox(row, [west, south, east, north]) {
  const [x, y] = tileOf(row, ZOOM).map((index) => (index + 0.5) / 2 ** ZOOM);
  const [lon, lat] = [x * 360 - 180, (Math.atan(Math.sinh(Math.PI * (1 - 2 * y))) * 180) / Math.PI];
  return west <= lon && lon < east && south <= lat && lat < north;
}

const selected = async (page) => number((await page.locator(".rows").textContent()).split(" ")[0]);

/** Checks that the selection is the rows of the box in the URL, and gives the box. */
async function assertBox(page) {
  const { box } = (await state(page)).filter.place;
  const expected = placed.filter((row) => isInBox(row, box)).length;
  assert.ok(expected > 0 && expected < placed.length);
  assert.equal(await selected(page), expected);
  return box;
}

/** Checks the map's table against these rows, and gives the zoom of its tiles. */
async function assertTiles(page, among = placed) {
  const lines = (await numbers(page, "place")).filter(([, tile]) => tile);
  const zoom = Number(lines[0][1].split("/")[0]);
  const counts = countBy(among, (row) => [zoom, ...tileOf(row, zoom)].join("/"));
  assert.deepEqual(
    lines.map(([, , count]) => number(count)),
    lines.map(([, tile]) => counts.get(tile) ?? 0),
  );
  return zoom;
}

test("a map opens on the bulk, refines as it zooms, follows the selection and goes back", async (t) => {
  const page = await visit(t);
  const first = await assertTiles(page);
  await page.getByRole("button", { name: "Zoom in" }).click();
  const [west, south, east, north] = await bounds(page);
  assert.ok(west > 0 && west < 4.8 && east > 4.8 && east < 10 && south > 44 && north < 47);
  assert.equal(await assertTiles(page), first + 1);
  await page.mouse.click(...(await point(page, "bars", 0.5, 0.08)));
  const [kind] = (await state(page)).filter.kind.in;
  await assertTiles(page, placed.filter((row) => row.kind === kind));

  await drag(page, await point(page, "map", 0.5, 0.5), await point(page, "map", 0.25, 0.5));
  const moved = await bounds(page);
  assert.ok(Math.abs((moved[0] - west) / (east - west) - 0.25) < 0.01);
  await page.getByRole("button", { name: "Reset the map" }).click();
  assert.equal(await bounds(page), undefined);
});

test("the wheel scrolls the page until Control is held, and then zooms about the pointer", async (t) => {
  const page = await visit(t);
  await page.mouse.move(...(await point(page, "map", 0.25, 0.6)));
  await page.mouse.wheel(0, 40);
  await page.waitForFunction(() => scrollY > 0);
  assert.equal(await bounds(page), undefined);
  await page.keyboard.down("Control");
  const turn = async () => {
    const before = page.url();
    await page.mouse.wheel(0, -100);
    await page.waitForURL((url) => url.href !== before);
    const [west, , east] = await bounds(page);
    return { width: east - west, under: west + 0.25 * (east - west) };
  };
  const [a, b] = [await turn(), await turn()];
  assert.ok(b.width < 0.8 * a.width && Math.abs(a.under - b.under) < 0.01 * a.width);
});

test("a box is drawn, moved and resized, and comes back from the URL", async (t) => {
  const page = await visit(t);
  const at = (across, down) => point(page, "map", across, down);
  await page.locator('.map [name="drag"]').selectOption("select");
  await drag(page, await at(0.4, 0.4), await at(0.55, 0.6));
  const drawn = await assertBox(page);
  assert.match(await page.locator(".chip").textContent(), /^place 4[\d.]+°N to 4[\d.]+°N, [\d.]+°E to [\d.]+°E$/);
  await drag(page, await at(0.47, 0.5), await at(0.57, 0.5));
  const moved = await assertBox(page);
  assert.ok(moved[0] > drawn[0] && Math.abs(moved[2] - moved[0] - (drawn[2] - drawn[0])) < 1e-3);

  await page.mouse.move(...(await at(0.57, 0.5)));
  const afterFrame = (canvas) => new Promise((done) => requestAnimationFrame(() => done(canvas.style.cursor)));
  const cursor = () => page.locator(".map canvas").evaluate(afterFrame);
  let edge = 0.63;
  for (; (await cursor()) !== "ew-resize" && edge < 0.7; edge += 0.005) await page.mouse.move(...(await at(edge, 0.5)));
  await drag(page, await at(edge - 0.005, 0.5), await at(0.8, 0.7));
  const resized = await assertBox(page);
  assert.deepEqual(resized.toSpliced(2, 1), moved.toSpliced(2, 1));
  assert.ok(resized[2] > moved[2]);
  assert.deepEqual(await assertBox(await visit(t, page.url())), resized);
});

test("the keyboard draws a box, and the rows with no position can be selected", async (t) => {
  const page = await visit(t);
  await page.locator(".map .surface").focus();
  for (const key of ["+", "Shift+ArrowRight", "Shift+ArrowRight", "Shift+ArrowDown"]) await page.keyboard.press(key);
  await assertBox(page);
  await page.keyboard.press("Escape");
  await page.mouse.click(...(await point(page, "map", 0.05, 0.97)));
  assert.deepEqual((await state(page)).filter, { place: { in: [null] } });
  assert.equal(await selected(page), rows.length - placed.length);
});

test("two fingers zoom the map", async (t) => {
  const page = await visit(t, site.url, { viewport: { width: 390, height: 800 }, hasTouch: true, isMobile: true });
  const first = await assertTiles(page);
  const [[x, y], session] = [await point(page, "map", 0.5, 0.5), await page.context().newCDPSession(page)];
  const fingers = (type, gaps) =>
    session.send("Input.dispatchTouchEvent", { type, touchPoints: gaps.map((gap, id) => ({ x, y: y + gap, id })) });
  await fingers("touchStart", [-25, 25]);
  for (const gap of [50, 75, 100]) await fingers("touchMove", [-gap, gap]);
  await fingers("touchEnd", []);
  assert.equal((await state(page)).filter, undefined);
  assert.equal(await assertTiles(page), first + 2);
  assert.equal(await page.evaluate(() => visualViewport.scale), 1);
});

test("a map's slopes are those of its tiles' rows", async (t) => {
  const page = await visit(t);
  await page.locator('.map [name="cells"]').selectOption("large");
  await page.locator('.map [name="color"]').selectOption("slope");
  const lines = (await numbers(page, "place")).filter(([, tile]) => tile);
  assert.ok(lines.length > 50);
  for (const [, tile, , , fitted, slope] of lines) {
    const [zoom, ...at] = tile.split("/").map(Number);
    const within = placed.filter((row) => String(tileOf(row, zoom)) === String(at));
    const mean = sum(within.map((row) => row.x)) / within.length;
    const expected = sum(within.map(({ x, y }) => (x - mean) * y)) / sum(within.map(({ x }) => (x - mean) ** 2));
    assert.equal(number(fitted), within.length);
    assert.ok(Math.abs(number(slope) - expected) <= 1e-4 * Math.abs(expected), `${tile}: ${slope}, not ${expected}`);
  }
});

test("a click on a heatmap of PCAs shows the distances from that cell, and another goes back", async (t) => {
  const page = await visit(t, site.url, { viewport: { width: 1100, height: 1200 } });
  const variances = await numbers(page, "u × v");
  await page.mouse.click(...(await point(page, "heatmap", 0.15, 0.8)));
  assert.equal((await state(page)).filter, undefined);
  const lines = await numbers(page, "u × v");
  assert.equal(lines.length, 12);
  for (const [u, , , , , distance] of lines) {
    assert.ok(Math.abs(number(distance) - (parseInt(u) < 2 ? 0 : 1)) < 0.03, `${u}: ${distance}`);
  }
  await page.mouse.click(...(await point(page, "heatmap", 0.15, 0.8)));
  assert.deepEqual(await numbers(page, "u × v"), variances);
});

test("the world's borders are fetched once and drawn, and a map works without them", async (t) => {
  const url = `${site.url}#view={"views":{"0":{"bounds":[110,-45,160,-10]}}}`;
  const inked = (page) =>
    page.locator(".map canvas").evaluate((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(5, 50, canvas.width - 10, canvas.height - 100);
      return data.filter((byte, index) => index % 4 === 3 && byte > 0).length;
    });
  const page = await visit(t, url);
  for (let tries = 0; (await inked(page)) < 1000; tries++) {
    assert.ok(tries < 200, "the coast of Australia was never drawn");
    await page.waitForTimeout(50);
  }
  const fetched = await page.evaluate(() => performance.getEntriesByType("resource").map(({ name }) => name));
  assert.equal(fetched.filter((name) => name.includes("borders")).length, 1);

  await page.route("**/pocketcube-borders.bin", (route) => route.fulfill({ body: "<html>" }));
  await page.reload();
  await page.getByText("The borders could not be loaded").waitFor();
  assert.equal(await inked(page), 0);
  await page.getByRole("button", { name: "Reset the map" }).click();
  await assertTiles(page);
});
