import { Coordinator, Selection, clauseInterval, makeClient, wasmConnector } from "@uwdata/mosaic-core";
import { Query, count, div, floor, int32, sub } from "@uwdata/mosaic-sql";
import { openDatabase } from "./duckdb.js";
import { bench } from "./measure.js";
import { MOVES, VIEWS, emptyBins } from "./views.js";

bench(async () => {
  const connector = wasmConnector(await openDatabase("flights"));
  const log = [];
  const logged = { query: (request) => (log.push(request.sql), connector.query(request)) };
  // Consolidation waits for an animation frame, and these five queries have nothing to merge.
  const coordinator = new Coordinator(logged, { logger: null, consolidate: false });
  const selection = Selection.crossfilter();
  const counts = {};
  const errors = [];
  const clients = new Map();
  for (const view of VIEWS) {
    const bin = view.step === 1 ? view.name : int32(floor(div(sub(view.name, view.start), view.step)));
    const client = makeClient({
      coordinator,
      selection,
      query: (filter) => Query.from("flights").select({ bin, n: count() }).where(filter ?? []).groupby("bin"),
      queryResult(table) {
        const bins = (counts[view.name] = emptyBins(view));
        const n = table.getChild("n").toArray();
        table.getChild("bin").toArray().forEach((key, row) => (bins[key] = n[row]));
      },
      queryError: (error) => errors.push(error),
    });
    clients.set(view.name, { view, client });
  }
  await Promise.all([...clients.values()].map(({ client }) => client.pending));

  return {
    counts,
    brush(name, [lo, hi]) {
      const { view, client } = clients.get(name);
      const scale = { type: "linear", domain: [view.start, view.stop], range: [0, view.pixels] };
      selection.update(clauseInterval(name, [lo, hi - 1], { source: client, scale }));
      return selection.pending("value");
    },
    // Pre-aggregation is active only if every brush query read a pre-aggregated table.
    check() {
      if (errors.length) throw errors[0];
      const sql = log.slice(VIEWS.length);
      const preagg_tables = sql.filter((text) => text.startsWith("CREATE")).length;
      const preagg_queries = sql.filter((text) => /^SELECT .* FROM "mosaic"\."preagg_/.test(text)).length;
      const other_queries = sql.length - preagg_tables - preagg_queries;
      if (other_queries || preagg_queries !== (MOVES + 2) * (VIEWS.length - 1)) {
        throw new Error(`pre-aggregation was not active: ${sql.at(-1)}`);
      }
    },
  };
});
