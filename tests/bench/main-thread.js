// What a page's main thread does, from Chromium's trace: a page itself is told only of tasks over 50 ms.
import assert from "node:assert/strict";
import { setTimeout as rest } from "node:timers/promises";

/** Resolves once the dashboard has drawn all that it was asked for. */
export const settled = (page) =>
  page.evaluate(async () => {
    const busy = () => document.querySelector("pocket-cube").shadowRoot.querySelector(".page").ariaBusy === "true";
    do await new Promise((resolve) => setTimeout(resolve, 50));
    while (busy());
  });

/** The milliseconds of each task that runs during `act`: scripts, wasm, layout and painting alike. */
export async function tasksDuring(page, act) {
  const browser = page.context().browser();
  await browser.startTracing(page, { categories: ["toplevel"] });
  await act();
  const { traceEvents } = JSON.parse(await browser.stopTracing());
  const thread = ({ pid, tid }) => `${pid}/${tid}`;
  const main = new Set(traceEvents.filter(({ args }) => args?.name === "CrRendererMain").map(thread));
  const tasks = traceEvents.filter((event) => event.dur && event.name.endsWith("RunTask") && main.has(thread(event)));
  assert.ok(tasks.length > 0, "the trace does not hold the page's tasks");
  return tasks.map(({ dur }) => dur / 1000);
}

/** The main thread's milliseconds for each of some steps, on average. Nothing asks the page anything between them. */
export async function workPerStep(page, steps, restMs) {
  const tasks = await tasksDuring(page, async () => {
    for (const step of steps) await step().then(() => rest(restMs));
  });
  return tasks.reduce((sum, ms) => sum + ms, 0) / steps.length;
}
