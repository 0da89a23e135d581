// What the wasm module says of a dashboard, as `crates/chart` writes it. All text is ready to show.

type Choices = [value: string, label: string][];

export type Control = { name: string; label: string } & (
  | { kind: "select"; value: string; options: Choices }
  | { kind: "multiple"; value: string[]; options: Choices }
  | { kind: "slider"; value: number; options: [stop: number, label: string][] }
  | { kind: "button"; value: null; options: null }
  | { kind: "toggle"; value: boolean; options: null }
  | { kind: "search"; value: string; options: null }
);

export interface Outline {
  title: string;
  /** Whether the cube has a learned model. */
  learned: boolean;
  /** How many of the views the reader did not add. */
  listed: number;
  views: { kind: string; wide: boolean; tall: boolean; row: boolean; model: boolean }[];
}

export interface Summary {
  selected: string;
  total: string;
  details: string[];
  chips: [dimension: string, text: string][];
  pinned: string | null;
  /** The dimension by which a brush on a chart has lit some rows. */
  brushed: string | null;
  /** For each view, whether the reader has closed it. The list grows as views are added. */
  hidden: boolean[];
  controls: Control[];
  notice: string | null;
  /** Whether a view has woken that the lean engine lacks. */
  needsFullEngine: boolean;
  /** For each view, whether it must be drawn again. */
  stale: boolean[];
  /** For each view and then for the summary, whether it waits for an answer. */
  pending: boolean[];
}

export interface Heading {
  title: string;
  controls: Control[];
  facts: [label: string, value: string][];
  note: string;
  /** There is one while the view shows estimates. */
  badge: [label: string, details: string] | null;
  /** Whether a line or a surface stands in for the view, if one can. */
  smoothed: boolean | null;
}

export interface Tooltip {
  at: [x: number, y: number];
  title: string;
  lines: [label: string, value: string][];
}

/** What goes with a view's picture. */
export interface Drawn {
  loaded: boolean;
  failure: string | null;
  message: string | null;
  tooltip: Tooltip | null;
  pointer: string;
  lacksBorders: boolean;
  lacksCubes: [name: string, file: string][];
  images: [address: string, left: number, top: number, side: number][];
  contentWidth: number | null;
  contentHeight: number | null;
  scrollTo: number | null;
}

export interface Table {
  /** Its name, in a view that has several. */
  caption?: string;
  /** How many of the columns name bins. */
  keys: number;
  columns: string[];
  rows: string[][];
  more: boolean;
}
