import { make } from "./dom.js";
import type { Control } from "./model.js";

type Report = (value: Control["value"]) => void;
type Of<Kind> = Extract<Control, { kind: Kind }>;

/** A control's element, and how to show a new value in it without taking the focus away. */
interface Field {
  element: HTMLElement;
  show: (control: Control) => void;
}

const labelled = ({ kind, label }: Control, ...inputs: HTMLElement[]) =>
  make("label", { className: kind }, make("span", {}, label), ...inputs);

function multiple({ name, label, options }: Of<"multiple">, report: Report): Field {
  const boxes = options.map(([value]) => make("input", { type: "checkbox", name, value }));
  const labels = boxes.map((box, index) => make("label", {}, box, options[index]?.[1] ?? ""));
  const title = make("span", {}, label);
  const element = make("div", { className: "multiple", role: "group", ariaLabel: label }, title, ...labels);
  element.oninput = () => {
    report(boxes.filter((box) => box.checked).map((box) => box.value));
  };
  const show: Field["show"] = ({ value }) => {
    for (const box of boxes) box.checked = Array.isArray(value) && value.includes(box.value);
  };
  return { element, show };
}

function slider(control: Of<"slider">, report: Report): Field {
  const [input, output] = [make("input", { type: "range", name: control.name }), make("output", { ariaHidden: "true" })];
  let stops = control.options;
  input.oninput = () => {
    report(stops[input.valueAsNumber]?.[0] ?? 0);
  };
  const show: Field["show"] = (now) => {
    stops = (now as Of<"slider">).options;
    const index = stops.findIndex(([stop]) => stop === now.value);
    Object.assign(input, { max: String(stops.length - 1), value: String(index) });
    output.value = input.ariaValueText = stops[index]?.[1] ?? "";
  };
  return { element: labelled(control, input, output), show };
}

function field(control: Control, report: Report): Field {
  const { name, label } = control;
  if (control.kind === "multiple") return multiple(control, report);
  if (control.kind === "slider") return slider(control, report);
  if (control.kind === "button") {
    return { element: make("button", { className: "button", onclick: report.bind(null, true) }, label), show: () => 0 };
  }
  if (control.kind === "toggle") {
    const box = make("input", { type: "checkbox", name });
    box.oninput = () => {
      report(box.checked);
    };
    return { element: labelled(control, box), show: ({ value }) => (box.checked = value === true) };
  }
  const input =
    control.kind === "select"
      ? make("select", { name }, ...control.options.map(([value, text]) => make("option", { value }, text)))
      : make("input", { type: "search", name, placeholder: label, autocomplete: "off", spellcheck: false });
  input.oninput = () => {
    report(input.value);
  };
  const show: Field["show"] = ({ value }) => {
    if (input.value !== String(value)) input.value = String(value);
  };
  return { element: labelled(control, input), show };
}

/** What a field cannot change without being built again. */
const identity = ({ kind, name, label, options }: Control) =>
  JSON.stringify([kind, name, label, kind === "slider" ? null : options]);

/** A row of whatever controls the engine declares. */
export class Controls {
  readonly element = make("div", { className: "controls" });
  readonly #set: (name: string, value: Control["value"]) => void;
  readonly #fields = new Map<string, Field>();

  constructor(set: (name: string, value: Control["value"]) => void) {
    this.#set = set;
  }

  /** Fields that stay are not moved, so one keeps the focus while it changes its neighbours. */
  show(controls: Control[]): void {
    const wanted = new Map(controls.map((control) => [identity(control), control]));
    for (const [key, { element }] of this.#fields) {
      if (wanted.has(key)) continue;
      element.remove();
      this.#fields.delete(key);
    }
    [...wanted].forEach(([key, control], index) => {
      const shown = this.#fields.get(key) ?? field(control, this.#set.bind(undefined, control.name));
      const there = this.element.children[index] ?? null;
      if (there !== shown.element) this.element.insertBefore(shown.element, there);
      this.#fields.set(key, shown);
      shown.show(control);
    });
  }
}
