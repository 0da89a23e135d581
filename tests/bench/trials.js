// What all benchmarks share: repeated runs, fresh browsers, the flights and Python.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { setTimeout as rest } from "node:timers/promises";
import { launchBrowser } from "../harness/browser.js";
import { ROOT, scratchFolder } from "../harness/command.js";
import { filesIn, startHost } from "../harness/host.js";

export const FLIGHTS = join(ROOT, "examples/data/flights-3m.parquet");
export const PYTHON = process.env.PYTHON ?? "python3";

const LOADS = Number(process.env.LOADS ?? 3);
/** Chromium goes on starting for a while after it gives a page, and on two cores that would be timed with the page. */
const BROWSER_START_MS = 1500;
const HEADERS = {
  // Pages can reach this host only. The other two headers give them the finer clock.
  "content-security-policy": "default-src 'self' blob: data: 'unsafe-eval' 'unsafe-inline'",
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

/** Runs a trial LOADS times, and gives the median of each figure in the object that it resolves to. */
export async function medians(trial) {
  const runs = [];
  for (let count = 0; count < LOADS; count++) runs.push(await trial());
  const median = (key) => runs.map((run) => run[key]).sort((a, b) => a - b)[LOADS >> 1];
  return Object.fromEntries(Object.keys(runs[0]).map((key) => [key, median(key)]));
}

/** Serves a folder and takes the medians of `visit(page, host)`, each in a browser of its own. */
export async function coldVisits(folder, visit) {
  const host = await startHost(filesIn(folder), HEADERS);
  try {
    return await medians(async () => {
      host.log = [];
      const browser = await launchBrowser();
      const deadline = setTimeout(() => browser.close(), 300_000);
      try {
        const page = await browser.newPage({ viewport: { width: 1440, height: 1000 }, serviceWorkers: "block" });
        page.on("pageerror", console.error);
        await rest(BROWSER_START_MS);
        return await visit(page, host);
      } finally {
        clearTimeout(deadline);
        await browser.close();
      }
    });
  } finally {
    host.close();
  }
}

/** The kilobytes in a host's log. */
export function kilobytes(log) {
  return log.reduce((sum, { bytes }) => sum + bytes, 0) / 1000;
}

/** Runs a script of this folder, and parses what it prints. */
export function python(script, ...args) {
  const options = { stdio: ["ignore", "pipe", "inherit"], maxBuffer: Infinity };
  return JSON.parse(execFileSync(PYTHON, [join(import.meta.dirname, script), ...args], options));
}

/** Computes a function once for each argument, so that benchmarks share their runs. */
export function shared(compute) {
  const results = new Map();
  return (key) => results.get(key) ?? results.set(key, compute(key)).get(key);
}

/** Text as SQL spells it. */
export const literal = (text) => `'${text.replaceAll("'", "''")}'`;

/** A Parquet file of the flights ten times over. */
export const tenfoldFlights = shared(() => {
  const table = join(scratchFolder(), "30m.parquet");
  python("duckdb_sql.py", `COPY (FROM read_parquet([${Array(10).fill(literal(FLIGHTS))}])) TO ${literal(table)}`);
  return table;
});
