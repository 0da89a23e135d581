// The main thread's work to query, fit and draw one view of the synthetic rows, once its sections are downloaded.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { settled, workPerStep } from "../main-thread.js";
import { siteOf, visit } from "../real-page.js";
import { SYNTHETIC_SPEC, syntheticTable } from "../synthetic.js";

const ROUNDS = 5;
const REST_MS = 700;

/** Times the changes from one of a view's settings to another, which needs a new query. */
async function changeMs(view, [before, after]) {
  const [spec] = readFileSync(SYNTHETIC_SPEC, "utf8").split("[dashboard]");
  const { ms } = await visit(siteOf(`${spec}\n[dashboard]\nviews = [${view}]`, syntheticTable()), async (page) => {
    const set = (settings) => page.evaluate((state) => void (location.hash = `view=${state}`), JSON.stringify({ views: { 0: settings } }));
    const times = [];
    for (let round = 0; round <= ROUNDS; round++) {
      await set(before).then(() => settled(page));
      times.push(await workPerStep(page, [() => set(after)], REST_MS));
      assert.equal(await page.locator(".page").getAttribute("aria-busy"), "false", "the view was not drawn in time");
    }
    assert.deepEqual(await page.locator(".notice").allTextContents(), []);
    return { ms: times.slice(1).sort((a, b) => a - b)[ROUNDS >> 1] };
  });
  return ms;
}

export async function modelViews() {
  const heatmap = await changeMs('{ heatmap = ["x", "y"], bins = 128, measures = ["a", "b", "c"] }', [{ color: "show" }, { color: "pca" }]);
  const scatter = await changeMs('{ scatter = ["a", "b", "c"], components = [1, 2] }', [{ gaussians: 10 }, { gaussians: 300 }]);
  return [
    { name: "128 × 128 heatmap of PCAs", unit: "ms", ours: heatmap, peer: ["the paper", 935], atMost: 50 },
    { name: "scatterplot of 300 Gaussians", unit: "ms", ours: scatter, atMost: 100 },
  ];
}
