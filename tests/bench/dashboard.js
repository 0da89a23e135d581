// The peers' dashboard: five linked histograms over three million flights, with nothing drawn.
//
// To be fair to all:
// - The peers get one Arrow file of small clamped integers, sorted so that it compresses well.
// - The cube is built beforehand from the same rows, with bins as fine as the peers' brushes, and is
//   asked through the public `query()`. It is served by range; all else is gzipped.
// - Mosaic runs on single-threaded DuckDB-WASM with query consolidation off, and the run fails unless
//   every brush query read a pre-aggregated table. Falcon uses its Arrow back end.
// - Nobody prefetches on hover, and every run must end with native DuckDB's counts.
import assert from "node:assert/strict";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pocketcube, scratchFolder } from "../harness/command.js";
import { addDuckDB, addScript } from "./peer-site.js";
import { DISTANCE_BRUSH, MOVES, VIEWS, delayBrush } from "./peers/views.js";
import { FLIGHTS, coldVisits, kilobytes, python, shared } from "./trials.js";

const data = shared(() => {
  const folder = scratchFolder();
  const brushes = { distance: DISTANCE_BRUSH, delay: delayBrush(MOVES) };
  return { folder, expected: python("dashboard_data.py", FLIGHTS, folder, JSON.stringify({ views: VIEWS, brushes })) };
});

function addRows(site) {
  copyFileSync(join(data().folder, "flights.arrow"), join(site, "flights.arrow"));
}

function addCube(site) {
  const [table, spec, cube] = ["flights.parquet", "cube.toml", "flights.pcube"].map((name) => join(data().folder, name));
  const dimension = ({ name, start, stop, step, pixels }) =>
    `${name} = { min = ${start}, max = ${stop}, width = ${pixels ? (stop - start) / pixels : step} }`;
  writeFileSync(spec, ["[dimensions]", ...VIEWS.map(dimension)].join("\n"));
  pocketcube("build", table, "--spec", spec, "-o", cube);
  pocketcube("site", cube, "-o", site);
}

const PEERS = {
  pocketcube: { script: "pocketcube-rows.js", addFiles: [addCube] },
  "pocketcube by columns": { script: "pocketcube-columns.js", addFiles: [addCube] },
  Mosaic: { script: "mosaic.js", addFiles: [addRows, addDuckDB] },
  Falcon: { script: "falcon-vis.js", addFiles: [addRows] },
  crossfilter: { script: "crossfilter2.js", addFiles: [addRows] },
};

/** The peak resident memory of the page's process, with its workers and wasm. Only Linux tells. */
async function peakMegabytes(browser) {
  if (process.platform !== "linux") return NaN;
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  const peak = ({ id }) => (/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, "utf8"))[1] * 1024) / 1e6;
  return Math.max(...processInfo.filter(({ type }) => type === "renderer").map(peak));
}

/** A peer's figures on the dashboard. `network` is for Chromium to emulate. */
export function measureDashboard(peer, network) {
  const { script, addFiles } = PEERS[peer];
  const site = scratchFolder();
  for (const add of addFiles) add(site);
  addScript(site, script);

  return coldVisits(site, async (page, host) => {
    if (network) await (await page.context().newCDPSession(page)).send("Network.emulateNetworkConditions", network);
    await page.goto(host.url);
    const { times, counts } = await page.evaluate(() => globalThis.measured);
    assert.deepEqual(counts, data().expected, `${peer}'s counts differ from DuckDB's`);
    return {
      ...times,
      first_screen_kb: kilobytes(host.log.slice(0, host.log.findIndex(({ name }) => name === "loaded"))),
      data_kb: kilobytes(host.log.filter(({ name }) => name.startsWith("flights."))),
      engine_kb: kilobytes(host.log.filter(({ name }) => /\.(js|wasm)$/.test(name))),
      peak_mb: await peakMegabytes(page.context().browser()),
    };
  });
}

export const dashboard = shared(measureDashboard);
