// The flights in 100 KB from five seeds, scored on the same states.
import { smallFlights } from "../learned.js";

export async function learnedSeeds() {
  const raes = [1, 2, 3, 4, 5].map((seed) => 100 * smallFlights(seed).rae);
  return [
    ...raes.map((ours, index) => ({ name: `RAE, seed ${index + 1}`, unit: "%", ours })),
    { name: "the worst over the best", unit: "×", ours: Math.max(...raes) / Math.min(...raes), atMost: 1.5 },
  ];
}
