import { DISTANCE_BRUSH, MOVES, delayBrush } from "./views.js";

// `open` resolves once all five histograms are in JS, to { counts, brush, check? }:
// `counts` maps a view's name to its bins; `brush(name, [lo, hi])` resolves when the others are fresh;
// `check()` throws if the peer did not take its fast path.
export function bench(open) {
  globalThis.measured = measure(open);
}

async function measure(open) {
  const peer = await open();
  const load_ms = performance.now();
  await fetch("loaded"); // the server notes the bytes sent so far
  const timeBrush = async (name, range) => {
    await new Promise((resolve) => setTimeout(resolve)); // each move is a task of its own, like an event
    const start = performance.now();
    await peer.brush(name, range);
    return performance.now() - start;
  };
  const first_brush_ms = await timeBrush("distance", DISTANCE_BRUSH);
  const activate_ms = await timeBrush("delay", delayBrush(0));
  const steps = [];
  for (let move = 1; move <= MOVES; move++) steps.push(await timeBrush("delay", delayBrush(move)));
  peer.check?.();
  steps.sort((a, b) => a - b);
  const quantile = (q) => steps[Math.ceil(q * MOVES) - 1];
  return {
    times: { load_ms, first_brush_ms, activate_ms, step_p50_ms: quantile(0.5), step_p95_ms: quantile(0.95) },
    counts: Object.fromEntries(Object.entries(peer.counts).map(([name, bins]) => [name, Array.from(bins)])),
  };
}
