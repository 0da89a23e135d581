import type { PocketCubeElement } from "../types.js";

/** Shows a cube that is dropped anywhere on the page. It is read in place, and goes to no host. */
export function openDroppedFiles(element: PocketCubeElement): void {
  const hint = (event: DragEvent, isOver: boolean) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    element.toggleAttribute("data-dropping", isOver);
  };
  addEventListener("dragover", (event) => {
    hint(event, true);
  });
  addEventListener("dragleave", (event) => {
    hint(event, event.relatedTarget !== null);
  });
  addEventListener("drop", (event) => {
    hint(event, false);
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    // The address leads to the page's own cube, so it keeps that one's selection.
    element.removeAttribute("url-state");
    element.source = file;
    document.title = file.name;
  });
}
