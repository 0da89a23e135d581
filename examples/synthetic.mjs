// Writes the synthetic table of "Gaussian Cubes" (Wang, Ferreira, Wei, Bhaskar and Scheidegger) as CSV.
//
//   node examples/synthetic.mjs ROWS OUT.csv [SEED]
//
// x and y come from three Gaussian clusters within [0, 10). At each (x, y) the measures a, b and c are independent
// Gaussians about 0, with the variances x, y and 10 − |x − y|.
import { closeSync, mkdirSync, openSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

const CLUSTERS = [[7, 2], [2, 7], [2, 2]];
const CLUSTER_SD = Math.SQRT2;
const BATCH_ROWS = 10_000;

const [rowsText, output, seedText = "1"] = process.argv.slice(2);
if (!output || !/^\d+$/.test(rowsText) || !/^\d+$/.test(seedText)) {
  console.error("usage: node examples/synthetic.mjs ROWS OUT.csv [SEED]");
  process.exit(2);
}

// Math.random takes no seed. This is a counter put through MurmurHash3's finaliser, as a number in (0, 1).
let counter = Number(seedText) | 0;
function uniform() {
  counter = (counter + 0x9e3779b9) | 0;
  let bits = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
}

const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
const rounded = (value, unit) => Math.round(value * unit) / unit;

function row() {
  const centre = CLUSTERS[Math.floor(uniform() * CLUSTERS.length)];
  const [x, y] = centre.map((mean) => rounded(mean + CLUSTER_SD * normal(), 1e5));
  if (Math.min(x, y) < 0 || Math.max(x, y) >= 10) return row();
  const measures = [x, y, 10 - Math.abs(x - y)].map((variance) => rounded(Math.sqrt(variance) * normal(), 1e3));
  return `${x},${y},${measures.join(",")}\n`;
}

mkdirSync(dirname(output), { recursive: true });
const partial = `${output}.partial`;
const file = openSync(partial, "w");
writeFileSync(file, "x,y,a,b,c\n");
for (let left = Number(rowsText); left > 0; left -= BATCH_ROWS) {
  writeFileSync(file, Array.from({ length: Math.min(left, BATCH_ROWS) }, row).join(""));
}
closeSync(file);
renameSync(partial, output);
