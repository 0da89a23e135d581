// The images of a chart's marks. The engine names only those whose addresses the spec allows.

import { make } from "../dom.js";
import type { Drawn } from "../model.js";

const images = new Map<string, { element: HTMLImageElement; ready: Promise<void> }>();

function load(src: string): { element: HTMLImageElement; ready: Promise<void> } {
  // Without leave from its host, an image would keep the canvas from being saved.
  const element = make("img", { crossOrigin: "anonymous", referrerPolicy: "no-referrer", src });
  const image = { element, ready: element.decode().catch(() => undefined) };
  images.set(src, image);
  return image;
}

/** Paints the images that are here at once, and each of the others when it comes, unless `isOutdated` by then. */
export async function paintImages(canvas: HTMLCanvasElement, wanted: Drawn["images"], ratio: number, isOutdated = () => false): Promise<void> {
  const context = canvas.getContext("2d");
  const paint = async ([src, left, top, side]: Drawn["images"][number]) => {
    const { element, ready } = images.get(src) ?? load(src);
    if (!element.complete) await ready;
    if (!context || isOutdated()) return;
    const [width, height] = [element.naturalWidth, element.naturalHeight].map((size) => (size * side) / Math.max(element.naturalWidth, element.naturalHeight));
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    context.strokeStyle = "gray";
    if (width && height) context.drawImage(element, left + (side - width) / 2, top + (side - height) / 2, width, height);
    else context.strokeRect(left, top, side, side);
    context.resetTransform();
  };
  await Promise.all(wanted.map(paint));
}
