// Recognises a query that is a recent one but for the two numbers of a range, which the engine's `Slide` then answers.
import type { QueryJob, Slide } from "../wasm/engine.js";
import type { Table } from "./columns.js";
import type { Key, Query } from "./types.js";

/** More than any dashboard has views. */
const KEPT = 64;
const EDGES = /^(-?[\d.]+),"to":(-?[\d.]+)$/;

interface Known {
  /** The query's text on either side of the edges. */
  before: string;
  after: string;
  slide: Slide;
  names: [key: string, count: string];
  keys: Key[];
}

export class Slides {
  /** The newest first. */
  #known: Known[] = [];

  answer(text: string): Table | undefined {
    for (const { before, after, slide, names, keys } of this.#known) {
      const edges = text.endsWith(after) && text.startsWith(before) && EDGES.exec(text.slice(before.length, -after.length));
      const numbers = edges && slide.to(Number(edges[1]), Number(edges[2]));
      if (!numbers) continue;
      const length = numbers.length >> 1;
      const given = numbers.subarray(0, length);
      const groups = numbers[2 * length] ? given : Array.from(given, (place) => keys[place]);
      return { result: { exact: true }, length, fields: [[names[0], groups], [names[1], numbers.subarray(length, -1)]] };
    }
    return undefined;
  }

  /** Takes note of a query that has been answered. */
  learn(text: string, job: QueryJob): void {
    const slide = text.includes('{"from":') ? job.slide() : undefined;
    if (!slide) return;
    const [dimension, keyName, countName, keys] = JSON.parse(slide.about()) as [string, string, string, Key[]];
    const name = `${JSON.stringify(dimension)}:`;
    const clause = JSON.stringify((JSON.parse(text) as Query).filter?.[dimension]);
    const [left, right, ...more] = text.split(name + clause);
    const isPlain = clause.startsWith('{"from":') && EDGES.test(clause.slice(8, -1)) && more.length === 0;
    const known: Known = { before: `${left ?? ""}${name}{"from":`, after: `}${right ?? ""}`, slide, names: [keyName, countName], keys };
    const isReplaced = (other: Known) => other.before === known.before && other.after === known.after;
    const kept = isPlain ? [known, ...this.#known.filter((other) => !isReplaced(other))].slice(0, KEPT) : this.#known;
    for (const other of [known, ...this.#known]) if (!kept.includes(other)) other.slide.free();
    this.#known = kept;
  }

  clear(): void {
    for (const { slide } of this.#known.splice(0)) slide.free();
  }
}
