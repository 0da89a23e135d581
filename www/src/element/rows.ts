// Lays the cards out in full rows of like height, whatever their number. A CSS grid would leave holes.

import type { Outline } from "./model.js";

export type Card = Outline["views"][number];

/** What a card dispatches when it has changed its shape. */
export const RESHAPED = "reshaped";

/** The least width of a card and the gap after it. The gap is that of `.views` in the style sheet. */
const COLUMN_PX = 300;
const GAP_PX = 12;

const columnsOf = (cards: Card[]) => cards.reduce((sum, card) => sum + (card.wide ? 2 : 1), 0);

/** Runs of cards of one height. A lone card joins its neighbours, and so does not stretch across the page. */
function runs(cards: Card[]): Card[][] {
  const found: Card[][] = [];
  cards.forEach((card, index) => {
    const run = found.at(-1);
    const startsRun = card.wide || cards[index + 1]?.tall === card.tall;
    if (card.row || run?.at(-1)?.row) found.push([card]);
    else if (run && (run.at(-1)?.tall === card.tall || !startsRun || columnsOf(run) < 2)) run.push(card);
    else found.push([card]);
  });
  return found;
}

/** Cuts a run into rows that are as even as they can be. */
function rows(run: Card[], columns: number): Card[][] {
  const total = columnsOf(run);
  if (total === 0) return [];
  const target = Math.ceil(total / Math.ceil(total / columns));
  const count = run.filter((_, index) => index === 0 || columnsOf(run.slice(0, index + 1)) <= target).length;
  return [run.slice(0, count), ...rows(run.slice(count), columns)];
}

/** Sets the widths of a container's children, one for each panel, now and whenever it or they change. */
export function keepInRows(container: HTMLElement, panels: { card: Card; element: HTMLElement }[], removed: AbortSignal): void {
  const arrange = () => {
    const shown = [...container.children].flatMap((child) => panels.filter(({ element }) => element === child && !element.hidden));
    const cards = shown.map(({ card }) => card);
    const columns = Math.max(1, Math.floor((container.clientWidth + GAP_PX) / COLUMN_PX));
    for (const row of runs(cards).flatMap((run) => rows(run, columns))) {
      for (const card of row) {
        const share = columnsOf([card]) / columnsOf(row);
        // A pixel is spared, so that rounding cannot wrap the row. The cards grow to take it back.
        const basis = `calc((100% + ${GAP_PX}px) * ${share} - ${GAP_PX + 1}px)`;
        shown[cards.indexOf(card)]?.element.style.setProperty("flex-basis", basis);
      }
    }
  };
  // Changing the layout from within an observer's callback is an error, so it waits for the frame.
  const resizes = new ResizeObserver(() => requestAnimationFrame(arrange));
  resizes.observe(container);
  container.addEventListener(RESHAPED, arrange);
  queueMicrotask(arrange);
  removed.addEventListener("abort", () => {
    resizes.disconnect();
  });
}
