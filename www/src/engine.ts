import init from "../wasm/engine.js";
import { about } from "./errors.js";
import { nodeFiles } from "./sources/file.js";

let started: Promise<void> | undefined;

/** Starts the wasm module, once. After a failure the next call tries again. */
export function startEngine(): Promise<void> {
  return (started ??= start());
}

async function start(): Promise<void> {
  // Bundlers recognise exactly this form, and copy the file.
  const url = new URL("./pocketcube.wasm", import.meta.url);
  try {
    await init({ module_or_path: url.protocol === "file:" && nodeFiles ? nodeFiles.readFile(url) : fetch(url) });
  } catch (error) {
    started = undefined;
    throw about(`cannot start the engine from ${url.href}`, error);
  }
}
