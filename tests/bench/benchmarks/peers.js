// Every figure of the peers' dashboard, beside the best peer on that figure: on loopback, and over a slow line.
import { dashboard, measureDashboard } from "../dashboard.js";

const OTHERS = ["Mosaic", "Falcon", "crossfilter"];
const SLOW_LINE = { offline: false, latency: 40, downloadThroughput: 10e6 / 8, uploadThroughput: 10e6 / 8 };
const WAITS = [
  { name: "first screen, time", key: "load_ms", unit: "ms", timesBetter: 4 },
  { name: "first brush", key: "first_brush_ms", unit: "ms", timesBetter: 5 },
  { name: "starting to brush another view", key: "activate_ms", unit: "ms", timesBetter: 3 },
];

/** Resolves to a function that gives a figure its two values. */
async function compare(measure) {
  const ours = await measure("pocketcube");
  const others = [];
  for (const peer of OTHERS) others.push([peer, await measure(peer)]);
  return ({ key, ...figure }) => {
    const [peer] = others.map(([peer, figures]) => [peer, figures[key]]).sort((a, b) => a[1] - b[1]);
    return { ours: ours[key], peer, ...figure };
  };
}

export async function peers() {
  const byColumns = await dashboard("pocketcube by columns");
  return [
    ...WAITS,
    { name: "brush step, by columns()", key: "step_p50_ms", unit: "ms", ours: byColumns.step_p50_ms, timesBetter: 1 },
    { name: "brush step, by query()", key: "step_p50_ms", unit: "ms", timesBetter: 1 / 3 },
    { name: "peak memory", key: "peak_mb", unit: "MB", timesBetter: 1 },
    { name: "data downloaded by the end", key: "data_kb", unit: "KB", timesBetter: 2 },
    { name: "engine", key: "engine_kb", unit: "KB" },
  ].map(await compare(dashboard));
}

/** These have no targets. */
export async function throttled() {
  const figures = WAITS.map(({ name, key, unit }) => ({ name, key, unit }));
  return figures.map(await compare((peer) => measureDashboard(peer, SLOW_LINE)));
}
