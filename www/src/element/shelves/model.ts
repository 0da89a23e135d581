// What the wasm module says of the shelves, as `crates/chart/src/shelves/menus.rs` writes it.

import type { Dashboard } from "../../../wasm/engine.js";
import type { CubeFile } from "../../cube-file.js";
import type { Key } from "../../types.js";
import type { Act } from "../panel.js";

/** A verb and its arguments. */
export type Edit = unknown[];

export interface Pill {
  label: string;
  /** As the algebra spells it. */
  text: string;
  kind: "ordinal" | "quantity";
  /** On a shelf of algebra: the operator before it, and how many brackets open before it and close after it. */
  operator?: string | null;
  brackets?: [open: number, close: number];
}

export interface Shelf {
  name: string;
  label: string;
  algebra: string | null;
  pills: Pill[];
}

export interface Shelves {
  fields: (Pill & { name: string; isMeasure: boolean })[];
  shelves: Shelf[];
  marks: string[];
  mark: string;
  layers: string[];
  layer: number;
  history: [canUndo: boolean, canRedo: boolean];
}

export type Input = { label: string } & (
  | { kind: "text" | "lines"; value: string }
  | { kind: "select"; more: string[] }
  | { kind: "checks"; value: { in?: Key[]; not_in?: Key[] } | null; more: string }
  | { kind: "names"; more: string }
  | { kind: "order"; value: [key: Key, label: string][] }
);

/** One with inputs asks for them first, and their values are added to its edit. */
export interface Action {
  label: string;
  edit: Edit;
  title?: string;
  inputs?: Input[];
}

export interface Section<Item = Action> {
  title: string;
  actions: Item[];
}

/** A chart's card, and the way to its engine. */
export interface Host {
  element: HTMLElement;
  header: HTMLElement;
  canvas: HTMLCanvasElement;
  index: number;
  file: CubeFile;
  engine: () => Dashboard;
  act: Act;
  redraw: () => void;
  /** Whether the reader added it, and so may close it. */
  isReaders: boolean;
}
