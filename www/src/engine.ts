// There are two wasm modules with one interface. The lean one is loaded first, and the full one when that lacks something.
import init, { Dashboard, Engine } from "../wasm/engine.js";
import { about, messageOf } from "./errors.js";
import { nodeFiles } from "./sources/file.js";

/** A module's classes, and what starts it. */
export interface Bindings {
  Engine: typeof Engine;
  Dashboard: typeof Dashboard;
  default: typeof init;
}

/** Starts a module once. After a failure the next call tries again. */
function once(url: () => URL, bindings: () => Promise<Bindings>): () => Promise<Bindings> {
  let started: Promise<Bindings> | undefined;
  const start = async (from: URL) => {
    try {
      const [module, loaded] = await Promise.all([from.protocol === "file:" && nodeFiles ? nodeFiles.readFile(from) : fetch(from), bindings()]);
      await loaded.default({ module_or_path: module });
      return loaded;
    } catch (error) {
      started = undefined;
      throw about(`cannot start the engine from ${from.href}`, error);
    }
  };
  return () => (started ??= start(url()));
}

// Bundlers recognise exactly this form of URL, and copy the file.
export const startEngine = once(
  () => new URL("./pocketcube.wasm", import.meta.url),
  () => Promise.resolve({ Engine, Dashboard, default: init }),
);

export const startFullEngine = once(
  () => new URL("./pocketcube-full.wasm", import.meta.url),
  () => import("../wasm/full/engine.js"),
);

/** Whether this is the lean module's `Error::Lean`. */
export const needsFullEngine = (error: unknown): boolean => messageOf(error) === "this needs the full engine";
