import { benchCube } from "./pocketcube.js";

benchCube(async (cube, query, { name, start, step }, bins) => {
  for (const row of (await cube.query(query)).rows) bins[(row[name] - start) / step] = row.count;
});
