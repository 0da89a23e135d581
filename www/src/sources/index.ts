import type { CubeSource } from "../types.js";
import { FileSource, nodeFiles } from "./file.js";
import { HttpSource } from "./http.js";
import { blobSource, bytesSource } from "./memory.js";
import type { ByteSource } from "./source.js";

export type { ByteSource };

/** For a runtime with files. One with a page too (Electron, a test's DOM) reads a bare name as a URL. */
export const isFile = (address: string): boolean =>
  /^file:/i.test(address) || !(/^(https?|blob|data):/i.test(address) || "location" in globalThis);

/** Picks the reader for whatever `open` was given. */
export function byteSource(from: CubeSource): ByteSource {
  if (typeof from === "string" || from instanceof URL) {
    const address = String(from);
    return nodeFiles && isFile(address) ? new FileSource(nodeFiles, address) : new HttpSource(address);
  }
  if (ArrayBuffer.isView(from)) return bytesSource(new Uint8Array(from.buffer, from.byteOffset, from.byteLength));
  if (from instanceof ArrayBuffer) return bytesSource(new Uint8Array(from));
  if (from instanceof Blob) return blobSource(from);
  throw new TypeError("open() takes a URL, a Blob or bytes, or in Node a path");
}
