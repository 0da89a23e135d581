// Keeps views idle while they are out of sight, so that they cost neither time nor downloads.

import type { Dashboard } from "../../wasm/engine.js";
import type { Act, Panel } from "./panel.js";

/** A view wakes this far from the window, to be ready when it is scrolled to. */
const NEAR = "150px";

/**
 * The panels are idle until the microtask in which they have joined the page. Then those in sight wake. The rest leave
 * them the thread and the network until the reader scrolls, or the returned function is called.
 */
export function wakeInSight(first: Dashboard, panels: Panel[], act: Act, removed: AbortSignal): () => void {
  const sight = new IntersectionObserver(
    (entries) => {
      act((engine) => {
        for (const { target, isIntersecting } of entries) {
          panels.find((panel) => panel.element === target)?.setNear(engine, isIntersecting);
        }
      });
    },
    { rootMargin: NEAR },
  );
  for (const panel of panels) panel.setNear(first, false);
  // The observer reports only after a frame, and the first screen should not wait for one.
  queueMicrotask(() => {
    act((engine) => {
      const inSight = panels.filter(({ element }) => {
        const { top, bottom } = element.getBoundingClientRect();
        return top < innerHeight && bottom > 0;
      });
      for (const panel of inSight) panel.setNear(engine, true);
    });
  });

  let watched = 0;
  const watch = () => {
    for (const panel of removed.aborted ? [] : panels.slice(watched)) sight.observe(panel.element);
    watched = Math.max(watched, panels.length);
  };
  addEventListener("scroll", watch, { capture: true, once: true, signal: removed });

  const wakeAll = () => {
    watched = Infinity;
    sight.disconnect();
    act((engine) => {
      for (const panel of panels) panel.setNear(engine, true);
    });
  };
  // A page that has been printed stays awake, so that a second print has whatever the first had to download.
  addEventListener("beforeprint", wakeAll, { signal: removed });
  removed.addEventListener("abort", () => {
    sight.disconnect();
  });
  return watch;
}
