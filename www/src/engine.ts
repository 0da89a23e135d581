// There are two wasm modules with one interface. The lean one is loaded first, and the full one when that lacks something.
import init, { Dashboard, Engine } from "../wasm/engine.js";
import { withAsset } from "./assets.js";
import { about, messageOf } from "./errors.js";

/** A module's classes, and what starts it. */
export interface Bindings {
  Engine: typeof Engine;
  Dashboard: typeof Dashboard;
  default: typeof init;
}

/** Starts a module once. After a failure the next call tries again. */
function once(name: string, usual: () => URL, bindings: () => Promise<Bindings>): () => Promise<Bindings> {
  let started: Promise<Bindings> | undefined;
  const start = async () => {
    const loading = bindings();
    const running = withAsset(name, usual, async (module) => (await loading).default({ module_or_path: module }));
    try {
      return (await Promise.all([loading, running]))[0];
    } catch (error) {
      started = undefined;
      throw about("cannot start the engine", error);
    }
  };
  return () => (started ??= start());
}

// Bundlers recognise exactly this form of URL, and copy the file.
export const startEngine = once(
  "pocketcube.wasm",
  () => new URL("./pocketcube.wasm", import.meta.url),
  () => Promise.resolve({ Engine, Dashboard, default: init }),
);

export const startFullEngine = once(
  "pocketcube-full.wasm",
  () => new URL("./pocketcube-full.wasm", import.meta.url),
  () => import("../wasm/full/engine.js"),
);

/** Whether this is the lean module's `Error::Lean`. */
export const needsFullEngine = (error: unknown): boolean => messageOf(error) === "this needs the full engine";
