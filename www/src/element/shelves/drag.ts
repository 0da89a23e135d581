// Dragging a field with a mouse, a pen or a finger. The browser's own drag and drop knows nothing of fingers.

import { make } from "../dom.js";

/** A press that travels less than this is a click. */
const CLICK_PX = 5;

/** A shelf's name, and the place among its pills. */
export type Target = [shelf: string, at: number];

function targetAt(card: HTMLElement, { clientX: x, clientY: y }: PointerEvent): [HTMLElement, number] | undefined {
  const shelf = (card.getRootNode() as ShadowRoot).elementFromPoint(x, y)?.closest<HTMLElement>(".shelf");
  if (!shelf || !card.contains(shelf)) return undefined;
  const boxes = [...shelf.querySelectorAll(".pill")].map((pill) => pill.getBoundingClientRect());
  return [shelf, boxes.filter(({ left, width, top, bottom }) => y > bottom + 4 || (y > top - 4 && x > left + width / 2)).length];
}

/** `drop` gets nothing if the pill is let go away from all shelves. Escape calls it off. */
export function makeDraggable(pill: HTMLElement, card: HTMLElement, drop: (target: Target | undefined) => void): void {
  pill.onpointerdown = (down) => {
    if (down.button !== 0) return;
    const done = new AbortController();
    const { signal } = done;
    const ghost = make("div", { className: `ghost ${pill.className}` }, pill.textContent);
    const mark = (target?: [HTMLElement, number]) => {
      for (const old of card.querySelectorAll(".over, .before")) old.classList.remove("over", "before");
      target?.[0].classList.add("over");
      target?.[0].querySelectorAll(".pill")[target[1]]?.classList.add("before");
    };
    const end = () => {
      mark();
      ghost.remove();
      done.abort();
    };
    const move = (event: PointerEvent) => {
      if (!ghost.isConnected && Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) < CLICK_PX) return;
      card.append(ghost);
      ghost.style.translate = `${event.clientX - 12}px ${event.clientY - 14}px`;
      mark(targetAt(card, event));
    };
    const release = (event: PointerEvent) => {
      const [wasDragged, target] = [ghost.isConnected, targetAt(card, event)];
      end();
      if (!wasDragged) return;
      // A click follows a mouse's release, and must not open the pill's menu.
      const swallow = (click: Event) => {
        click.stopPropagation();
      };
      if (event.pointerType !== "touch") card.addEventListener("click", swallow, { capture: true, signal: AbortSignal.timeout(50) });
      drop(target && [target[0].dataset.shelf ?? "", target[1]]);
    };
    const escape = ({ key }: KeyboardEvent) => {
      if (key === "Escape") end();
    };
    pill.setPointerCapture(down.pointerId);
    pill.addEventListener("pointermove", move, { signal });
    pill.addEventListener("pointerup", release, { signal });
    pill.addEventListener("pointercancel", end, { signal });
    addEventListener("keydown", escape, { signal });
  };
}
