// The synthetic million rows of "Gaussian Cubes".
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { ROOT, scratchFolder } from "../harness/command.js";
import { shared } from "./trials.js";

export const SYNTHETIC_SPEC = join(ROOT, "examples/synthetic.toml");

export const syntheticTable = shared(() => {
  const table = join(scratchFolder(), "synthetic.csv");
  execFileSync(process.execPath, [join(ROOT, "examples/synthetic.mjs"), "1000000", table]);
  return table;
});
