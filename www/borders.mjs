// The world's coasts and borders, from Natural Earth at 1:50m, as one shape of a cube's outlines (docs/format.md).
import { existsSync, readFileSync } from "node:fs";

/** Of a degree. The source is no finer. */
const DECIMALS = 2;

function varint(value) {
  return value < 128 ? [value] : [128 + (value % 128), ...varint(Math.floor(value / 128))];
}

export function worldBorders() {
  const source = new URL("node_modules/world-atlas/countries-50m.json", import.meta.url);
  if (!existsSync(source)) throw new Error("the package world-atlas is missing; run `npm ci` in www");
  // A topology's arcs are its borders, each once, in steps from point to point.
  const { arcs, transform } = JSON.parse(readFileSync(source, "utf8"));
  const polygons = 0;
  const numbers = [polygons, arcs.length];
  const written = [0, 0];
  for (const arc of arcs) {
    numbers.push(arc.length);
    const at = [0, 0];
    for (const step of arc) {
      for (const way of [0, 1]) {
        at[way] += step[way];
        const next = Math.round((at[way] * transform.scale[way] + transform.translate[way]) * 10 ** DECIMALS);
        numbers.push(next - written[way]);
        written[way] = next;
      }
    }
  }
  const oneEmptyName = [1, 0];
  const signed = numbers.flatMap((number) => varint(number < 0 ? -2 * number - 1 : 2 * number));
  return Uint8Array.from([DECIMALS, ...oneEmptyName, ...varint(numbers.length), ...signed]);
}
