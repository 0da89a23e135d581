// Cubes within a budget, built once for all the benchmarks that ask, and their scores.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import { COMMAND, ROOT, pocketcube, scratchFolder } from "../harness/command.js";
import { python, shared } from "./trials.js";

const STATES = "3000";

/** Builds a cube once, since training takes minutes. */
export function timedBuild(...args) {
  const cube = join(scratchFolder(), "cube.pcube");
  return { cube, seconds: python("timed.py", COMMAND, "build", ...args, "-o", cube).seconds };
}

/** What `pocketcube eval` prints, after a check of the budget. */
export function scores(cube, exact, budgetBytes) {
  assert.ok(statSync(cube).size <= budgetBytes, "the file is over its budget");
  return JSON.parse(pocketcube("eval", cube, "--against", exact, "--states", STATES, "--json"));
}

const FLIGHTS_SPEC = ["--spec", join(ROOT, "examples/learned.toml")];
const exactFlights = shared(() => timedBuild(...FLIGHTS_SPEC).cube);

/** The flights of examples/learned.toml within a budget: the cube, the build's seconds, and its scores. */
export function flightsWithin(budgetBytes, ...options) {
  const built = timedBuild(...FLIGHTS_SPEC, "--budget", String(budgetBytes), ...options);
  return { ...built, ...scores(built.cube, exactFlights(), budgetBytes) };
}

/** By seed. The command's own is 1. */
export const smallFlights = shared((seed) => flightsWithin(100_000, "--seed", String(seed)));

/** A share as a figure in percent, beside the sample's. */
export function percent(name, scored, field, target = {}) {
  return { name, unit: "%", ours: 100 * scored[field], peer: ["a sample", 100 * scored.sample[field]], ...target };
}
