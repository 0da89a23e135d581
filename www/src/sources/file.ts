import { type ByteSource, CHANGED } from "./source.js";

type Files = typeof import("node:fs/promises");

/** Node's file system, or nothing in a browser. Bundlers would try to follow an `import`. */
export const nodeFiles: Files | undefined = (
  globalThis.process as Partial<NodeJS.Process> | undefined
)?.getBuiltinModule?.("node:fs/promises");

/** A file on disk, in Node. Each read opens it anew, so a cube that is never closed holds no descriptor. */
export class FileSource implements ByteSource {
  length: number | undefined;
  readonly name: string;
  readonly #files: Files;
  readonly #path: string | URL;

  constructor(files: Files, address: string) {
    this.name = address;
    this.#files = files;
    this.#path = /^file:/i.test(address) ? new URL(address) : process.getBuiltinModule("node:path").resolve(address);
  }

  async read(start: number, end: number): Promise<Uint8Array> {
    const file = await this.#files.open(this.#path);
    try {
      const { size } = await file.stat();
      if (size !== (this.length ??= size)) throw new Error(CHANGED);
      const bytes = new Uint8Array(Math.max(0, Math.min(end, size) - start));
      const { bytesRead } = await file.read(bytes, 0, bytes.length, start);
      return bytes.subarray(0, bytesRead);
    } finally {
      await file.close();
    }
  }
}
