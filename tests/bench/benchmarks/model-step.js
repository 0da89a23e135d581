// Moves of a brush with the mouse, while a regression and a PCA of ten measures are on screen.
// The larger table is the flights ten times over, so it has the same cells.
import assert from "node:assert/strict";
import { settled, workPerStep } from "../main-thread.js";
import { siteOf, visit } from "../real-page.js";
import { FLIGHTS, tenfoldFlights } from "../trials.js";

const MEASURES = {
  delay: "delay",
  distance: "distance",
  distance2: "distance * distance",
  log_distance: "round(ln(distance), 3)",
  clock: "hour(date) * 60 + minute(date)",
  hour2: "hour(date) * hour(date)",
  minute: "minute(date)",
  day: "day(date)",
  month: "month(date)",
  late: "CASE WHEN delay > 15 THEN 1 ELSE 0 END",
};
const NAMES = Object.keys(MEASURES);
const SPEC = `
[dimensions]
distance = { width = 50, min = 0, max = 3000 }
hour = { column = "date", part = "hour" }
weekday = { column = "date", part = "weekday" }
origin = { type = "category" }

[measures]
${NAMES.map((name) => `${name} = { expr = "${MEASURES[name]}" }`).join("\n")}

[dashboard]
views = [
  "distance",
  "hour",
  { regression = "delay", x = ${JSON.stringify(NAMES.slice(1))}, bins = "hour", residuals = "weekday" },
  { pca = ${JSON.stringify(NAMES)} },
]`;
const [WARM_MOVES, MOVES] = [5, 20];
/** Long enough for a move to be drawn, and short enough that the page does not take the drag to be over. */
const REST_MS = 60;

async function stepMs(page) {
  await page.setViewportSize({ width: 1440, height: 1600 });
  await settled(page);
  assert.equal(await page.locator(".view.idle").count(), 0, "a view is out of sight");
  const { x, y, width, height } = await page.locator(".view.histogram canvas").first().boundingBox();
  const moveTo = (move) => page.mouse.move(x + (0.2 + 0.025 * move) * width, y + height / 2);
  await moveTo(0);
  await page.mouse.down();
  for (let move = 1; move <= WARM_MOVES; move++) await moveTo(move).then(() => settled(page));
  await page.locator(".count").evaluate((count) => {
    globalThis.counts = new Set();
    new MutationObserver(() => globalThis.counts.add(count.textContent)).observe(count, { subtree: true, childList: true, characterData: true });
  });
  const moves = Array.from({ length: MOVES }, (_, move) => () => moveTo(WARM_MOVES + 1 + move));
  const ms = await workPerStep(page, moves, REST_MS);
  assert.equal(await page.evaluate(() => globalThis.counts.size), MOVES, "a move was not drawn");
  return { ms };
}

export async function modelStep() {
  const small = await visit(siteOf(SPEC, FLIGHTS), stepMs);
  const large = await visit(siteOf(SPEC, tenfoldFlights()), stepMs);
  return [
    { name: "3 million rows", unit: "ms", ours: small.ms, atMost: 16 },
    // Two runs of the very same page differ by up to a tenth.
    { name: "30 million rows", unit: "ms", ours: large.ms, peer: ["3 million", small.ms], timesBetter: 1 / 1.1 },
  ];
}
