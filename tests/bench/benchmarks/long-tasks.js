// The longest main-thread task while the mouse drags one brush, and then a second, on the real page.
import assert from "node:assert/strict";
import { settled, tasksDuring } from "../main-thread.js";
import { flightsSite, visit } from "../real-page.js";

const MOVES = 60;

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

const longestTaskMs = async (page, act) => (await tasksDuring(page, act)).reduce((longest, ms) => Math.max(longest, ms));

export async function longTasks() {
  const longest = await visit(flightsSite(), async (page) => {
    await settled(page);
    return {
      first: await longestTaskMs(page, () => brush(page, 0)),
      second: await longestTaskMs(page, () => brush(page, 1)),
    };
  });
  return Object.entries(longest).map(([which, ours]) => ({ name: `longest task, ${which} brush`, unit: "ms", ours, atMost: 50 }));
}
