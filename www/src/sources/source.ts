/** All that the engine needs of a file: bytes at an offset. */
export interface ByteSource {
  /** What errors call the file. */
  readonly name: string;
  /** The file's length, once a read has shown it. */
  readonly length: number | undefined;
  /** The bytes from `start` up to `end`; fewer only where the file ends. */
  read(start: number, end: number): Promise<Uint8Array>;
  /** Stops reads under way. */
  close?(): void;
}

export const CHANGED = "the file has changed since it was opened; open it again";
