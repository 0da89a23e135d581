// The real page, drawn, while the mouse drags one brush and then a second, at 3, 30 and 300 million rows.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, scratchFolder } from "../../harness/command.js";
import { settled, tasksDuring } from "../main-thread.js";
import { siteOf, visit } from "../real-page.js";
import { FLIGHTS, literal, python } from "../trials.js";

const MOVES = 60;

/** Plain copies would add rows and no cells, so each copy's flights move to other days and get other delays. */
function addCopies(folder, from, to) {
  for (let copy = from; copy < to; copy++) {
    const date = `TIMESTAMP '2001-01-01' + to_minutes((datediff('minute', TIMESTAMP '2001-01-01', date) + ${copy * 1440}) % ${181 * 1440})`;
    const rows = `SELECT ${date} AS date, delay + ${(copy + 5) % 11} - 5 AS delay, distance, origin FROM ${literal(FLIGHTS)}`;
    python("duckdb_sql.py", `COPY (${rows}) TO ${literal(join(folder, `${copy}.parquet`))}`);
  }
}

/** In the page: `frameMs` becomes the mean time between frames while the mouse's button is down. */
function watchFrames() {
  const times = [];
  let next = requestAnimationFrame(function note(time) {
    times.push(time);
    next = requestAnimationFrame(note);
  });
  const stop = () => {
    cancelAnimationFrame(next);
    globalThis.frameMs = (times.at(-1) - times[0]) / (times.length - 1);
  };
  addEventListener("pointerup", stop, { once: true });
}

async function brush(page, view) {
  const count = page.locator(".count");
  const before = await count.textContent();
  const { x, y, width, height } = await page.locator(".view.histogram canvas").nth(view).boundingBox();
  await page.mouse.move(x + 0.25 * width, y + height / 2);
  await page.mouse.down();
  await page.evaluate(watchFrames);
  await page.mouse.move(x + 0.7 * width, y + height / 2, { steps: MOVES });
  await page.mouse.up();
  await settled(page);
  assert.notEqual(await count.textContent(), before, "the brush selected nothing");
  return page.evaluate(() => globalThis.frameMs);
}

async function twoBrushes(page, { load_ms }) {
  await settled(page);
  const frames = [];
  const tasks = await tasksDuring(page, async () => frames.push(await brush(page, 0), await brush(page, 1)));
  return { load_ms, frame_ms: Math.max(...frames), task_ms: tasks.reduce((longest, ms) => Math.max(longest, ms)) };
}

export async function frames() {
  const [folder, spec] = [scratchFolder(), readFileSync(join(ROOT, "examples/flights.toml"), "utf8")];
  const figures = [];
  for (const [from, to] of [[0, 1], [1, 10], [10, 100]]) {
    addCopies(folder, from, to);
    const { load_ms, frame_ms, task_ms } = await visit(siteOf(spec, join(folder, "*.parquet")), twoBrushes);
    figures.push(
      { name: `${3 * to} million rows, first screen`, unit: "ms", ours: load_ms },
      { name: "a frame", unit: "ms", ours: frame_ms, atMost: 17 },
      { name: "the longest task", unit: "ms", ours: task_ms, atMost: 50 },
    );
  }
  return figures;
}
