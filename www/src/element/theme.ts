import { make } from "./dom.js";

/** In the order that the engine takes them. */
const COLOURS = ["text", "muted", "grid", "total", "accent", "model"];

/**
 * Reads the theme's CSS variables for the canvases. Each colour has a hidden probe with a transition, whose end
 * tells of a change from any cause: dark mode, a class on the page, or a script.
 */
export class ThemeProbe {
  readonly #probes = COLOURS.map(() => make("i"));
  readonly element = make("div", { className: "probes", ariaHidden: "true" }, ...this.#probes);

  constructor(changed: () => void) {
    this.#probes.forEach((probe, index) => (probe.style.color = `var(--${COLOURS[index] ?? ""})`));
    this.element.ontransitionend = changed;
  }

  read(): [colours: Uint8Array, font: string] {
    // Painting is the one way to turn every CSS colour into bytes.
    const context = make("canvas", { width: COLOURS.length, height: 1 }).getContext("2d", { willReadFrequently: true });
    if (!context) throw new Error("the browser cannot draw on a canvas");
    this.#probes.forEach((probe, index) => {
      context.fillStyle = getComputedStyle(probe).color;
      context.fillRect(index, 0, 1, 1);
    });
    const { data } = context.getImageData(0, 0, COLOURS.length, 1);
    return [new Uint8Array(data.buffer), getComputedStyle(this.element).fontFamily];
  }
}
