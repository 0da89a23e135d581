// All that is sent, engine included, and the time from navigation, until the first screen.
import { dashboard } from "../dashboard.js";
import { flightsSite, visit } from "../real-page.js";
import { kilobytes } from "../trials.js";

export async function firstScreen() {
  const falcon = await dashboard("Falcon");
  const figures = (page, { first_screen_kb, load_ms }) => [
    { name: `${page}, bytes`, unit: "KB", ours: first_screen_kb, peer: ["Falcon", falcon.first_screen_kb], atMost: 400 },
    { name: `${page}, time`, unit: "ms", ours: load_ms, peer: ["Falcon", falcon.load_ms], timesBetter: 3 },
  ];
  const drawn = await visit(flightsSite(), (_, { log, load_ms }) => ({
    first_screen_kb: kilobytes(log),
    engine_kb: kilobytes(log.filter(({ name }) => /\.(js|wasm)$/.test(name))),
    load_ms,
  }));
  return [
    ...figures("the peers' dashboard", await dashboard("pocketcube")),
    ...figures("the flights page, drawn", drawn),
    { name: "its engine, drawing included", unit: "KB", ours: drawn.engine_kb, atMost: 300 },
  ];
}
