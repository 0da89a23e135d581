// All six views of the flights in 100 KB, under a brush on every dimension, from the calls of `query()` until the
// rows are in JavaScript. Each step moves a brush, and the last step's answers are held to the command's.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pocketcube, scratchFolder } from "../../harness/command.js";
import { smallFlights } from "../learned.js";
import { coldVisits } from "../trials.js";

const [WARM_STEPS, STEPS] = [50, 200];

function views(step, select) {
  const brushes = {
    month: { from: 2, to: 6 },
    weekday: { from: 1, to: 6 },
    hour: { from: step % 12, to: 12 + (step % 11) },
    place: { box: [-110, 30, -75, 45] },
    delay: { from: -15, to: 60 },
    distance: { from: 300, to: 1800 },
  };
  return Object.keys(brushes).map((name) => {
    const { [name]: _own, ...filter } = brushes;
    return { filter, by: [name], select, tier: "learned" };
  });
}

/** In the page: the median time of a step, and the last step's results. */
async function timeSteps({ steps, warm }) {
  const { open } = await import("./pocketcube.js");
  const cube = await open("cube.pcube");
  const times = [];
  let results;
  for (const queries of steps) {
    const start = performance.now();
    results = await Promise.all(queries.map((query) => cube.query(query)));
    times.push(performance.now() - start);
    await new Promise((resolve) => setTimeout(resolve));
  }
  cube.close();
  return { ms: times.slice(warm).sort((a, b) => a - b)[(times.length - warm) >> 1], results };
}

function checkAgainstCommand(cube, query, result) {
  const native = JSON.parse(pocketcube("query", cube, JSON.stringify(query)));
  assert.equal(result.exact, false);
  const [ours, theirs] = [result, native].map(({ rows }) => rows.flatMap(Object.values).flat());
  assert.equal(ours.length, theirs.length, "the browser's groups differ from the command's");
  ours.forEach((value, index) => {
    const isNear = Math.abs(value - theirs[index]) <= 0.002 + 1e-4 * Math.abs(value);
    assert.ok(value === theirs[index] || isNear, `the browser has ${value} where the command has ${theirs[index]}`);
  });
}

export async function learnedViews() {
  const [{ cube }, site] = [smallFlights(1), scratchFolder()];
  pocketcube("site", cube, "-o", site);
  writeFileSync(join(site, "index.html"), "<!doctype html>");
  const { counts, means } = await coldVisits(site, async (page, host) => {
    await page.goto(host.url);
    const time = async (select) => {
      const steps = Array.from({ length: WARM_STEPS + STEPS }, (_, step) => views(step, select));
      const { ms, results } = await page.evaluate(timeSteps, { steps, warm: WARM_STEPS });
      steps.at(-1).forEach((query, view) => checkAgainstCommand(cube, query, results[view]));
      return ms;
    };
    return { counts: await time({ n: "count" }), means: await time({ n: "count", mean: { mean: "delay" } }) };
  });
  return [
    { name: "six views' counts", unit: "ms", ours: counts, atMost: 2 },
    { name: "their counts and means", unit: "ms", ours: means },
  ];
}
