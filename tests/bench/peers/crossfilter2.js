import { tableFromIPC } from "@uwdata/flechette";
import crossfilter from "crossfilter2";
import { bench } from "./measure.js";
import { VIEWS, emptyBins } from "./views.js";

bench(async () => {
  const table = tableFromIPC(await (await fetch("flights.arrow")).arrayBuffer());
  // Records are row numbers into typed columns, which spares three million objects.
  const rows = crossfilter(Array.from({ length: table.numRows }, (_, row) => row));
  const views = new Map();
  for (const view of VIEWS) {
    const column = table.getChild(view.name).toArray();
    const dimension = rows.dimension((row) => column[row]);
    const group = dimension.group((value) => Math.floor((value - view.start) / view.step));
    views.set(view.name, { view, dimension, group });
  }
  const counts = {};
  const read = () => {
    for (const { view, group } of views.values()) {
      const bins = (counts[view.name] = emptyBins(view));
      for (const { key, value } of group.all()) bins[key] = value;
    }
  };
  read();
  return {
    counts,
    brush(name, range) {
      views.get(name).dimension.filterRange(range);
      read();
    },
  };
});
