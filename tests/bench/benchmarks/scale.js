// How a build grows with its rows, and how fast it reads CSV.
import assert from "node:assert/strict";
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { COMMAND, pocketcube, scratchFolder } from "../../harness/command.js";
import { raceDuckDB } from "../race.js";
import { FLIGHTS, literal, medians, python } from "../trials.js";
import { CELLS, SPEC } from "./build.js";

export async function scale() {
  const [spec, cube] = ["cube.toml", "cube.pcube"].map((name) => join(scratchFolder(), name));
  writeFileSync(spec, SPEC);
  const runs = [];
  for (const copies of [1, 10, 100]) {
    runs.push(await medians(() => python("timed.py", COMMAND, "build", ...Array(copies).fill(FLIGHTS), "--spec", spec, "-o", cube)));
    assert.equal(JSON.parse(pocketcube("info", cube, "--json")).rows, 3e6 * copies);
  }
  // Up to 30 million rows the fixed cost of writing the cube shows, so the last step is held to the one before.
  return runs.flatMap(({ seconds, peak_mb }, step) => [
    { name: `${3 * 10 ** step} million rows, time`, unit: "s", ours: seconds, atMost: step === 2 ? 10 * runs[1].seconds : undefined },
    { name: "peak memory", unit: "MB", ours: peak_mb, atMost: step === 2 ? 1.2 * runs[1].peak_mb : undefined },
  ]);
}

export async function csv() {
  const table = join(scratchFolder(), "flights.csv");
  python("duckdb_sql.py", `COPY (FROM read_parquet([${Array(10).fill(literal(FLIGHTS))}])) TO ${literal(table)}`);
  assert.ok(statSync(table).size >= 1e9);
  const { ours, theirs } = await raceDuckDB(table, SPEC, CELLS, ["origin", "weekday"]);
  return [
    { name: "1 GB of CSV, time", unit: "s", ours: ours.seconds, peer: ["DuckDB", theirs.seconds], timesBetter: 1 },
    { name: "peak memory", unit: "MB", ours: ours.peak_mb, peer: ["DuckDB", theirs.peak_mb], atMost: 1000 },
  ];
}
