import { make, onChange } from "./dom.js";
import type { Control } from "./model.js";

type Report = (value: Control["value"]) => void;

/** A control's element, and how to show a new value in it without taking the focus away. */
interface Field {
  element: HTMLElement;
  show: (value: Control["value"]) => void;
}

function labelled(control: Control, input: HTMLElement, show: Field["show"]): Field {
  return { element: make("label", { className: control.kind }, make("span", {}, control.label), input), show };
}

function field(control: Control, report: Report): Field {
  const { name, label } = control;
  if (control.kind === "multiple") {
    const boxes = control.options.map(([value]) => make("input", { type: "checkbox", name, value }));
    const labels = boxes.map((box, index) => make("label", {}, box, control.options[index]?.[1] ?? ""));
    const element = make("div", { className: "multiple", role: "group", ariaLabel: label }, label, ...labels);
    element.oninput = () => {
      report(boxes.filter((box) => box.checked).map((box) => box.value));
    };
    const show: Field["show"] = (values) => {
      for (const box of boxes) box.checked = Array.isArray(values) && values.includes(box.value);
    };
    return { element, show };
  }
  if (control.kind === "toggle") {
    const box = make("input", { type: "checkbox", name });
    box.oninput = () => {
      report(box.checked);
    };
    return labelled(control, box, (on) => (box.checked = on === true));
  }
  let input: HTMLInputElement | HTMLSelectElement;
  if (control.kind === "select") {
    input = make("select", { name }, ...control.options.map(([value, text]) => make("option", { value }, text)));
  } else if (control.kind === "slider") {
    const [min = "", max = "", step = ""] = control.options.map(String);
    input = make("input", { type: "range", name, min, max, step });
  } else {
    input = make("input", { type: "search", name, placeholder: label, autocomplete: "off", spellcheck: false });
  }
  input.oninput = () => {
    report(control.kind === "slider" ? Number(input.value) : input.value);
  };
  return labelled(control, input, (value) => {
    if (input.value !== String(value)) input.value = String(value);
  });
}

/** A row of whatever controls the engine declares. */
export class Controls {
  readonly element = make("div", { className: "controls" });
  readonly #build: (controls: Control[]) => void;
  #fields: Field[] = [];

  constructor(set: (name: string, value: Control["value"]) => void) {
    this.#build = onChange((controls) => {
      this.#fields = controls.map((control) => field(control, set.bind(undefined, control.name)));
      this.element.replaceChildren(...this.#fields.map(({ element }) => element));
    });
  }

  show(controls: Control[]): void {
    // Only a change in something other than the values builds the row again.
    this.#build(controls.map((control) => ({ ...control, value: "" }) as Control));
    controls.forEach(({ value }, index) => this.#fields[index]?.show(value));
  }
}
