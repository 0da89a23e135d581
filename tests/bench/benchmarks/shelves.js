// From the release of a dragged field to the end of the frame that draws its chart, on the flights.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pocketcube } from "../../harness/command.js";
import { EDITOR, drop, field } from "../../harness/shelves.js";
import { settled } from "../main-thread.js";
import { flightsSite, visit } from "../real-page.js";

const ROUNDS = 5;
/** 10 × 10 panes, all in sight, with a mark for each of 15 hours on each weekday. */
const BEFORE = {
  columns: "bin(distance, 200) * mean(distance)",
  rows: "delay * mean(delay)",
  group: ["hour"],
  filter: { distance: { from: 0, to: 2000 }, delay: { from: -40, to: 60 }, hour: { from: 7, to: 22 } },
};

/** In the page: resolves `elapsed` once the next drop has been drawn. */
function timeNextDrop() {
  const card = document.querySelector("pocket-cube").shadowRoot.querySelector(".shelves");
  globalThis.elapsed = new Promise((resolve) => {
    const look = (start) => (card.ariaBusy === "true" ? requestAnimationFrame(() => setTimeout(look, 0, start)) : resolve(performance.now() - start));
    addEventListener("pointerup", ({ timeStamp }) => requestAnimationFrame(() => setTimeout(look, 0, timeStamp)), { once: true, capture: true });
  });
}

export async function shelves() {
  const site = flightsSite();
  pocketcube("plot", join(site, "cube.pcube"), JSON.stringify({ ...BEFORE, color: "weekday" }), "-o", join(site, "panes.json"));
  const { panes } = JSON.parse(readFileSync(join(site, "panes.json"), "utf8"));
  const marks = panes.flatMap((pane) => pane.marks).length;
  assert.ok(panes.length >= 100 && marks >= 10_000, `${panes.length} panes and ${marks} marks are too few`);

  const { first, later } = await visit(site, async (page) => {
    await page.setViewportSize({ width: 1920, height: 1300 });
    const times = [];
    for (let round = 0; round <= ROUNDS; round++) {
      // Each round has a filter of its own, so that no answer is remembered.
      const filter = { ...BEFORE.filter, origin: { not_in: [["ATL", "ORD", "DFW", "LAX", "PHX", "STL"][round]] } };
      await page.evaluate((state) => void (location.hash = `view=${state}`), JSON.stringify({ shelves: { ...BEFORE, filter } }));
      await page.getByRole("region", { name: EDITOR }).waitFor();
      await settled(page);
      await page.evaluate(timeNextDrop);
      await drop(page, field(page, "weekday"), "Colour");
      times.push(await page.evaluate(() => globalThis.elapsed));
      assert.match(page.url(), /color/);
    }
    return { first: times[0], later: times.slice(1).sort((a, b) => a - b)[ROUNDS >> 1] };
  });
  return [
    { name: `a drop: ${panes.length} panes, ${marks.toLocaleString("en")} marks`, unit: "ms", ours: later, atMost: 100 },
    { name: "the first such drop of a visit", unit: "ms", ours: first },
  ];
}
