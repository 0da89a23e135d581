// Compiled, never run: what the package's types must allow and refuse.
import { type Key, type Query, configure, open } from "pocketcube";

const cube = await open("flights.pcube");
const { rows } = await cube.query({
  filter: { delay: [{ to: 0 }, { in: ["above", null] }] },
  by: ["hour", { dimension: "distance", width: 500, as: "band" }],
  select: { n: "count", average: { mean: "delay" } },
});
export const row: { hour: Key; band: Key; n: number; average: number | null } = rows[0];
export const total: number = (await cube.query()).rows[0].count;
export const anyField = async (query: Query): Promise<Key> => (await cube.query(query)).rows[0].anything;
export const names: string[] = cube.info.dimensions.map(({ name }) => name);
export const src: string = document.createElement("pocket-cube").src;
document.querySelector("pocket-cube")?.addEventListener("selectionchange", ({ detail }) => void cube.query({ filter: detail.selection }));
document.body.appendChild(document.createElement("pocket-cube")).addEventListener("click", ({ clientX }) => clientX);
configure({ assets: (name) => `/wasm/${name}` });
const [models] = (
  await cube.query({
    select: {
      line: { regression: { y: "delay", x: ["distance"], ridge: 1 } },
      axes: { pca: { of: ["delay", "distance"] } },
      slope: { slope: { y: "delay", x: "distance" } },
    },
  })
).rows;
export const fitted: (number[] | undefined)[] = [models.line?.coefficients, models.axes?.variances];
export const slope: number | null = models.slope;
export const interval: [number, number] | null | undefined = rows[0].average_interval;
export const viewError: number | null | undefined = cube.info.learned?.view_error;
const smoothed = await cube.query({ by: ["distance"], select: { middle: { median: "delay" }, n: "count" }, smooth: { bandwidth: "auto" }, peel: 0.99 });
export const reported: (number | null | undefined)[] = [smoothed.peeled_rows, smoothed.cross_validation?.[0].rmse, smoothed.rows[0].middle];

// @ts-expect-error A quantile may have only one bound.
export const bounds: [number, number] | null | undefined = smoothed.rows[0].middle_interval;
// @ts-expect-error A model may be null.
export const coefficients = models.line.coefficients;
// @ts-expect-error A mean may be null.
export const mean: number = rows[0].average;
// @ts-expect-error The field was renamed.
export const distance = rows[0].distance;
// @ts-expect-error There is no such statistic.
await cube.query({ select: { x: { average: "delay" } } });
