// The synthetic million rows from CSV to a cube on the paper's grid. The paper's figures are from its own machine.
import { statSync } from "node:fs";
import { join } from "node:path";
import { COMMAND, scratchFolder } from "../../harness/command.js";
import { SYNTHETIC_SPEC, syntheticTable } from "../synthetic.js";
import { medians, python } from "../trials.js";

export async function syntheticBuild() {
  const cube = join(scratchFolder(), "synthetic.pcube");
  const { seconds } = await medians(() => python("timed.py", COMMAND, "build", syntheticTable(), "--spec", SYNTHETIC_SPEC, "-o", cube));
  return [
    { name: "time", unit: "s", ours: seconds, peer: ["the paper", 14], atMost: 4 },
    { name: "size", unit: "MB", ours: statSync(cube).size / 1e6, peer: ["the paper", 560] },
  ];
}
