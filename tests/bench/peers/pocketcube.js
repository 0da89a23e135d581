import { bench } from "./measure.js";
import { VIEWS, emptyBins } from "./views.js";

const ENTRY = "./pocketcube.js"; // the site's own entry, left out of this bundle

bench(async () => {
  const { open } = await import(ENTRY);
  const cube = await open("flights.pcube");
  const counts = {};
  const brushes = {};
  const refresh = async (view) => {
    const { [view.name]: _own, ...filter } = brushes;
    const { rows } = await cube.query({ filter, by: [{ dimension: view.name, width: view.step }], tier: "exact" });
    const bins = (counts[view.name] = emptyBins(view));
    for (const row of rows) bins[(row[view.name] - view.start) / view.step] = row.count;
  };
  await Promise.all(VIEWS.map(refresh));
  return {
    counts,
    brush(name, [from, to]) {
      brushes[name] = { from, to };
      return Promise.all(VIEWS.filter((view) => view.name !== name).map(refresh));
    },
  };
});
