// Deep imports keep its DuckDB and HeavyAI back ends out of the bundle.
import { ArrowDB } from "falcon-vis/build/db/arrow.js";
import { FalconVis } from "falcon-vis/build/falcon.js";
import { bench } from "./measure.js";
import { VIEWS, emptyBins } from "./views.js";

// Falcon reads a moving brush as [lo, hi) and a standing one as (lo, hi]; this nudge makes them agree.
const NUDGE = 1e-6;

bench(async () => {
  const falcon = new FalconVis(await ArrowDB.fromArrowFile("flights.arrow"));
  const counts = {};
  const views = new Map();
  let changed = () => {};
  for (const view of VIEWS) {
    const { name, start, stop, step, pixels } = view;
    const dimension = view.categorical
      ? { type: "categorical", name, range: [...emptyBins(view).keys()] }
      : { type: "continuous", name, range: [start, stop], binConfig: { start, stop, step }, resolution: pixels };
    const onChange = ({ filter }) => {
      counts[name] = filter;
      changed();
    };
    views.set(name, await falcon.view1D(dimension, onChange));
  }
  await falcon.link();
  return {
    counts,
    async brush(name, [lo, hi]) {
      const view = views.get(name);
      await view.activate();
      let waiting = VIEWS.length - 1;
      const fresh = new Promise((resolve) => (changed = () => --waiting || resolve()));
      await view.select([lo - NUDGE, hi - NUDGE]);
      await fresh;
    },
  };
});
