// The flights over six dimensions in 100 KB, on unseen states with a range on every dimension.
import { percent, smallFlights } from "../learned.js";

export async function learned() {
  const flights = smallFlights(1);
  return [
    { name: "build", unit: "s", ours: flights.seconds, atMost: 300 },
    { name: "size", unit: "KB", ours: flights.bytes / 1000, atMost: 100 },
    percent("RAE", flights, "rae", { atMost: 0.3 }),
    percent("view error, median", flights, "view_error", { atMost: 1.5 }),
    percent("view error, 90th percentile", flights, "view_error_p90"),
    { name: "counts inside their interval", unit: "%", ours: 100 * flights.coverage, atMost: 95 },
    { name: "counts outside it", unit: "%", ours: 100 * (1 - flights.coverage), atMost: 15 },
    { name: "mean delay, off by", unit: "min", ours: flights.mean_errors.delay, peer: ["a sample", flights.sample.mean_errors.delay], atMost: 0.3 },
  ];
}
