import { setAssets } from "./assets.js";
import { asColumns, asRows } from "./columns.js";
import { CubeFile } from "./cube-file.js";
import { definePocketCube } from "./pocket-cube.js";
import type { Cube, CubeSource, Query, Result, Settings } from "./types.js";

export type * from "./types.js";

/**
 * Opens a cube. Only its head is read now; each query fetches the sections that it needs.
 *
 * ```js
 * const cube = await open("flights.pcube");
 * const { rows } = await cube.query({ by: ["hour"] });
 * ```
 */
export async function open(source: CubeSource): Promise<Cube> {
  const file = await CubeFile.open(source);
  return {
    info: file.info,
    query: <Q extends Query>(query?: Q) => file.answer(query, asRows) as Promise<Result<Q>>,
    columns: (query) => file.answer(query, asColumns),
    close: () => {
      file.close();
    },
  };
}

/** Says where the package's wasm is, if not beside its script. Call it before the first cube is opened. */
export function configure({ assets }: Settings): void {
  setAssets(assets);
}

definePocketCube();
