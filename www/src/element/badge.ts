import { make, onChange } from "./dom.js";
import type { Heading } from "./model.js";

/** Marks a card whose numbers are estimates. It sits on the card's edge, so that nothing moves when it comes. */
export class Badge {
  readonly #label = make("span");
  readonly #details = make("p");
  readonly element = make("div", { className: "badge", hidden: true, tabIndex: 0, role: "note" }, this.#label, this.#details);

  readonly show = onChange((badge: Heading["badge"]) => {
    this.element.hidden = badge === null;
    this.element.parentElement?.classList.toggle("estimated", badge !== null);
    [this.#label.textContent, this.#details.textContent] = badge ?? ["", ""];
  });
}
