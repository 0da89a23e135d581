import { make } from "../dom.js";
import type { Section } from "./model.js";

const EDGE_PX = 8;

/** Opens a menu under a button. It closes on a choice, on Escape and on a press elsewhere. */
export function openMenu<Item extends { label: string }>(anchor: HTMLElement, sections: Section<Item>[], choose: (item: Item) => void): void {
  const menu = make("div", { className: "menu", role: "menu", popover: "auto", ariaLabel: anchor.textContent });
  for (const { title, actions } of sections) {
    const item = (action: Item) => {
      const onclick = () => {
        menu.hidePopover();
        choose(action);
      };
      return make("button", { role: "menuitem", onclick }, action.label);
    };
    const heading = make("span", { ariaHidden: "true", hidden: title === "" }, title);
    menu.append(make("div", { role: "group", ariaLabel: title || null, className: title ? "titled" : "" }, heading, ...actions.map(item)));
  }
  const items = [...menu.querySelectorAll("button")];
  menu.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 }[event.key];
    if (step === undefined) return;
    event.preventDefault();
    items.at((items.findIndex((item) => item === event.target) + step) % items.length)?.focus();
  };
  menu.addEventListener("toggle", ({ newState }) => {
    if (newState === "closed") menu.remove();
  });
  anchor.closest(".view")?.append(menu);
  menu.showPopover();
  const { left, bottom } = anchor.getBoundingClientRect();
  const within = (at: number, size: number, room: number) => `${Math.max(EDGE_PX, Math.min(at, room - size - EDGE_PX))}px`;
  Object.assign(menu.style, { left: within(left, menu.offsetWidth, innerWidth), top: within(bottom + 4, menu.offsetHeight, innerHeight) });
  items[0]?.focus();
}
