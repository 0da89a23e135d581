// Runs the named benchmarks, or all, and prints each figure beside its peer's from the same run.
// The exit status is 1 if a target is missed or an answer is wrong. LOADS sets the runs behind a median.
import { brushStep } from "./benchmarks/brush-step.js";
import { build } from "./benchmarks/build.js";
import { condense } from "./benchmarks/condense.js";
import { firstScreen } from "./benchmarks/first-screen.js";
import { frames } from "./benchmarks/frames.js";
import { learnedPaper } from "./benchmarks/learned-paper.js";
import { learnedSeeds } from "./benchmarks/learned-seeds.js";
import { learnedCrimes, learnedSynthetic } from "./benchmarks/learned-tables.js";
import { learnedViews } from "./benchmarks/learned-views.js";
import { learned } from "./benchmarks/learned.js";
import { modelStep } from "./benchmarks/model-step.js";
import { modelViews } from "./benchmarks/model-views.js";
import { peers, throttled } from "./benchmarks/peers.js";
import { csv, scale } from "./benchmarks/scale.js";
import { shelves } from "./benchmarks/shelves.js";
import { simd } from "./benchmarks/simd.js";
import { slopes } from "./benchmarks/slopes.js";
import { smoothing } from "./benchmarks/smoothing.js";
import { syntheticBuild } from "./benchmarks/synthetic-build.js";

// Each resolves to a list of figures: { name, unit, ours, peer?: [name, value], atMost?, timesBetter? }.
const BENCHMARKS = {
  "first-screen": firstScreen,
  "brush-step": brushStep,
  peers,
  throttled,
  frames,
  simd,
  build,
  "model-step": modelStep,
  "model-views": modelViews,
  slopes,
  "synthetic-build": syntheticBuild,
  smoothing,
  shelves,
  condense,
  csv,
  scale,
  learned,
  "learned-views": learnedViews,
  "learned-crimes": learnedCrimes,
  "learned-synthetic": learnedSynthetic,
  "learned-seeds": learnedSeeds,
  "learned-paper": learnedPaper,
};

const digits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

function report({ name, unit, ours, peer: [peerName, theirs] = [], atMost, timesBetter }) {
  const amount = (value) => `${digits.format(value)} ${unit}`;
  const ratio = (times) => (times >= 1 ? `${digits.format(times)}× better` : `${digits.format(1 / times)}× worse`);
  const cells = [name.padEnd(44), amount(ours).padStart(10)];
  cells.push((peerName ? `${peerName} ${amount(theirs)}, ${ratio(theirs / ours)}` : "").padEnd(42));
  if (atMost ?? timesBetter) {
    const met = ours <= (atMost ?? theirs / timesBetter);
    cells.push(met ? "met:   " : "MISSED:", atMost ? `at most ${amount(atMost)}` : `${ratio(timesBetter)}, at ${timesBetter >= 1 ? "least" : "most"}`);
    if (!met) process.exitCode = 1;
  }
  console.log(`  ${cells.join("  ").trimEnd()}`);
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) {
  console.error(`error: unknown benchmark "${unknown}"; expected one of: ${Object.keys(BENCHMARKS).join(", ")}`);
  process.exit(2);
}
for (const name of names) {
  console.log(name);
  try {
    (await BENCHMARKS[name]()).forEach(report);
  } catch (error) {
    console.error(error);
    process.exitCode = 1;
  }
}
