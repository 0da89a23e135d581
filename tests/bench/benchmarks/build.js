// Thirty million rows to a cube.
import { raceDuckDB } from "../race.js";
import { tenfoldFlights } from "../trials.js";

export const SPEC = `
[dimensions]
delay = { width = 10, min = -60, max = 180 }
distance = { width = 100 }
hour = { column = "date", part = "hour" }
weekday = { column = "date", part = "weekday" }
origin = { type = "category" }

[measures]
delay = {}
distance = {}
`;

export const CELLS = `
  (least(greatest(delay, -70), 180) + 70) // 10 AS delay_bin, distance // 100 AS distance_bin,
  hour(date) AS hour, isodow(date) AS weekday, origin, count(*) AS n,
  sum(delay) AS delay_sum, sum(delay::BIGINT * delay), min(delay), max(delay),
  sum(distance), sum(distance::BIGINT * distance), min(distance), max(distance), sum(delay::BIGINT * distance)`;

export async function build() {
  const { ours, theirs } = await raceDuckDB(tenfoldFlights(), SPEC, CELLS, ["origin", "weekday"]);
  return [
    { name: "30 million rows, time", unit: "s", ours: ours.seconds, peer: ["DuckDB", theirs.seconds], timesBetter: 1 },
    { name: "30 million rows, peak memory", unit: "MB", ours: ours.peak_mb, peer: ["DuckDB", theirs.peak_mb], atMost: 1000 },
  ];
}
