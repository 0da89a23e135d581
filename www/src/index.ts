import { CubeFile } from "./cube-file.js";
import { definePocketCube } from "./pocket-cube.js";
import type { Cube, CubeSource } from "./types.js";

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
    query: (query) => file.query(query),
    close: () => {
      file.close();
    },
  };
}

definePocketCube();
