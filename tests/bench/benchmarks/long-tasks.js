// The longest main-thread task while the mouse drags one brush, and then a second, on the real page.
// It comes from Chromium's trace, since a page is told only of tasks over 50 ms.
import assert from "node:assert/strict";
import { visitFlights } from "../flights-page.js";

const MOVES = 60;

const settled = (page) => page.locator('.page[aria-busy="false"]').waitFor();

async function brush(page, view) {
  const count = page.locator(".count");
  const before = await count.textContent();
  const { x, y, width, height } = await page.locator(".view.histogram canvas").nth(view).boundingBox();
  await page.mouse.move(x + 0.25 * width, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + 0.7 * width, y + height / 2, { steps: MOVES });
  await page.mouse.up();
  await settled(page);
  assert.notEqual(await count.textContent(), before, "the brush selected nothing");
}

async function longestTaskMs(page, act) {
  const browser = page.context().browser();
  await browser.startTracing(page, { categories: ["toplevel"] });
  await act();
  const { traceEvents } = JSON.parse(await browser.stopTracing());
  const thread = ({ pid, tid }) => `${pid}/${tid}`;
  const main = new Set(traceEvents.filter(({ args }) => args?.name === "CrRendererMain").map(thread));
  const tasks = traceEvents.filter((event) => event.dur && event.name.endsWith("RunTask") && main.has(thread(event)));
  assert.ok(tasks.length >= MOVES, "the trace does not hold the page's tasks");
  return tasks.reduce((longest, { dur }) => Math.max(longest, dur), 0) / 1000;
}

export async function longTasks() {
  const longest = await visitFlights(async (page) => {
    await settled(page);
    return {
      first: await longestTaskMs(page, () => brush(page, 0)),
      second: await longestTaskMs(page, () => brush(page, 1)),
    };
  });
  return Object.entries(longest).map(([which, ours]) => ({ name: `longest task, ${which} brush`, unit: "ms", ours, atMost: 50 }));
}
