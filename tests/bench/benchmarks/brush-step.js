// A hundred one-minute moves of a delay brush, with a distance brush standing.
import { dashboard } from "../dashboard.js";

export async function brushStep() {
  const [ours, mosaic] = [await dashboard("pocketcube"), await dashboard("Mosaic")];
  const figure = (name, key) => ({ name, unit: "ms", ours: ours[key], peer: ["Mosaic", mosaic[key]] });
  return [{ ...figure("median", "step_p50_ms"), timesBetter: 5 }, figure("95th percentile", "step_p95_ms")];
}
