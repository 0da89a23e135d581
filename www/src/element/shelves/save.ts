// Saving a chart as a file.

import { make } from "../dom.js";
import type { Drawn } from "../model.js";
import { paintImages } from "./images.js";
import type { Host } from "./model.js";

export const FORMATS = ["PNG", "SVG", "CSV"] as const;

const DENSITY = 2;
const MARGIN_PX = 12;
/** Browsers refuse a canvas much larger. */
const MOST_SIDE = 16_000;
const MOST_PIXELS = 60e6;

/** The card's colour, as RGBA bytes. */
function background({ element }: Host): Uint8Array {
  const context = make("canvas", { width: 1, height: 1 }).getContext("2d");
  if (!context) throw new Error("the browser cannot draw on a canvas");
  context.fillStyle = getComputedStyle(element).backgroundColor;
  context.fillRect(0, 0, 1, 1);
  return new Uint8Array(context.getImageData(0, 0, 1, 1).data.buffer);
}

async function png(host: Host, { contentWidth, contentHeight }: Drawn): Promise<Blob | null> {
  const [width, height] = [Math.max(contentWidth ?? 0, host.canvas.clientWidth) + 1, (contentHeight ?? 0) + 1];
  const density = [DENSITY, 1].find((it) => Math.max(width, height) * it <= MOST_SIDE && width * height * it * it <= MOST_PIXELS);
  if (density === undefined) throw new Error("this chart is too large for a PNG; filter it, or save it as SVG");
  const chart = make("canvas", { width: width * density, height: height * density });
  const { images } = JSON.parse(host.engine().draw(host.index, chart, density, 0, 0)) as Drawn;
  host.redraw();
  await paintImages(chart, images, density);
  const margin = MARGIN_PX * density;
  const whole = make("canvas", { width: chart.width + 2 * margin, height: chart.height + 2 * margin });
  const context = whole.getContext("2d");
  if (context) context.fillStyle = getComputedStyle(host.element).backgroundColor;
  context?.fillRect(0, 0, whole.width, whole.height);
  context?.drawImage(chart, margin, margin);
  return new Promise((resolve) => {
    whole.toBlob(resolve);
  });
}

async function contents(host: Host, format: (typeof FORMATS)[number], drawn: Drawn): Promise<Blob | null> {
  const { engine, index, canvas } = host;
  if (drawn.contentHeight === null) return null;
  if (format === "PNG") return png(host, drawn);
  if (format === "SVG") return new Blob([engine().svg(index, canvas, devicePixelRatio, background(host))], { type: "image/svg+xml" });
  return new Blob([JSON.parse(engine().describe(index, '["csv"]')) as string], { type: "text/csv" });
}

export async function save(host: Host, format: (typeof FORMATS)[number], drawn: Drawn | undefined): Promise<void> {
  const blob = drawn && (await contents(host, format, drawn));
  if (!blob) throw new Error("there is no chart to save");
  const href = URL.createObjectURL(blob);
  make("a", { href, download: `chart.${format.toLowerCase()}` }).click();
  setTimeout(URL.revokeObjectURL.bind(URL, href), 60_000);
}
