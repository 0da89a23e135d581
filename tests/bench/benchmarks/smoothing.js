// Smoothing in Chromium: whole queries over 1,000 bins, and a slider's step on a surface of 256 × 256.
import assert from "node:assert/strict";
import { settled, tasksDuring, workPerStep } from "../main-thread.js";
import { siteOf, visit } from "../real-page.js";
import { syntheticTable } from "../synthetic.js";

const METHODS = ["mean", "linear", "robust"];
const LINE = `
[dimensions]
x = { width = 0.01, min = 0, max = 10 }
[measures]
a = { expr = "round(a + sin(x), 3)" }`;
const SURFACE = `
[dimensions]
x = { width = 0.0390625, min = 0, max = 10 }
y = { width = 0.0390625, min = 0, max = 10 }
[measures]
a = { expr = "round(a + 3 * sin(x) * cos(y), 3)" }
[[dashboard.views]]
surface = ["x", "y"]
x_width = 0.0390625
y_width = 0.0390625
show = { mean = "a" }
smooth = "mean"
bandwidth = 0.390625
contours = true`;

/** In the page: the median time of a smoothed query of the line. */
async function queryMs({ smooth, rounds }) {
  globalThis.cube ??= await (await import("./pocketcube.js")).open("cube.pcube");
  const times = [];
  for (let round = 0; round < rounds; round++) {
    await new Promise((resolve) => setTimeout(resolve, 20));
    const start = performance.now();
    const { rows } = await globalThis.cube.query({ by: ["x"], select: { a: { mean: "a" } }, smooth });
    times.push(performance.now() - start);
    if (rows.length < 1000) throw new Error(`the line has only ${rows.length} bins`);
  }
  return times.sort((a, b) => a - b)[rounds >> 1];
}

async function lineFigures(page) {
  const figures = {};
  for (const method of METHODS) {
    figures[method] = await page.evaluate(queryMs, { smooth: { method, bandwidth: 0.2 }, rounds: 25 });
    figures[`${method} search`] = await page.evaluate(queryMs, { smooth: { method }, rounds: 3 });
  }
  const tasks = await tasksDuring(page, () => page.evaluate(queryMs, { smooth: { method: "robust" }, rounds: 1 }));
  return { ...figures, task: Math.max(...tasks) };
}

async function surfaceFigures(page) {
  await settled(page);
  await page.getByRole("slider", { name: "Bandwidth x" }).focus();
  const steps = Array.from({ length: 20 }, (_, step) => () => page.keyboard.press(step % 2 ? "ArrowRight" : "ArrowLeft"));
  await workPerStep(page, steps, 60);
  const ms = await workPerStep(page, steps, 60);
  assert.deepEqual(await page.locator(".notice, .message:not(:empty)").allTextContents(), []);
  return { ms };
}

export async function smoothing() {
  const line = await visit(siteOf(LINE, syntheticTable()), lineFigures);
  const surface = await visit(siteOf(SURFACE, syntheticTable()), surfaceFigures);
  return [
    ...METHODS.map((method) => ({ name: `1,000 bins, ${method}`, unit: "ms", ours: line[method], atMost: 2 })),
    ...METHODS.map((method) => ({ name: `a search on 1,000 bins, ${method}`, unit: "ms", ours: line[`${method} search`], atMost: 200 })),
    { name: "the longest task of a search", unit: "ms", ours: line.task, atMost: 50 },
    { name: "256 × 256 kernel mean, contours, drawn", unit: "ms", ours: surface.ms, atMost: 16 },
  ];
}
