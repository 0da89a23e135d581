// A 128 × 128 heatmap of regression slopes over the synthetic rows, from the call until the numbers are in JavaScript.
// Both sides have their data in memory. DuckDB-WASM's rows come with their bins already computed,
// and its answer stays in Arrow's columns.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { addDuckDB, addScript } from "../peer-site.js";
import { siteOf } from "../real-page.js";
import { SYNTHETIC_SPEC, syntheticTable } from "../synthetic.js";
import { coldVisits, python } from "../trials.js";

export async function slopes() {
  const site = siteOf(readFileSync(SYNTHETIC_SPEC, "utf8"), syntheticTable());
  python("slopes_data.py", syntheticTable(), join(site, "rows.arrow"));
  addDuckDB(site);
  addScript(site, "slopes.js");
  const { ours, asRows, theirs } = await coldVisits(site, async (page, host) => {
    await page.goto(host.url);
    const [cube, rows, duckdb] = await page.evaluate(() => globalThis.measured);
    assert.deepEqual(rows.slopes, cube.slopes);
    assert.deepEqual(Object.keys(cube.slopes).sort(), Object.keys(duckdb.slopes).sort(), "the cells differ from DuckDB's");
    for (const [cell, slope] of Object.entries(duckdb.slopes)) {
      assert.ok(Math.abs(cube.slopes[cell] - slope) <= 1e-8 * (1 + Math.abs(slope)), `the slope of ${cell} differs from DuckDB's`);
    }
    return { ours: cube.ms, asRows: rows.ms, theirs: duckdb.ms };
  });
  return [
    { name: "128 × 128 slopes, as columns", unit: "ms", ours, peer: ["DuckDB-WASM", theirs], timesBetter: 10 },
    { name: "the same, as an object for each row", unit: "ms", ours: asRows, peer: ["DuckDB-WASM", theirs] },
  ];
}
