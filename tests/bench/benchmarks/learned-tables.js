// Other tables, with no tuning, in a budget that would hold a tenth of their rows at log₂(bins) bits for each dimension.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { ROOT, pocketcube, scratchFolder } from "../../harness/command.js";
import { percent, scores, timedBuild } from "../learned.js";
import { syntheticTable } from "../synthetic.js";

const CRIMES = join(ROOT, "../shared/data/tables/chicago_crimes_50k.csv.gz");
const CRIMES_SPEC = `
[dimensions]
week = { column = "Date", unit = "week" }
weekday = { column = "Date", part = "weekday" }
hour = { column = "Date", part = "hour" }
place = { lon = "Longitude", lat = "Latitude", zoom = 13 }
type = { column = "Primary Type", type = "category" }
setting = { column = "Location Description", type = "category" }
arrest = { column = "Arrest", type = "category" }
`;
const SYNTHETIC_SPEC = `
[dimensions]
x = { width = 0.25, min = 0, max = 10 }
y = { width = 0.25, min = 0, max = 10 }
a = { width = 0.5, min = -8, max = 8 }
b = { width = 0.5, min = -8, max = 8 }
c = { width = 0.5, min = -8, max = 8 }
`;

function figures(name, table, specText) {
  const spec = join(scratchFolder(), "cube.toml");
  writeFileSync(spec, specText);
  const exact = timedBuild(table, "--spec", spec).cube;
  const { rows, dimensions } = JSON.parse(pocketcube("info", exact, "--json"));
  const rowBits = dimensions.reduce((bits, { bins }) => bits + Math.log2(bins), 0);
  const budgetBytes = Math.floor((rows / 10) * (rowBits / 8));
  const { cube, seconds } = timedBuild(table, "--spec", spec, "--budget", String(budgetBytes));
  const scored = scores(cube, exact, budgetBytes);
  return [
    { name: `${name}, size`, unit: "KB", ours: scored.bytes / 1000 },
    { name: `${name}, build`, unit: "s", ours: seconds },
    percent(`${name}, median view error`, scored, "view_error", { timesBetter: 2 }),
  ];
}

export async function learnedCrimes() {
  if (!existsSync(CRIMES)) {
    console.log("  skipped: ../shared/data is absent");
    return [];
  }
  const table = join(scratchFolder(), "crimes.csv");
  writeFileSync(table, gunzipSync(readFileSync(CRIMES)));
  return figures("crimes", table, CRIMES_SPEC);
}

export async function learnedSynthetic() {
  return figures("synthetic", syntheticTable(), SYNTHETIC_SPEC);
}
