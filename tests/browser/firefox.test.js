// The smoke test in Firefox, which Playwright drives only in a build of its own.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import puppeteer from "puppeteer-core";
import { findProgram } from "../harness/browser.js";
import { DIST, buildCube, pocketcube, scratchFolder, serveSite } from "../harness/command.js";
import { number } from "../harness/page.js";
import { FLIGHTS_SPEC, flightRows } from "../harness/rows.js";

const executablePath = process.env.FIREFOX ?? findProgram(["firefox", "firefox-esr"]);

test("Firefox draws, brushes and fits, from a host and from a disk", { skip: !executablePath && "Firefox is not installed" }, async (t) => {
  const rows = flightRows(5000);
  const cube = buildCube(rows, `${FLIGHTS_SPEC}\n[dashboard]\nviews = ["hour", "origin", { regression = "delay" }]`);
  const single = join(scratchFolder(), "page.html");
  pocketcube("site", cube, "-o", single, "--viewer", DIST);
  const [server, browser] = [await serveSite(cube), await puppeteer.launch({ browser: "firefox", executablePath })];
  t.after(() => Promise.all([server.close(), browser.close()]));

  for (const url of [server.url, pathToFileURL(single).href]) {
    const [page, errors] = [await browser.newPage(), []];
    page.on("pageerror", (error) => errors.push(error));
    await page.setViewport({ width: 1280, height: 1200 });
    await page.goto(url);
    // Puppeteer's own wait for a selector misses changes inside a shadow root.
    const find = (selector) => page.waitForFunction((selector) => document.querySelector("pocket-cube").shadowRoot?.querySelector(selector), { polling: 50 }, selector);
    const text = async (selector) => (await find(selector)).evaluate(({ textContent }) => textContent);
    await find('.page[aria-busy="false"]');
    assert.equal(number(await text(".count strong")), rows.length);

    const canvas = await find(".histogram canvas");
    const pixels = await canvas.evaluate((canvas) => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.join());
    assert.ok(pixels.split(",58,111,216,255").length > 5000, "the bars are not drawn");
    const { x, y, width } = await canvas.boundingBox();
    const hour = (hour) => [Math.round(x + 44 + (hour / 24) * (width - 50)), Math.round(y + 80)];
    await page.mouse.move(...hour(6.5));
    await page.mouse.down();
    await page.mouse.move(...hour(11.5), { steps: 4 });
    await page.mouse.up();
    await page.waitForFunction(() => decodeURIComponent(location.hash).includes('"to":12'));
    await find('.page[aria-busy="false"]');
    const chosen = rows.filter(({ date }) => /T(0[6-9]|1[01])/.test(date));
    assert.equal(number(await text(".count strong")), chosen.length);
    assert.ok((await text(".regression dl")).includes(chosen.filter(({ delay }) => delay !== null).length.toLocaleString("en")));
    assert.deepEqual(errors, []);
  }
});
