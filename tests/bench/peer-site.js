// Pages that run a script of peers/.
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";

export function addDuckDB(site) {
  for (const name of ["duckdb-eh.wasm", "duckdb-browser-eh.worker.js"]) {
    copyFileSync(join(import.meta.dirname, "node_modules/@duckdb/duckdb-wasm/dist", name), join(site, name));
  }
}

/** Makes the script the site's page. */
export function addScript(site, script) {
  const entryPoints = [join(import.meta.dirname, "peers", script)];
  buildSync({ entryPoints, outfile: join(site, "bench.js"), bundle: true, minify: true, format: "esm" });
  writeFileSync(join(site, "index.html"), '<!doctype html><script type="module" src="bench.js"></script>');
}
