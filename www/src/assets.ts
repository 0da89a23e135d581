// Finding the package's own files: the two wasm modules and the world's borders.
import { about } from "./errors.js";
import { nodeFiles } from "./sources/file.js";
import { isFile } from "./sources/index.js";
import type { CubeSource, Settings } from "./types.js";

let chosen: Settings["assets"];

export function setAssets(assets: Settings["assets"]): void {
  if (!["string", "function", "undefined"].includes(typeof assets) && !(assets instanceof URL)) {
    throw new TypeError("assets must be a folder's URL, or a function of a file's name");
  }
  chosen = assets;
}

/** What the program's own function gives for a name, if it has set one. */
export const givenAsset = async (name: string): Promise<CubeSource | undefined> =>
  typeof chosen === "function" ? chosen(name) : undefined;

async function locate(name: string, usual: () => URL): Promise<CubeSource> {
  // An element that is already in the page asks while the package is being imported, before `configure` can run.
  await Promise.resolve();
  if (typeof chosen === "string" || chosen instanceof URL) return String(chosen).replace(/(?<=.)\/?$/, "/") + name;
  // Before version 8, Vite's development server moves a package's script and leaves its other files behind.
  return (await givenAsset(name)) ?? usual().href.replace("/.vite/deps/", "/pocketcube/dist/");
}

/** A whole file. One from a host comes as its response, which can be compiled while it downloads. */
export async function load(from: CubeSource, options?: RequestInit): Promise<Response | BufferSource> {
  if (from instanceof Blob) return from.arrayBuffer();
  if (typeof from !== "string" && !(from instanceof URL)) return from as BufferSource;
  if (nodeFiles && isFile(String(from))) return nodeFiles.readFile(/^file:/i.test(String(from)) ? new URL(from) : from);
  const response = await fetch(from, options);
  if (!response.ok) throw new Error(`the host answered ${response.status}`);
  return response;
}

export async function bytesOf(file: Response | BufferSource): Promise<Uint8Array> {
  return new Uint8Array(await (file instanceof Response ? file : new Response(file)).arrayBuffer());
}

/** Loads one of the package's files and passes it to `use`. A failure says where it was looked for. */
export async function withAsset<T>(name: string, usual: () => URL, use: (file: Response | BufferSource) => Promise<T>): Promise<T> {
  const from = await locate(name, usual);
  try {
    return await use(await load(from));
  } catch (error) {
    throw about(`cannot load ${typeof from === "string" || from instanceof URL ? String(from) : name}`, error);
  }
}
