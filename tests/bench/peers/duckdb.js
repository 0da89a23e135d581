import { AsyncDuckDB, VoidLogger } from "@duckdb/duckdb-wasm";

/** Starts DuckDB-WASM with one table. It is Arrow, because the parquet extension is a separate download that the npm package leaves out. */
export async function openDatabase(name) {
  const arrow = fetch(`${name}.arrow`).then((response) => response.arrayBuffer());
  const duckdb = new AsyncDuckDB(new VoidLogger(), new Worker("duckdb-browser-eh.worker.js"));
  await duckdb.instantiate(`${location.origin}/duckdb-eh.wasm`);
  await duckdb.open({ extensionRepository: location.origin });
  const connection = await duckdb.connect();
  await connection.query("SET autoinstall_known_extensions = false; SET autoload_known_extensions = false");
  await connection.insertArrowFromIPCStream(new Uint8Array(await arrow), { name });
  return { duckdb, connection };
}
