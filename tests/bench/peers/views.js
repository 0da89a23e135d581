// The dashboard and the interaction, shared by every peer and by the native check.
// Columns are integers already clamped to [start, stop). Brushes are [lo, hi).
export const VIEWS = [
  { name: "delay", start: -60, stop: 180, step: 10, pixels: 240 },
  { name: "distance", start: 0, stop: 3000, step: 100, pixels: 600 },
  { name: "hour", start: 0, stop: 24, step: 1, pixels: 24 },
  { name: "dow", start: 0, stop: 7, step: 1, pixels: 7 },
  { name: "origin", start: 0, stop: 229, step: 1, categorical: true },
];
export const MOVES = 100;
export const DISTANCE_BRUSH = [500, 1500];
// A 30-minute window dragged one minute a move. No position repeats, so no result cache helps.
export const delayBrush = (move) => [move - 45, move - 15];
export const emptyBins = (view) => new Array((view.stop - view.start) / view.step).fill(0);
