// Thirty million rows to a cube, against DuckDB writing the same cells and moments to Parquet.
// Our time is the whole process's. DuckDB's leaves out the start of Python.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { COMMAND, pocketcube, scratchFolder } from "../../harness/command.js";
import { PYTHON, literal, medians, python, tenfoldFlights } from "../trials.js";

const SPEC = `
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

const CELLS = `
  (least(greatest(delay, -70), 180) + 70) // 10 AS delay_bin, distance // 100 AS distance_bin,
  hour(date) AS hour, isodow(date) AS weekday, origin, count(*) AS n,
  sum(delay) AS delay_sum, sum(delay::BIGINT * delay), min(delay), max(delay),
  sum(distance), sum(distance::BIGINT * distance), min(distance), max(distance), sum(delay::BIGINT * distance)`;

export async function build() {
  const folder = scratchFolder();
  const [spec, cube, cells] = ["cube.toml", "30m.pcube", "cells.parquet"].map((name) => join(folder, name));
  writeFileSync(spec, SPEC);
  const table = tenfoldFlights();

  const ours = await medians(() => python("timed.py", COMMAND, "build", table, "--spec", spec, "-o", cube));
  const theirs = await medians(() => {
    const sql = `COPY (SELECT ${CELLS} FROM ${literal(table)} GROUP BY ALL) TO ${literal(cells)}`;
    const { peak_mb, output } = python("timed.py", PYTHON, join(import.meta.dirname, "../duckdb_sql.py"), sql);
    return { peak_mb, seconds: JSON.parse(output).seconds };
  });

  const totals = `SELECT origin, weekday, sum(n), sum(delay_sum) FROM ${literal(cells)} GROUP BY ALL ORDER BY ALL`;
  const query = { by: ["origin", "weekday"], select: { n: "count", delay: { sum: "delay" } } };
  const { rows } = JSON.parse(pocketcube("query", cube, JSON.stringify(query)));
  assert.deepEqual(rows.map(Object.values), python("duckdb_sql.py", totals).rows, "the cube's totals differ from DuckDB's");

  return [
    { name: "30 million rows, time", unit: "s", ours: ours.seconds, peer: ["DuckDB", theirs.seconds], timesBetter: 1 / 2 },
    { name: "30 million rows, peak memory", unit: "MB", ours: ours.peak_mb, peer: ["DuckDB", theirs.peak_mb], atMost: 1000 },
  ];
}
