import { benchCube } from "./pocketcube.js";

benchCube(async (cube, query, { name, start, step }, bins) => {
  const { [name]: keys, count } = (await cube.columns(query)).columns;
  for (let row = 0; row < keys.length; row++) bins[(keys[row] - start) / step] = count[row];
});
