import { openDatabase } from "./duckdb.js";

const ENTRY = "./pocketcube.js"; // the site's own entry, left out of this bundle
const WIDTH = 10 / 128;
const ROUNDS = 15;

/** The median time of a query, and its finite slopes by cell. */
async function time(query, cells) {
  const times = [];
  let result;
  for (let round = 0; round < ROUNDS; round++) {
    await new Promise((resolve) => setTimeout(resolve, 20));
    const start = performance.now();
    result = await query();
    times.push(performance.now() - start);
  }
  const slopes = cells(result).filter(({ slope }) => Number.isFinite(slope)).map(({ x, y, slope }) => [`${x} ${y}`, slope]);
  return { ms: times.sort((a, b) => a - b)[ROUNDS >> 1], slopes: Object.fromEntries(slopes) };
}

async function ours() {
  const cube = await (await import(ENTRY)).open("cube.pcube");
  const query = { by: ["x", "y"].map((dimension) => ({ dimension, width: WIDTH })), select: { slope: { slope: { y: "b", x: "a" } } } };
  const cell = ({ x, y, slope }) => ({ x: x / WIDTH, y: y / WIDTH, slope });
  const cells = ({ columns: { x, y, slope } }) => Array.from(slope, (slope, row) => cell({ x: x[row], y: y[row], slope }));
  return [await time(() => cube.columns(query), cells), await time(() => cube.query(query), ({ rows }) => rows.map(cell))];
}

async function theirs() {
  const { connection } = await openDatabase("rows");
  return time(() => connection.query('SELECT x, y, regr_slope(b, a) AS slope FROM "rows" GROUP BY x, y'), (table) => table.toArray());
}

globalThis.measured = ours().then(async (both) => [...both, await theirs()]);
