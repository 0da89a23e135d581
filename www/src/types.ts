/** What `open` reads: a URL, a Blob or bytes, or in Node a path. */
export type CubeSource = string | URL | Blob | ArrayBuffer | ArrayBufferView;

/** An open cube. */
export interface Cube {
  /** What `pocketcube info --json` prints. */
  readonly info: CubeInfo;
  /** Answers a query. A failure rejects with an `Error`, and the cube stays usable. */
  query<const Q extends Query = NoQuery>(query?: Q): Promise<Result<Q>>;
  /** Frees the cube's memory and stops its downloads. Queries under way reject. */
  close(): void;
}

type NoQuery = Record<never, never>;

export interface CubeInfo {
  title: string;
  /** The version of the file format. */
  format: number;
  bytes: number;
  rows: number;
  cells: number;
  /** The share of cells that hold one row, and so give its measures away. */
  single_row_share: number;
  dimensions: DimensionInfo[];
  measures: MeasureInfo[];
  cuboids: { dimensions: string[]; cells: number; moments: boolean; bytes: number }[];
  sections: { name: string; offset: number; bytes: number }[];
}

/** `from` and `to` are the outer edges of the bins in use. `below`, `above`, `other` and `missing` count rows. */
export type DimensionInfo = { name: string; bins: number; missing: number } & (
  | { type: "number"; width: number; min?: number; max?: number; from?: number; to?: number; below: number; above: number }
  | { type: "time"; unit: TimeUnit; part?: never; zone?: string; from?: string; to?: string }
  | { type: "time"; part: TimePart; unit?: never; zone?: string; from?: number; to?: number }
  | { type: "category"; other: number }
  | { type: "place"; zoom: number; box?: Box; bulk?: Box }
);

/** In degrees. A place's `box` holds all of its tiles, and its `bulk` all but strays. */
export type Box = readonly [west: number, south: number, east: number, north: number];

/** A Web Mercator tile, counted from the north-west. */
export type Tile = readonly [x: number, y: number];

export interface MeasureInfo {
  name: string;
  encoding: "exact" | "float";
  /** The decimal places that an exact measure keeps. */
  decimals?: number;
  missing: number;
}

/**
 * A bin: a number's lower edge, a category's text, a time part's number, a time unit's start or a tile;
 * or `"below"`, `"above"`, `{ other: true }`, or `null` for missing values.
 */
export type Key = number | string | Tile | { other: true } | null;

export type TimeUnit = "year" | "quarter" | "month" | "week" | "day" | "hour" | "minute";

export type TimePart = "hour" | "weekday" | "month";

/** A range includes `from` and leaves out `to`. */
export type Clause =
  | { from?: number | string; to?: number | string }
  | { in: readonly Key[] }
  | { not_in: readonly Key[] }
  | { box: Box };

/** A dimension to group by, as it is, or coarsened or renamed. */
export type Grouping = string | { dimension: string; width?: number; unit?: TimeUnit; top?: number; zoom?: number; as?: string };

export type Statistic =
  | "count"
  | { count: string }
  | { sum: string }
  | { mean: string }
  | { var: string }
  | { sd: string }
  | { min: string }
  | { max: string }
  | { cov: readonly string[] }
  | { corr: readonly string[] }
  | { distinct: string };

export interface Query {
  /** For each dimension a clause, or a list that stands for their union. */
  filter?: Readonly<Record<string, Clause | readonly Clause[]>>;
  by?: readonly Grouping[];
  /** The rows' fields, by name. The default is `{ count: "count" }`. */
  select?: Readonly<Record<string, Statistic>>;
  tier?: "exact" | "learned";
}

export interface Result<Q extends Query = Query> {
  /** Whether the answer came from the cells. */
  exact: boolean;
  /** One for each non-empty group, in key order; exactly one without `by`. */
  rows: Row<Q>[];
  warnings?: string[];
}

/** A row's fields follow from the query, as far as its type spells them out. */
export type Row<Q extends Query = Query> = Query extends Q
  ? keyof Q extends never
    ? { count: number }
    : Record<string, Key>
  : Keys<Q> & Values<Q>;

type Keys<Q> = Q extends { by: readonly (infer G)[] } ? Record<FieldName<G>, Key> : unknown;

type FieldName<G> = G extends string
  ? G
  : G extends { as: infer Name extends string }
    ? Name
    : G extends { dimension: infer Name extends string }
      ? Name
      : never;

type Values<Q> = Q extends { select: infer S } ? { -readonly [Name in keyof S]: Value<S[Name]> } : { count: number };

/** Counts always exist. Any other statistic is `null` where it is undefined. */
type Value<S> = S extends "count" | { count: string } | { distinct: string } ? number : number | null;

/** The `<pocket-cube>` element: a linked dashboard of the cube at `src`. */
export interface PocketCubeElement extends HTMLElement {
  src: string;
}

declare global {
  interface HTMLElementTagNameMap {
    "pocket-cube": PocketCubeElement;
  }
}
