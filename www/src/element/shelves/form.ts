// The dialog in which an edit asks for more. The engine says which inputs it has.

import { asRows } from "../../columns.js";
import { messageOf } from "../../errors.js";
import type { Key, Result } from "../../types.js";
import { make } from "../dom.js";
import type { Action, Edit, Host, Input } from "./model.js";

/** A list shows so many keys at once. A search reaches the rest. */
const MOST_SHOWN = 300;

interface Field {
  element: HTMLElement;
  value: () => unknown;
}

const nameOf = (key: Key) => (key === null ? "missing" : typeof key === "object" ? "other" : String(key));
const button = (text: string, onclick: () => void, ariaLabel: string | null = null) =>
  make("button", { type: "button", className: "button", onclick, ariaLabel }, text);

async function keysOf({ file }: Host, dimension: string): Promise<Key[]> {
  const { rows } = (await file.answer({ by: [{ dimension, as: "key" }] }, asRows)) as Result;
  return rows.map(({ key }) => key ?? null);
}

/** A list with a line for each key, and a search. `tools` get the keys that the search finds. */
function searchable(label: string, keys: Key[], line: (key: Key) => HTMLElement, tools: [string, (keys: Key[]) => void][] = []): HTMLElement {
  const search = make("input", { type: "search", placeholder: "Search", ariaLabel: "Search" });
  const list = make("div", { className: "list", role: "group", ariaLabel: label });
  const found = () => keys.filter((key) => nameOf(key).toLowerCase().includes(search.value.toLowerCase()));
  const show = () => {
    const all = found();
    const more = all.length > MOST_SHOWN ? [make("p", { className: "hint" }, "Search to see more")] : [];
    list.replaceChildren(...all.slice(0, MOST_SHOWN).map(line), ...more);
  };
  search.oninput = show;
  show();
  const buttons = tools.map(([text, use]) =>
    button(text, () => {
      use(found());
      show();
    }),
  );
  return make("div", {}, make("div", { className: "bar" }, search, ...buttons), list);
}

function checks({ label, value }: Extract<Input, { kind: "checks" }>, keys: Key[]): Field {
  const listed = new Set((value?.in ?? value?.not_in ?? []).map((key) => JSON.stringify(key)));
  const kept = new Set(keys.filter((key) => listed.has(JSON.stringify(key)) === (value?.in !== undefined)));
  const set = (on: boolean) => (some: Key[]) => {
    for (const key of some) kept[on ? "add" : "delete"](key);
  };
  const line = (key: Key) => {
    const box = make("input", { type: "checkbox", checked: kept.has(key) });
    box.oninput = () => {
      set(box.checked)([key]);
    };
    return make("label", {}, box, nameOf(key));
  };
  const clause = () => {
    const [on, off] = [keys.filter((key) => kept.has(key)), keys.filter((key) => !kept.has(key))];
    return off.length === 0 ? null : on.length <= off.length ? { in: on } : { not_in: off };
  };
  return { element: searchable(label, keys, line, [["All", set(true)], ["None", set(false)]]), value: clause };
}

function names(label: string, keys: Key[]): Field {
  const groups = new Map<Key, string>();
  const line = (key: Key) => {
    const input = make("input", { type: "text", value: groups.get(key) ?? "", placeholder: label });
    input.oninput = () => groups.set(key, input.value.trim());
    return make("label", { className: "pair" }, make("span", {}, nameOf(key)), input);
  };
  const members = (name: string): [string, Key[]] => [name, [...groups.keys()].filter((key) => groups.get(key) === name)];
  return { element: searchable(label, keys, line), value: () => Object.fromEntries([...new Set(groups.values())].filter(Boolean).map(members)) };
}

function order({ label, value }: Extract<Input, { kind: "order" }>): Field {
  const list = make("div", { className: "list", role: "group", ariaLabel: label });
  const keys = new Map<Element, Key>();
  for (const [key, name] of value) {
    const line = make("div", { className: "pair" }, make("span", {}, name));
    // The neighbour moves, so that the button keeps the focus.
    const up = () => {
      line.after(line.previousElementSibling ?? "");
    };
    const down = () => {
      line.before(line.nextElementSibling ?? "");
    };
    line.append(button("↑", up, `Move ${name} up`), button("↓", down, `Move ${name} down`));
    keys.set(list.appendChild(line), key);
  }
  return { element: list, value: () => [...list.children].map((line) => keys.get(line)) };
}

async function field(host: Host, input: Input): Promise<Field> {
  if (input.kind === "checks") return checks(input, await keysOf(host, input.more));
  if (input.kind === "names") return names(input.label, await keysOf(host, input.more));
  if (input.kind === "order") return order(input);
  const control =
    input.kind === "select"
      ? make("select", {}, ...input.more.map((text) => make("option", {}, text)))
      : make(input.kind === "lines" ? "textarea" : "input", { value: input.value, spellcheck: false });
  return { element: make("label", { className: "field" }, make("span", {}, input.label), control), value: () => control.value };
}

/** Asks for an action's inputs. If `apply` throws, the dialog says why and stays open. */
export async function openForm(host: Host, { title = "", edit, inputs = [] }: Action, apply: (edit: Edit) => void): Promise<void> {
  const fields = await Promise.all(inputs.map((input) => field(host, input)));
  const dialog = make("dialog", { ariaLabel: title });
  const problem = make("p", { className: "problem", role: "alert" });
  const cancel = button("Cancel", () => {
    dialog.close();
  });
  const buttons = make("div", { className: "bar end" }, cancel, make("button", { className: "button primary" }, "Apply"));
  const form = make("form", {}, make("h2", {}, title), ...fields.map(({ element }) => element), problem, buttons);
  form.onsubmit = (event) => {
    event.preventDefault();
    try {
      apply([...edit, ...fields.map(({ value }) => value())]);
      dialog.close();
    } catch (error) {
      problem.textContent = messageOf(error);
    }
  };
  dialog.onclose = () => {
    dialog.remove();
  };
  dialog.append(form);
  host.element.append(dialog);
  dialog.showModal();
}
