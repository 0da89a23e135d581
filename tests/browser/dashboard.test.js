// The dashboard under a real mouse, keyboard and finger, checked against a plain scan of the rows.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { launchBrowser } from "../harness/browser.js";
import { buildCube, serveSite } from "../harness/command.js";
import { chips, drag, dragHours, number, numbers, point, settled, view, visitWith } from "../harness/page.js";
import { countBy, FLIGHTS_SPEC, flightRows } from "../harness/rows.js";

const VIEWS = `
[dashboard]
views = ["delay", "hour", "day", "origin", { heatmap = ["hour", "distance"] }]
`;
const rows = flightRows(20_000);
const hourOf = (row) => Number(row.date.slice(11, 13));
const inHours = (from, to) => (row) => hourOf(row) >= from && hourOf(row) < to;

const browser = await launchBrowser();
const flights = await serveSite(buildCube(rows, FLIGHTS_SPEC + VIEWS));
after(async () => {
  await browser.close();
  flights.close();
});

const visit = visitWith.bind(undefined, browser);

async function assertSelected(page, ...filters) {
  await settled(page);
  const expected = rows.filter((row) => filters.every((filter) => filter(row))).length;
  assert.equal(await page.locator(".rows").first().textContent(), `${expected.toLocaleString("en")} of 20,000 rows`);
}

test("a brush filters the other views and not its own, and can be moved, resized and removed", async (t) => {
  const page = await visit(t, flights.url);
  await dragHours(page, 6.5, 11.5);
  await assertSelected(page, inHours(6, 12));
  assert.deepEqual(await chips(page), ["hour 06:00 to 11:59"]);
  const origins = await numbers(page, "origin");
  assert.deepEqual(
    new Map(origins.map(([name, count]) => [name, number(count)])),
    countBy(rows.filter(inHours(6, 12)), (row) => row.origin),
  );
  assert.deepEqual(
    new Map(origins.map(([name, , all]) => [name, number(all)])),
    countBy(rows, (row) => row.origin),
  );
  assert.ok(origins.every(([, count], index) => index === 0 || number(count) <= number(origins[index - 1][1])));
  assert.ok((await numbers(page, "hour")).every(([, count, all]) => count === all));

  await dragHours(page, 8.5, 12.5);
  await assertSelected(page, inHours(10, 16));
  await dragHours(page, 16, 20);
  await assertSelected(page, inHours(10, 20));
  await page.locator(".chip").click();
  await assertSelected(page);
});

test("click and Shift-click pick categories, and a rectangle picks on two dimensions", async (t) => {
  const page = await visit(t, flights.url);
  const [[first], , [third]] = await numbers(page, "origin");
  const canvas = view(page, "origin").locator("canvas");
  await canvas.click({ position: { x: 60, y: 31 } });
  await assertSelected(page, (row) => row.origin === first);
  await canvas.click({ position: { x: 60, y: 75 }, modifiers: ["Shift"] });
  const picked = (row) => [first, third].includes(row.origin);
  await assertSelected(page, picked);

  await drag(
    page,
    await point(page, "hour × distance", 3.5 / 24, 150),
    await point(page, "hour × distance", 8.5 / 24, 280),
  );
  await settled(page);
  const { distance } = JSON.parse(new URLSearchParams(new URL(page.url()).hash.slice(1)).get("view")).filter;
  assert.ok(distance.from > 0 && distance.to > distance.from + 500 && distance.to < 3000);
  await assertSelected(
    page,
    picked,
    inHours(3, 9),
    (row) => row.distance >= distance.from && row.distance < distance.to,
  );
  await page.getByRole("button", { name: "Clear all" }).click();
  await assertSelected(page);
});

test("the bins below, above and missing can be selected, and have tooltips", async (t) => {
  const page = await visit(t, flights.url);
  const { x, y, width } = await view(page, "delay").locator("canvas").boundingBox();
  for (const [left, name, filter] of [
    [65, "<−60", (row) => row.delay !== null && row.delay < -60],
    [width - 69, "≥180", (row) => row.delay >= 180],
    [width - 27, "missing", (row) => row.delay === null],
  ]) {
    await page.mouse.click(x + left, y + 80);
    await assertSelected(page, filter);
    assert.equal(
      await view(page, "delay").locator(".tooltip").textContent(),
      `${name}Rows${rows.filter(filter).length}`,
    );
  }
});

test("the switch shows means, and the URL brings everything back", async (t) => {
  const page = await visit(t, flights.url);
  await page.getByRole("combobox", { name: "Show" }).selectOption({ label: "Mean of delay" });
  await view(page, "hour × distance").locator('select[name="x"]').selectOption("day");
  await dragHours(page, 0.5, 3.5);
  await settled(page);
  const again = await visit(t, page.url());
  await assertSelected(again, inHours(0, 4));
  assert.equal(await view(again, "day × distance").count(), 1);
  const origins = await numbers(again, "origin");
  assert.equal(origins.length, 40);
  for (const [name, , , mean] of origins) {
    const delays = rows
      .filter((row) => inHours(0, 4)(row) && row.origin === name && row.delay !== null)
      .map((row) => row.delay);
    assert.ok(Math.abs(number(mean) - delays.reduce((a, b) => a + b) / delays.length) < 0.001, name);
  }
  assert.deepEqual((await numbers(again, "delay")).at(-1).slice(3), ["–", "–"]);
});

test("a bad link is reported, and the page works", async (t) => {
  const page = await visit(t, `${flights.url}#view={"filter":{"dely":{"in":[0]}}}`);
  assert.match(await page.getByRole("alert").textContent(), /left out: unknown dimension "dely"; did you mean "delay"/);
  await dragHours(page, 1.5, 2.5);
  await assertSelected(page, inHours(1, 3));
  assert.equal(await page.getByRole("alert").count(), 0);
});

test("the keyboard alone selects, moves and clears", async (t) => {
  const page = await visit(t, flights.url);
  await view(page, "hour").getByRole("application").focus();
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press("ArrowRight", "ArrowRight", "Shift+ArrowRight", "Shift+ArrowRight");
  await assertSelected(page, inHours(1, 4));
  await press("Control+ArrowRight");
  await assertSelected(page, inHours(2, 5));
  await press("End", "Enter");
  await assertSelected(page, inHours(23, 24));
  await press("Escape");
  await assertSelected(page);
});

test("on a dark, dense phone it fits, is sharp and follows a finger", async (t) => {
  const phone = {
    viewport: { width: 375, height: 800 },
    deviceScaleFactor: 2,
    hasTouch: true,
    isMobile: true,
    colorScheme: "dark",
  };
  const page = await visit(t, flights.url, phone);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
  assert.ok(
    await view(page, "hour")
      .locator("canvas")
      .evaluate((canvas) => canvas.width === 2 * canvas.clientWidth),
  );
  assert.equal(
    await page.locator(".page").evaluate((element) => getComputedStyle(element).backgroundColor),
    "rgb(15, 18, 22)",
  );
  const session = await page.context().newCDPSession(page);
  for (const [type, hour] of [["touchStart", 4.5], ["touchMove", 9], ["touchMove", 14.5], ["touchEnd"]]) {
    const [x, y] = await point(page, "hour", hour / 24);
    await session.send("Input.dispatchTouchEvent", { type, touchPoints: hour ? [{ x, y }] : [] });
  }
  await page.locator(".chip").waitFor();
  await assertSelected(page, inHours(4, 15));
});

test("a CSS variable recolours the bars", async (t) => {
  const page = await visit(t, flights.url);
  await page
    .locator("pocket-cube")
    .evaluate((host) => host.style.setProperty("--pocketcube-accent", "hsl(120 100% 25%)"));
  const canvas = await view(page, "hour").locator("canvas").elementHandle();
  const isGreen = (canvas) =>
    canvas
      .getContext("2d")
      .getImageData(50, canvas.height - 50, 1, 1)
      .data.join() === "0,128,0,255";
  assert.ok(await page.waitForFunction(isGreen, canvas));
});

test("two elements keep their own selections, and a missing cube is named", async (t) => {
  const page = await visit(t, flights.url);
  for (const src of ["test.pcube", "absent.pcube"]) {
    await page.evaluate(
      (src) => document.body.append(Object.assign(document.createElement("pocket-cube"), { src })),
      src,
    );
  }
  const second = page.locator("pocket-cube").nth(1);
  await settled(second);
  await view(second, "origin")
    .locator("canvas")
    .click({ position: { x: 60, y: 31 } });
  await second.locator(".chip").waitFor();
  await settled(second);
  await assertSelected(page);
  assert.equal(await page.evaluate(() => location.hash), "");
  assert.match(await page.getByRole("alert").textContent(), /absent\.pcube.*(404|not found)/i);
});

test("a failed download is reported, and can be tried again", async (t) => {
  const many = await serveSite(buildCube(flightRows(150_000), FLIGHTS_SPEC + VIEWS));
  t.after(many.close);
  const page = await visit(t, many.url);
  await page.route("**/*.pcube", (route) => route.abort());
  await dragHours(page, 0.5, 5.5);
  await view(page, "origin")
    .locator("canvas")
    .click({ position: { x: 60, y: 31 } });
  await settled(page);
  assert.match(await page.getByRole("alert").textContent(), /test\.pcube/);
  await page.unroute("**/*.pcube");
  await page.getByRole("button", { name: "Try again" }).click();
  await settled(page);
  assert.equal(await page.locator('[role="alert"], .view[aria-busy="true"]').count(), 0);
});

test("10,000 categories scroll and search, and markup in them stays text", async (t) => {
  const MARKUP = '<img src=x onerror="alert(1)">';
  const names = Array.from({ length: 10_000 }, (_, index) =>
    index === 7777 ? MARKUP : `name ${String(index).padStart(4, "0")}`,
  );
  const site = await serveSite(
    buildCube(
      [...names, ...names.slice(0, 300)].map((name) => ({ name })),
      'title = "<b>Names</b>"\n[dimensions]\nname = { type = "category" }',
    ),
  );
  t.after(site.close);
  const page = await visit(t, site.url);
  const list = view(page, "name");
  await list.getByRole("application").evaluate((surface) => surface.scrollTo(0, 22 * 9999));
  await settled(page);
  await page.waitForTimeout(50);
  await settled(page);
  const { height } = await list.locator("canvas").boundingBox();
  await list.locator("canvas").click({ position: { x: 60, y: height - 8 } });
  await settled(page);
  assert.deepEqual(await chips(page), ["name name 9999"]);

  await list.getByRole("searchbox").fill("IMG");
  assert.deepEqual(await numbers(page, "name"), [[MARKUP, "1", "1"]]);
  await list.locator("canvas").click({ position: { x: 60, y: 31 } });
  await settled(page);
  assert.deepEqual(await chips(page), [`name ${MARKUP}`]);
  assert.equal(await page.locator("h1").textContent(), "<b>Names</b>");
  assert.equal(await page.locator("img").count(), 0);
});

test("removed elements give their wasm memory back", async (t) => {
  const page = await visit(t, flights.url);
  await page.addInitScript(() => {
    const instantiate = WebAssembly.instantiateStreaming;
    WebAssembly.instantiateStreaming = async (...args) => {
      const started = await instantiate(...args);
      globalThis.wasmMemory = started.instance.exports.memory;
      return started;
    };
  });
  await page.reload();
  const cycle = async (times) => {
    for (let time = 0; time < times; time++) {
      await page.evaluate(() =>
        document.querySelector("pocket-cube").replaceWith(document.querySelector("pocket-cube").cloneNode()),
      );
      await settled(page);
    }
    return page.evaluate(() => globalThis.wasmMemory.buffer.byteLength);
  };
  const warm = await cycle(4);
  assert.ok((await cycle(12)) <= warm + 2 * 65_536);
});
