import { make, onChange } from "./dom.js";
import type { Table } from "./model.js";

const PAGE_ROWS = 100;

function table({ caption, keys, columns, rows }: Table): HTMLElement {
  const cell = (text: string, index: number, scope: string) =>
    make(scope === "col" || index < keys ? "th" : "td", { scope, className: index < keys ? "key" : "" }, text);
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

/** A view's numbers as a table, which covers its picture while open. It costs nothing while closed. */
export class NumberTable {
  readonly element = make("div", { className: "numbers", hidden: true, tabIndex: 0, role: "group" });
  readonly toggle = make("button", {
    className: "icon",
    title: "Show the numbers",
    ariaLabel: "Show the numbers",
    ariaPressed: "false",
  });
  readonly #more = make("button", { className: "link" }, "Show more");
  readonly #tables = make("div");
  readonly #read: (limit: number) => Table[];
  #limit = PAGE_ROWS;

  readonly #show = onChange((tables: Table[]) => {
    this.#tables.replaceChildren(...tables.map(table));
    this.#more.hidden = !tables.some(({ more }) => more);
  });

  constructor(read: (limit: number) => Table[], toggled: (open: boolean) => void) {
    this.#read = read;
    this.element.append(this.#tables, this.#more);
    this.toggle.onclick = () => {
      const open = this.toggle.ariaPressed !== "true";
      this.element.hidden = !open;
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

  /** Says that the numbers are out of date, until the next `fill`. */
  expire(): void {
    this.element.ariaBusy = "true";
  }

  fill(): void {
    if (!this.element.hidden) this.#show(this.#read(this.#limit));
    this.element.ariaBusy = "false";
  }
}
