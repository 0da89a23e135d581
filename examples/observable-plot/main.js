// A chart of your own that follows the dashboard's selection. To run it, put flights.pcube in public/, and then:
//   npm install pocketcube @observablehq/plot vite && npx vite
import * as Plot from "@observablehq/plot";
import { open } from "pocketcube";

const dashboard = document.querySelector("pocket-cube");
const opening = open(dashboard.src);
let newest = 0;

async function draw() {
  const turn = ++newest;
  const cube = await opening;
  const { rows } = await cube.query({ filter: dashboard.selection, by: ["hour"], select: { delay: { mean: "delay" } } });
  // An answer that had to download may come after a later one.
  if (turn !== newest) return;
  const marks = [Plot.ruleY([0]), Plot.lineY(rows, { x: "hour", y: "delay" }), Plot.dot(rows, { x: "hour", y: "delay" })];
  document.querySelector("#plot").replaceChildren(Plot.plot({ height: 200, x: { domain: [0, 23] }, marks }));
}

dashboard.addEventListener("selectionchange", draw);
draw();
