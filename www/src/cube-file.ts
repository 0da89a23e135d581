import type { Engine, QueryJob } from "../wasm/engine.js";
import { type Table, readTable } from "./columns.js";
import { type Bindings, needsFullEngine, startEngine, startFullEngine } from "./engine.js";
import { about } from "./errors.js";
import { charged, pauseIfDue } from "./slices.js";
import { Slides } from "./slides.js";
import { type ByteSource, byteSource } from "./sources/index.js";
import type { CubeInfo, CubeSource, Filter, Query } from "./types.js";

/** This holds the first screen of most cubes. One with long lists of bins, at most 64 KB of them, takes a second request. */
const HEAD_BYTES = 16_384;

/** So much of what has been downloaded is kept to hand to the full engine. That fetches the rest again. */
const HELD_BYTES = 8_000_000;

/** What a step function of the wasm module returns: its result, byte ranges to fetch, or nothing while busy. */
export type Step<T> = T | Float64Array | undefined;

interface Download {
  start: number;
  end: number;
  done: Promise<void>;
}

/** An open cube: the engine, and the source that feeds it. `open` and the element both stand on this. */
export class CubeFile {
  /** These two change once, on `upgrade`. */
  bindings: Bindings;
  engine: Engine;
  readonly info: CubeInfo;
  readonly #source: ByteSource;
  readonly #downloads = new Set<Download>();
  readonly #slides = new Slides();
  readonly #head: Uint8Array;
  /** Nothing once the engine is the full one. */
  #held: Map<number, Uint8Array> | undefined = new Map();
  #heldBytes = 0;
  #closed = false;

  private constructor(source: ByteSource, bindings: Bindings, head: Uint8Array) {
    [this.#source, this.bindings, this.#head] = [source, bindings, head];
    this.engine = new bindings.Engine(head, source.length);
    this.info = JSON.parse(this.engine.info()) as CubeInfo;
  }

  static async open(from: CubeSource): Promise<CubeFile> {
    const source = byteSource(from);
    try {
      const [first, bindings] = await Promise.all([source.read(0, HEAD_BYTES), startEngine()]);
      const headLength = bindings.Engine.headLength(first);
      return new CubeFile(source, bindings, headLength > first.length ? await source.read(0, headLength) : first);
    } catch (error) {
      source.close?.();
      throw about(source.name, error);
    }
  }

  /** What errors call it. For a cube on a host, that is its address as it was given. */
  get name(): string {
    return this.#source.name;
  }

  /** Moves to the full engine. Whatever stands on the lean one gets no more bytes. */
  async upgrade(): Promise<void> {
    const bindings = await startFullEngine();
    this.#checkOpen();
    if (!this.#held) return;
    const engine = new bindings.Engine(this.#head, this.#source.length);
    for (const [start, bytes] of this.#held) engine.supply(start, bytes);
    this.#slides.clear();
    this.engine.free();
    [this.bindings, this.engine, this.#held] = [bindings, engine, undefined];
  }

  async answer<T>(query: Query | undefined, shape: (table: Table) => T): Promise<T> {
    const text = queryText(query);
    return shape(this.#slides.answer(text) ?? (await this.#run(text)));
  }

  async #run(text: string): Promise<Table> {
    let job: QueryJob | undefined;
    let engine = this.engine;
    const step = () => {
      if (engine !== this.engine) {
        job?.free();
        [job, engine] = [undefined, this.engine];
      }
      const outcome = (job ??= engine.start(text)).step();
      if (typeof outcome !== "string") return outcome;
      this.#slides.learn(text, job);
      return readTable(outcome, job.numbers());
    };
    try {
      return await this.drive(step);
    } catch (error) {
      if (!needsFullEngine(error)) throw error;
      await this.upgrade();
      return await this.drive(step);
    } finally {
      job?.free();
    }
  }

  /** Calls `step` until it gives its result, fetching what it needs and letting the page breathe. */
  async drive<T>(step: () => Step<T>): Promise<T> {
    for (;;) {
      for (let pause; (pause = pauseIfDue()); ) await pause;
      this.#checkOpen();
      const outcome = charged(step);
      if (outcome instanceof Float64Array) await this.#fetch(outcome);
      else if (outcome !== undefined) return outcome;
    }
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#held = undefined;
    this.#source.close?.();
    this.#slides.clear();
    this.engine.free();
  }

  #checkOpen(): void {
    if (this.#closed) throw new Error("the cube is closed");
  }

  /**
   * Downloads the ranges side by side, and joins in on any part that is already on its way. It waits only for the
   * first to come, as a small section may allow some work while a large one is still out.
   */
  async #fetch(edges: Float64Array): Promise<void> {
    const waits: Promise<void>[] = [];
    for (let index = 0; index < edges.length; index += 2) {
      const [start = 0, end = 0] = edges.subarray(index);
      const shared = [...this.#downloads].filter((other) => other.start < end && start < other.end);
      let next = start;
      for (const other of shared.sort((a, b) => a.start - b.start)) {
        if (next < other.start) waits.push(this.#download(next, other.start));
        waits.push(other.done);
        next = other.end;
      }
      if (next < end) waits.push(this.#download(next, end));
    }
    if (waits.length === 0) return;
    await Promise.race(waits).catch(async (error: unknown) => {
      // All must end before a failure shows, or a retry would join a download that is bound to fail.
      await Promise.allSettled(waits);
      throw error;
    });
  }

  #download(start: number, end: number): Promise<void> {
    const done = this.#source
      .read(start, end)
      .then((bytes) => {
        this.#checkOpen();
        if (bytes.length < end - start) throw new Error(`the file is cut: it ends before byte ${end}`);
        charged(() => this.engine.supply(start, bytes));
        if ((this.#heldBytes += bytes.length) <= HELD_BYTES) this.#held?.set(start, bytes);
      })
      .catch((error: unknown) => {
        this.#checkOpen();
        throw about(this.#source.name, error);
      })
      .finally(() => this.#downloads.delete(download));
    const download = { start, end, done };
    this.#downloads.add(download);
    return done;
  }
}

export function queryText(query: Query | Filter = {}): string {
  const text = JSON.stringify(query);
  // JSON turns NaN into null, which would select the missing values. Looking is slow, so look only then.
  if (!text.includes("null")) return text;
  return JSON.stringify(query, (_key, value: unknown) => {
    if (typeof value === "number" && !Number.isFinite(value)) {
      throw new Error(`the query holds ${value}, which is not a finite number`);
    }
    return value;
  });
}
