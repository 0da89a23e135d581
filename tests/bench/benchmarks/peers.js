// Every figure of the peers' dashboard, beside the best peer on that figure. These have no targets.
import { dashboard } from "../dashboard.js";

const FIGURES = [
  ["first screen, bytes", "first_screen_kb", "KB"],
  ["first screen, time", "load_ms", "ms"],
  ["first brush", "first_brush_ms", "ms"],
  ["starting to brush another view", "activate_ms", "ms"],
  ["brush step, median", "step_p50_ms", "ms"],
  ["data downloaded by the end", "data_kb", "KB"],
  ["peak memory", "peak_mb", "MB"],
];

export async function peers() {
  const ours = await dashboard("pocketcube");
  const others = [];
  for (const peer of ["Mosaic", "Falcon", "crossfilter"]) others.push([peer, await dashboard(peer)]);
  return FIGURES.map(([name, key, unit]) => {
    const [peer] = others.map(([peer, figures]) => [peer, figures[key]]).sort((a, b) => a[1] - b[1]);
    return { name, unit, ours: ours[key], peer };
  });
}
