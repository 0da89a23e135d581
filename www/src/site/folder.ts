// The script of the page that `pocketcube site` writes into a folder.
import { openDroppedFiles } from "./drop.js";

/** Keeping a site downloads all of it, so that waits until the reader has had the first screen for a moment. */
const KEEP_DELAY_MS = 2000;

async function keepOffline(worker: string): Promise<void> {
  // A new worker fills its cache as it is installed.
  (await navigator.serviceWorker.register(worker)).active?.postMessage("refresh");
}

const element = document.querySelector("pocket-cube");
const worker = element?.dataset.worker;
if (element) openDroppedFiles(element);
if (worker) {
  // Browsers refuse a worker on plain HTTP, in a sandbox and in some private windows. The page does without.
  const keep = () => void keepOffline(worker).catch(() => undefined);
  element.addEventListener("ready", () => setTimeout(keep, KEEP_DELAY_MS), { once: true });
}
