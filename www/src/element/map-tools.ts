import { bytesOf, withAsset } from "../assets.js";
import { messageOf } from "../errors.js";
import { make } from "./dom.js";
import type { Act } from "./panel.js";

export const MAP_KEYS_HELP =
  "Arrow keys move the map, plus and minus zoom, and Home goes back. " +
  "Enter selects the cell in the middle, Shift with arrows draws a box, and Escape clears it.";

/** How far the wheel turns to double the scale. A trackpad's pinch comes as much smaller turns, with Control. */
const DOUBLING_PX = 200;
const PINCH_DOUBLING_PX = 50;
const MOST_DOUBLINGS = 0.6;
const LINE_PX = 30;
const HINT_MS = 1500;
const KEY_FACTORS: Partial<Record<string, number>> = { "+": 2, "=": 2, "-": 0.5, _: 0.5 };

type Point = [x: number, y: number];

let borders: Promise<Uint8Array> | undefined;

// Bundlers recognise exactly this form of URL, and copy the file.
const fetchBorders = () => withAsset("pocketcube-borders.bin", () => new URL("./pocketcube-borders.bin", import.meta.url), bytesOf);

/** What a map has besides any view's input: zooming by button, key, wheel and pinch, and the world's borders. */
export class MapTools {
  readonly element: HTMLElement;
  readonly #hint = make("p", { className: "toast" });
  readonly #surface: HTMLElement;
  readonly #index: number;
  readonly #act: Act;
  #hasAsked = false;
  #hiding = 0;

  constructor(surface: HTMLElement, index: number, act: Act) {
    [this.#surface, this.#index, this.#act] = [surface, index, act];
    const button = (text: string, title: string, onclick: () => void) =>
      make("button", { title, ariaLabel: title, onclick }, text);
    const zooms = (factor: number) => () => {
      this.#zoom(factor);
    };
    const reset = () => {
      act((engine) => {
        engine.set(index, "bounds", "null");
      });
    };
    const buttons = [button("+", "Zoom in", zooms(2)), button("−", "Zoom out", zooms(0.5)), button("⌂", "Reset the map", reset)];
    this.element = make("div", { className: "tools" }, make("div", { className: "zoom" }, ...buttons), this.#hint);
    surface.addEventListener("keydown", (event) => {
      const factor = KEY_FACTORS[event.key];
      // With Control these keys zoom the page.
      if (factor !== undefined && !event.ctrlKey && !event.metaKey) this.#zoom(factor);
    });
    this.#listenToWheel();
    this.#listenToFingers();
  }

  /** Gives the engine the world's borders. A page downloads them once, and only if a map lacks its own. */
  async bringBorders(): Promise<void> {
    if (this.#hasAsked) return;
    this.#hasAsked = true;
    try {
      const bytes = await (borders ??= fetchBorders());
      this.#act((engine) => {
        engine.supplyBorders(this.#index, bytes);
      });
    } catch (error) {
      borders = undefined;
      this.element.append(make("p", { className: "lack", title: messageOf(error) }, "The borders could not be loaded"));
    }
  }

  #point({ clientX, clientY }: { clientX: number; clientY: number }): Point {
    const { left, top } = this.#surface.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  /** Without points, it zooms about the middle. */
  #zoom(factor: number, from?: Point, to = from): void {
    this.#act((engine) => {
      engine.zoom(this.#index, factor, Float64Array.from([...(from ?? []), ...(to ?? [])]));
    });
  }

  /** The wheel scrolls the page, unless Control is held or the map was pressed since the pointer came over it. */
  #listenToWheel(): void {
    let isEngaged = false;
    this.#surface.addEventListener("pointerdown", () => (isEngaged = true));
    this.#surface.addEventListener("pointerleave", () => (isEngaged = false));
    const turn = (event: WheelEvent) => {
      const zooms = isEngaged || event.ctrlKey || event.metaKey;
      this.#hint.textContent = zooms ? "" : "To zoom with the wheel, click the map or hold Ctrl";
      clearTimeout(this.#hiding);
      this.#hiding = window.setTimeout(() => (this.#hint.textContent = ""), HINT_MS);
      if (!zooms) return;
      event.preventDefault();
      const turnedPx = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : LINE_PX);
      const doublings = -turnedPx / (event.ctrlKey ? PINCH_DOUBLING_PX : DOUBLING_PX);
      this.#zoom(2 ** Math.max(-MOST_DOUBLINGS, Math.min(MOST_DOUBLINGS, doublings)), this.#point(event));
    };
    this.#surface.addEventListener("wheel", turn, { passive: false });
  }

  /** Two fingers pan and zoom. One is left to the view's own input, and to scrolling the page. */
  #listenToFingers(): void {
    let last: { middle: Point; spread: number } | undefined;
    const follow = (event: TouchEvent) => {
      const [a, b] = Array.from(event.targetTouches, (touch) => this.#point(touch));
      const before = last;
      last = a && b && { middle: [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], spread: Math.hypot(a[0] - b[0], a[1] - b[1]) };
      if (!last) return;
      if (event.cancelable) event.preventDefault();
      // A second finger that has only just landed changes nothing, but ends what the first had begun.
      const from = before ?? last;
      this.#zoom(last.spread / from.spread, from.middle, last.middle);
    };
    for (const type of ["touchstart", "touchmove", "touchend", "touchcancel"] as const) {
      this.#surface.addEventListener(type, follow, { passive: false });
    }
  }
}
