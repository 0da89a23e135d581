import { make, onChange } from "./dom.js";
import type { Table } from "./model.js";

const PAGE_ROWS = 100;

function table({ caption, keys, columns, rows }: Table): HTMLElement {
  const cell = (text: string, index: number, scope: string) =>
    text !== "" && (scope === "col" || index < keys)
      ? make("th", { scope, className: index < keys ? "key" : "" }, text)
      : make("td", {}, text);
  const line = (texts: string[], scope: string) =>
    make("tr", {}, ...texts.map((text, index) => cell(text, index, scope)));
  return make(
    "table",
    {},
    ...(caption === undefined ? [] : [make("caption", {}, caption)]),
    make("thead", {}, line(columns, "col")),
    make("tbody", {}, ...rows.map((row) => line(row, "row"))),
  );
}

/** A view's numbers as a table, which covers its picture while open. While closed, only a screen reader finds it. */
export class NumberTable {
  readonly element = make("div", { className: "numbers unseen", role: "group" });
  readonly toggle = make("button", {
    className: "icon",
    title: "Show the numbers",
    ariaLabel: "Show the numbers",
    ariaPressed: "false",
  });
  readonly #more = make("button", { className: "link" }, "Show more");
  readonly #rest = make("p", {}, "There are more rows. Open the table to go on.");
  readonly #tables = make("div");
  readonly #read: (limit: number) => Table[];
  #limit = PAGE_ROWS;

  readonly #show = onChange(([tables, isOpen]: [Table[], boolean]) => {
    const end = tables.some(({ more }) => more) ? [isOpen ? this.#more : this.#rest] : [];
    this.#tables.replaceChildren(...tables.map(table));
    if (this.element.lastChild !== end[0]) this.element.replaceChildren(this.#tables, ...end);
  });

  constructor(read: (limit: number) => Table[], toggled: (open: boolean) => void) {
    this.#read = read;
    this.toggle.onclick = () => {
      const open = !this.isOpen;
      this.element.classList.toggle("unseen", !open);
      if (open) this.element.tabIndex = 0;
      else this.element.removeAttribute("tabindex");
      this.toggle.ariaPressed = String(open);
      this.#limit = PAGE_ROWS;
      this.fill();
      toggled(open);
    };
    this.#more.onclick = () => {
      this.#limit += 5 * PAGE_ROWS;
      this.fill();
    };
  }

  get isOpen(): boolean {
    return this.toggle.ariaPressed === "true";
  }

  get isExpired(): boolean {
    return this.element.ariaBusy === "true";
  }

  /** Says that the numbers are out of date, until the next `fill`. */
  expire(): void {
    this.element.ariaBusy = "true";
  }

  fill(): void {
    this.#show([this.#read(this.#limit), this.isOpen]);
    this.element.ariaBusy = "false";
  }
}
