import { bench } from "./measure.js";
import { VIEWS, emptyBins } from "./views.js";

const ENTRY = "./pocketcube.js"; // the site's own entry, left out of this bundle

/** `read(cube, query, view, bins)` asks, and puts the answer in the bins. */
export function benchCube(read) {
  bench(async () => {
    const { open } = await import(ENTRY);
    const cube = await open("flights.pcube");
    const counts = {};
    const brushes = {};
    const refresh = (view) => {
      const { [view.name]: _own, ...filter } = brushes;
      const query = { filter, by: [{ dimension: view.name, width: view.step }], tier: "exact" };
      return read(cube, query, view, (counts[view.name] = emptyBins(view)));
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
}
