import { CubeFile } from "./cube-file.js";
import { definePocketCube } from "./pocket-cube.js";
import type { Cube, CubeSource, Query, Result } from "./types.js";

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
    query: <const Q extends Query>(query?: Q) => file.query(query) as Promise<Result<Q>>,
    close: () => {
      file.close();
    },
  };
}

definePocketCube();
