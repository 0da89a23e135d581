import { messageOf } from "../../errors.js";
import { make, onChange } from "../dom.js";
import { type Target, makeDraggable } from "./drag.js";
import { openForm } from "./form.js";
import { openMenu } from "./menu.js";
import type { Action, Edit, Host, Pill, Section, Shelf, Shelves } from "./model.js";

const FIELDS = "fields";
const FILTERS = "filter";
/** These lie above the chart, and the others beside it. */
const WIDE = ["columns", "rows", FILTERS];
const OPERATORS: Partial<Record<string, string>> = { "*": "cross", "/": "nest", "+": "then" };

/** The list of fields and the shelves, around a chart's canvas. The engine decides what each gesture means. */
export class Editor {
  readonly tools: HTMLElement[];
  readonly #host: Host;
  readonly #fields = make("div", { className: "fields", role: "group", ariaLabel: "Fields" });
  readonly #wide = make("div", { className: "wide" });
  readonly #narrow = make("div", { className: "narrow" });
  readonly #mark = make("select", { ariaLabel: "Mark" });
  readonly #layer = make("select", { ariaLabel: "Layer" });
  readonly #problem = make("p", { className: "problem", role: "alert" });
  readonly #history: HTMLButtonElement[];
  readonly #shelves = new Map<string, { element: HTMLElement; show: (shelf: Shelf) => void }>();
  #saved = "";

  constructor(host: Host) {
    this.#host = host;
    const tool = (text: string) => make("button", { className: "button", onclick: this.#try.bind(this, [text.toLowerCase()]) }, text);
    const more = make("button", { className: "button" }, "More");
    this.#offerMenu(more, "chart", 0);
    this.#history = [tool("Undo"), tool("Redo")];
    this.tools = [...this.#history, tool("Swap"), tool("Clear"), more];
    this.#mark.oninput = () => this.#try(["put", "mark", this.#mark.value || null]);
    this.#layer.oninput = () => this.#try(["layer", this.#layer.selectedIndex]);
    this.#narrow.append(make("div", { className: "bar" }, this.#mark, this.#layer));
    host.header.after(this.#fields, this.#narrow, make("div", { className: "above" }, this.#wide, this.#problem));
    host.element.addEventListener("keydown", (event) => {
      const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
      if ((key !== "z" && key !== "y") || (event.target as Element).matches("input, textarea")) return;
      event.preventDefault();
      this.#try([key === "y" || event.shiftKey ? "redo" : "undo"]);
    });
    this.refresh(true);
  }

  #ask(...question: unknown[]): unknown {
    return JSON.parse(this.#host.engine().describe(this.#host.index, JSON.stringify(question)));
  }

  readonly #apply = (edit: Edit): void => {
    this.#host.act((engine) => {
      engine.set(this.#host.index, "edit", JSON.stringify(edit));
    });
    this.#problem.textContent = "";
    this.refresh(true);
  };

  /** Makes an edit, or says why not. */
  #try(edit: Edit): boolean {
    try {
      this.#apply(edit);
      return true;
    } catch (error) {
      this.#problem.textContent = messageOf(error);
      this.refresh(true);
      return false;
    }
  }

  readonly #choose = (action: Action): void => {
    if (!action.inputs) this.#try(action.edit);
    else openForm(this.#host, action, this.#apply).catch((error: unknown) => (this.#problem.textContent = messageOf(error)));
  };

  #offerMenu(button: HTMLElement, shelf: string, at: number, isOperator = false): void {
    button.ariaHasPopup = "menu";
    button.onclick = button.oncontextmenu = (event) => {
      event.preventDefault();
      openMenu(button, this.#ask(shelf, at, isOperator) as Section[], this.#choose);
    };
  }

  #pill({ label, text, kind }: Pill, shelf: string, at: number): HTMLElement {
    const pill = make("button", { className: `pill ${kind}`, title: label }, label);
    const named = (start: string) => (this.#ask(shelf, at, false) as Section[]).flatMap(({ actions }) => actions).find((action) => action.label.startsWith(start));
    const drop = (target: Target | undefined) => {
      const action = target === undefined ? named("Remove") : target[0] === FILTERS ? named("Filter") : undefined;
      if (action) this.#choose(action);
      else if (target?.[0] === FILTERS) this.#problem.textContent = `${label} is filtered on its own chart of the dashboard`;
      else if (target) this.#try(["drop", text, ...target, ...(shelf === FIELDS || shelf === FILTERS ? [] : [shelf, at])]);
    };
    pill.onkeydown = ({ key }) => {
      if (key === "Delete" || key === "Backspace") drop(undefined);
    };
    this.#offerMenu(pill, shelf, at);
    makeDraggable(pill, this.#host.element, drop);
    return pill;
  }

  /** The button that swaps a shelf's pills for its algebra, and the input for that. */
  #typing(name: string, label: string, pills: HTMLElement): [HTMLButtonElement, HTMLInputElement] {
    const input = make("input", { type: "text", hidden: true, spellcheck: false, ariaLabel: `${label} as algebra`, placeholder: "market / state * sum(profit)" });
    const title = `Type the ${name}`;
    const toggle = make("button", { className: "type", title, ariaLabel: title });
    const show = (on: boolean) => {
      [input.hidden, pills.hidden] = [!on, on];
      (on ? input : toggle).focus();
    };
    const finish = () => {
      if (this.#try(["type", name, input.value])) show(false);
    };
    toggle.onclick = () => {
      if (pills.hidden) finish();
      else show(true);
    };
    input.onkeydown = (event) => {
      if (event.key === "Escape") show(false);
      if (event.key !== "Enter") return;
      // The focus moves to the button, which the same key must not press.
      event.preventDefault();
      finish();
    };
    return [toggle, input];
  }

  #shelf({ name, label, algebra }: Shelf): { element: HTMLElement; show: (shelf: Shelf) => void } {
    const pills = make("div", { className: "pills" });
    const [toggle, input] = algebra === null ? [] : this.#typing(name, label, pills);
    const element = make("div", { className: "shelf", role: "group", ariaLabel: label, tabIndex: -1 }, make("span", {}, label), pills, input ?? "", toggle ?? "");
    element.dataset.shelf = name;
    const parts = (pill: Pill, at: number) => {
      const [open, close] = pill.brackets ?? [0, 0];
      const operator = make("button", { className: "operator", hidden: !pill.operator, ariaLabel: OPERATORS[pill.operator ?? ""] ?? null }, pill.operator?.replace("*", "×") ?? "");
      this.#offerMenu(operator, name, at, true);
      return [operator, "(".repeat(open), this.#pill(pill, name, at), ")".repeat(close)];
    };
    const show = onChange((shelf: Shelf) => {
      const hadFocus = pills.matches(":focus-within");
      pills.replaceChildren(...shelf.pills.flatMap(parts));
      if (input) input.value = shelf.algebra ?? "";
      if (hadFocus) (pills.querySelector<HTMLElement>(".pill") ?? element).focus();
    });
    (WIDE.includes(name) ? this.#wide : this.#narrow).append(element);
    return { element, show };
  }

  readonly #showFields = onChange((fields: Shelves["fields"]) => {
    const pills = fields.map((field, at) => this.#pill({ ...field, label: field.name }, FIELDS, at));
    const part = (title: string, isMeasure: boolean) => [make("h3", {}, title), ...pills.filter((_, at) => fields[at]?.isMeasure === isMeasure)];
    this.#fields.replaceChildren(...part("Dimensions", false), ...part("Measures", true));
  });

  /** Shows what is on the shelves, if the dashboard's state has changed or `anyway`. */
  refresh(anyway = false): void {
    const saved = this.#host.engine().save();
    if (saved === this.#saved && !anyway) return;
    this.#saved = saved;
    const { fields, shelves, marks, mark, layers, layer, history } = this.#ask() as Shelves;
    this.#showFields(fields);
    for (const shelf of shelves) {
      const shown = this.#shelves.get(shelf.name) ?? this.#shelf(shelf);
      this.#shelves.set(shelf.name, shown);
      shown.show(shelf);
    }
    const option = (value: string) => make("option", { value, selected: value === mark }, `Mark: ${value || "automatic"}`);
    this.#mark.replaceChildren(...["", ...marks].map(option));
    this.#layer.replaceChildren(...layers.map((name, place) => make("option", { selected: place === layer }, name)));
    this.#layer.hidden = layers.length < 2;
    this.#history.forEach((button, way) => (button.ariaDisabled = String(!history[way])));
  }
}
