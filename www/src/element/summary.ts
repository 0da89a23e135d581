import { Controls } from "./controls.js";
import { make, onChange } from "./dom.js";
import type { Summary } from "./model.js";
import type { Act } from "./panel.js";

/** The bar above the views: "N of M rows", a chip for each filter, and the switch between metrics. */
export class SummaryBar {
  readonly element: HTMLElement;
  readonly #count = make("p", { className: "count", role: "status", tabIndex: -1 });
  readonly #chips = make("div", { className: "chips", role: "group", ariaLabel: "Filters" });
  readonly #controls: Controls;
  readonly #act: Act;

  constructor(act: Act) {
    this.#act = act;
    this.#controls = new Controls((name, value) => {
      act((engine) => {
        engine.set(undefined, name, JSON.stringify(value));
      });
    });
    this.element = make("div", { className: "summary" }, this.#count, this.#chips, this.#controls.element);
    this.element.part.add("summary");
  }

  show({ selected, total, details, chips, pinned, brushed, controls, pending }: Summary): void {
    this.#count.ariaBusy = String(pending.at(-1));
    this.#showCount([selected, total, ...details]);
    this.#showChips({ chips, pinned, brushed });
    this.#controls.show(controls);
  }

  readonly #showCount = onChange(([selected = "", total = "", ...details]: string[]) => {
    const rows = make("span", { className: "rows" }, make("strong", {}, selected), ` of ${total} rows`);
    this.#count.replaceChildren(rows, ...details.map((text) => make("span", {}, make("span", { className: "dot" }, " · "), text)));
  });

  readonly #showChips = onChange(({ chips, pinned, brushed }: Pick<Summary, "chips" | "pinned" | "brushed">) => {
    const removes = (change: Parameters<Act>[0]) => () => {
      // The button is about to go, and the focus would go with it.
      this.#count.focus({ preventScroll: true });
      this.#act(change);
    };
    const clears = (dimension?: string) =>
      removes((engine) => {
        engine.clear(dimension);
      });
    const ends = (name: string) =>
      removes((engine) => {
        engine.set(undefined, name, "false");
      });
    const chip = (className: string, title: string, name: string, text: string, onclick: () => void) =>
      make("button", { className, title, ariaLabel: title, onclick }, make("span", {}, make("b", {}, name), ` ${text}`));
    const pins = pinned === null ? [] : [chip("chip pinned", `Unpin ${pinned}`, "Pinned:", pinned, ends("pin"))];
    if (brushed !== null) pins.push(chip("chip pinned", "Remove the highlight", "Highlight:", brushed, ends("brushed")));
    const buttons = chips.map(([dimension, text]) =>
      chip("chip", `Remove the filter ${dimension}: ${text}`, dimension, text, clears(dimension)),
    );
    if (chips.length > 1) buttons.push(make("button", { className: "link", onclick: clears() }, "Clear all"));
    const hint = make("span", { className: "hint" }, "Drag across a chart, or click a bar, to filter");
    this.#chips.replaceChildren(...pins, ...(chips.length > 0 ? buttons : [hint]));
  });
}
