// A build against DuckDB writing the same cells and moments to Parquet.
// Our time is the whole process's. DuckDB's leaves out the start of Python.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { COMMAND, pocketcube, scratchFolder } from "../harness/command.js";
import { PYTHON, literal, medians, python } from "./trials.js";

/** `cells` is what DuckDB selects, with the columns `n` and `delay_sum`. Both sides' totals `by` some keys must agree. */
export async function raceDuckDB(table, specText, cells, by) {
  const folder = scratchFolder();
  const [spec, cube, output] = ["cube.toml", "cube.pcube", "cells.parquet"].map((name) => join(folder, name));
  writeFileSync(spec, specText);
  const sql = `COPY (SELECT ${cells} FROM ${literal(table)} GROUP BY ALL) TO ${literal(output)}`;
  // They take turns, so that both meet the same machine.
  const { seconds, peak_mb, their_seconds, their_peak_mb } = await medians(() => {
    const ours = python("timed.py", COMMAND, "build", table, "--spec", spec, "-o", cube);
    const theirs = python("timed.py", PYTHON, join(import.meta.dirname, "duckdb_sql.py"), sql);
    return { ...ours, their_seconds: JSON.parse(theirs.output).seconds, their_peak_mb: theirs.peak_mb };
  });

  const totals = `SELECT ${by}, sum(n), sum(delay_sum) FROM ${literal(output)} GROUP BY ALL ORDER BY ALL`;
  const { rows } = JSON.parse(pocketcube("query", cube, JSON.stringify({ by, select: { n: "count", delay: { sum: "delay" } } })));
  assert.deepEqual(rows.map(Object.values), python("duckdb_sql.py", totals).rows, "the cube's totals differ from DuckDB's");
  return { ours: { seconds, peak_mb }, theirs: { seconds: their_seconds, peak_mb: their_peak_mb } };
}
