// The goal of "Bin-summarise-smooth": 100 million rows binned over two dimensions, with a measure summarised.
import { join } from "node:path";
import { scratchFolder } from "../../harness/command.js";
import { raceDuckDB } from "../race.js";
import { FLIGHTS, literal, python } from "../trials.js";

const SPEC = `
[dimensions]
miles = { column = "distance", width = 10 }
minutes = { column = "departure", width = 5 }

[measures]
delay = {}
`;

const CELLS = `
  distance // 10 * 10 AS miles, departure // 5 * 5 AS minutes, count(*) AS n,
  sum(delay) AS delay_sum, sum(delay::BIGINT * delay), min(delay), max(delay)`;

export async function condense() {
  const table = join(scratchFolder(), "100m.parquet");
  const rows = `SELECT distance, hour(date) * 60 + minute(date) AS departure, delay FROM read_parquet([${Array(34).fill(literal(FLIGHTS))}])`;
  python("duckdb_sql.py", `COPY (${rows} LIMIT 100000000) TO ${literal(table)}`);
  const { ours, theirs } = await raceDuckDB(table, SPEC, CELLS, ["miles", "minutes"]);
  return [
    { name: "100 million rows, time", unit: "s", ours: ours.seconds, atMost: 5 },
    { name: "the same, beside DuckDB", unit: "s", ours: ours.seconds, peer: ["DuckDB", theirs.seconds], timesBetter: 1 },
    { name: "100 million rows, peak memory", unit: "MB", ours: ours.peak_mb, peer: ["DuckDB", theirs.peak_mb], atMost: 500 },
  ];
}
