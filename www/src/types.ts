/** What `open` reads: a URL, a Blob or bytes, or in Node a path. */
export type CubeSource = string | URL | Blob | ArrayBuffer | ArrayBufferView;

/** An open cube. */
export interface Cube {
  /** What `pocketcube info --json` prints. */
  readonly info: CubeInfo;
  /** Answers a query. A failure rejects with an `Error`, and the cube stays usable. */
  query<const Q extends Query = NoQuery>(query?: Q): Promise<Result<Q>>;
  /** The same answer by columns, which spares an object for each row. */
  columns(query?: Query): Promise<Columns>;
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
  /** What the cells answer: for counts, for sums and means, and for all other statistics. */
  exact: { counts: Reach; means: Reach; others: Reach };
  learned: LearnedInfo | null;
  /** `moments` says that a cuboid has all of them, and `sums` that it has at least those. */
  cuboids: { dimensions: string[]; cells: number; moments: boolean; sums: boolean; bytes: number }[];
  sections: { name: string; offset: number; bytes: number }[];
}

/** How much of a dashboard is exact. Each takes in those before it. */
export type Reach =
  | "no selection"
  | "the whole table"
  | "the first screen"
  | "the first screen and some single brushes"
  | "any one brush"
  | "any two brushes"
  | "any selection";

/** The learned model, and its errors on `states` unseen states. All but `mean_errors` are shares, where 0.01 is 1%. */
export interface LearnedInfo {
  model: "product" | "neuralcubes";
  bytes: number;
  /** Each dimension's name, with its resolution where the model knows only a coarse one: `"shop (top 256)"`. */
  dimensions: string[];
  states: number;
  rae: number;
  /** The median, over the views of at least 100 rows, of their bins' total error as a share of their rows. */
  view_error: number | null;
  view_error_p90: number | null;
  /** How often a count's 90% interval held the truth. */
  coverage: number | null;
  /** By measure, how far off a bin's mean is in its own units, weighted by the bin's rows. */
  mean_errors: Record<string, number | null>;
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
export type Grouping = string | { dimension: string; width?: number; unit?: TimeUnit; top?: number; zoom?: number; groups?: Filter; as?: string };

export type Statistic =
  | "count"
  | { count: string }
  | { sum: string }
  | { mean: string }
  | { var: string }
  | { sd: string }
  | { se: string }
  | { min: string }
  | { max: string }
  | { cov: readonly string[] }
  | { corr: readonly string[] }
  | { distinct: Grouping }
  | { quantile: { of: Grouping; p: number } }
  | { median: Grouping }
  | { iqr: Grouping }
  | { skewness: Grouping }
  | { kurtosis: Grouping }
  | { moments: readonly string[] }
  | { regression: Formula & { level?: number; wald?: readonly string[] } }
  | { slope: { y: string; x: string } }
  | { residuals: Formula }
  | { pca: { of: readonly string[]; scale?: boolean } }
  | { correlations: readonly string[] }
  | { gaussians: { of: readonly string[]; count?: number; components?: readonly number[]; scale?: boolean; over?: readonly Grouping[] } }
  | { ci: string | { of: string; level?: number } }
  | { anova: { y: string; group: Grouping } }
  | { chi2: readonly Grouping[] }
  | { compare: { of: string; with?: Filter | "rest"; level?: number } };

/** `ridge` adds λ‖β‖² to the squared error, and spares the intercept. */
export interface Formula {
  y: string;
  x: readonly string[];
  ridge?: number;
  intercept?: boolean;
}

/** For each dimension a clause, or a list that stands for their union. */
export type Filter = Readonly<Record<string, Clause | readonly Clause[]>>;

export interface Query {
  filter?: Filter;
  by?: readonly Grouping[];
  /** The rows' fields, by name. The default is `{ count: "count" }`. */
  select?: Readonly<Record<string, Statistic>>;
  /** Insists on the cells, or on the learned model. By default an answer is exact wherever the file allows. */
  tier?: "exact" | "learned";
  /** Smooths counts, sums, means, `sd` and `var` over one or two entries of `by`. */
  smooth?: Smooth;
  /** Drops the sparse outer bins, keeping at least this share of the rows. */
  peel?: number;
}

export interface Smooth {
  /** By default `"mean"`. */
  method?: "mean" | "linear" | "robust";
  /** In the data's units, and by default `"auto"`. */
  bandwidth?: number | readonly number[] | "auto" | "adaptive";
  /** Gives a row for each empty bin among the others too. */
  fill?: boolean;
}

/** Over two dimensions it is a pair. */
export type Bandwidth = number | [x: number, y: number];

/** What a result says beside its values. */
export interface Reports {
  /** That of `smooth`. An adaptive one has an entry for each row, which is `null` for a bin that stands apart. */
  bandwidth?: Bandwidth | (Bandwidth | null)[];
  /** The bandwidths that `"auto"` or `"adaptive"` tried, from the narrowest, and their errors. */
  cross_validation?: { bandwidth: Bandwidth; rmse: number }[];
  /** How many rows `peel` left out. */
  peeled_rows?: number;
  warnings?: string[];
}

export interface Result<Q extends Query = Query> extends Reports {
  /** Whether the answer came from the cells. If not, each value `NAME` has a 90% interval, `NAME_interval`. */
  exact: boolean;
  /** One for each non-empty group, in key order; exactly one without `by`. */
  rows: Row<Q>[];
}

export interface Columns extends Reports {
  exact: boolean;
  /** The number of rows. */
  length: number;
  /** By field. One that has only numbers is a typed array, in which NaN stands for a statistic's `null`. */
  columns: Record<string, Float64Array | unknown[]>;
}

/** A row's fields follow from the query, as far as its type spells them out. */
export type Row<Q extends Query = Query> = Query extends Q
  ? keyof Q extends never
    ? { count: number; count_interval?: Interval }
    : Record<string, Key>
  : Keys<Q> & Values<Q> & Intervals<Q>;

type Keys<Q> = Q extends { by: readonly (infer G)[] } ? Record<FieldName<G>, Key> : unknown;

type FieldName<G> = G extends string
  ? G
  : G extends { as: infer Name extends string }
    ? Name
    : G extends { dimension: infer Name extends string }
      ? Name
      : never;

type Values<Q> = Q extends { select: infer S } ? { -readonly [Name in keyof S]: Value<S[Name]> } : { count: number };

/** A learned answer has them, and a statistic of bins always does. One past `min` or `max` has only one end. */
type Intervals<Q> = {
  [Name in keyof Values<Q> & string as `${Name}_interval`]?: (IsQuantile<Q, Name> extends true ? [low: number | null, high: number | null] : Interval) | null;
};

type IsQuantile<Q, Name extends string> = Q extends { select: Record<Name, { quantile: unknown } | { median: unknown } | { iqr: unknown }> } ? true : false;

/** Counts always exist. Any other statistic is `null` where it is undefined. */
type Value<S> = S extends "count" | { count: unknown } | { distinct: unknown }
  ? number
  : S extends { moments: unknown }
    ? Moments
    : (keyof S extends keyof Models ? Models[keyof S] : number) | null;

/** What the statistics that are not plain numbers give. */
export interface Models {
  regression: Regression;
  residuals: { n: number; mean: number; mean_square: number };
  pca: { n: number; variances: number[]; components: number[][] };
  correlations: { n: number; matrix: (number | null)[][] };
  gaussians: Gaussians;
  ci: { n: number; mean: number; std_error: number; interval: Interval };
  anova: { n: number; f: number; p: number; df_between: number; df_within: number; r2: number; residual_sd: number };
  chi2: { n: number; chi2: number; df: number; p: number; cramers_v: number };
  compare: Comparison;
}

export type Interval = [low: number, high: number];

export interface Moments {
  n: number;
  means: (number | null)[];
  covariances: (number | null)[][];
}

/** The lists have the intercept first. */
export interface Regression {
  n: number;
  df: number;
  r2: number | null;
  residual_sd: number;
  coefficients: number[];
  std_errors: number[];
  t_values: (number | null)[];
  p_values: (number | null)[];
  intervals: Interval[];
  wald: { f: number | null; p: number; df: number } | null;
}

/** An approximate scatterplot. `axes` has each axis' weight for each measure. */
export interface Gaussians {
  n: number;
  cells: number;
  axes: [x: number[], y: number[]];
  gaussians: { n: number; mean: [x: number, y: number]; covariance: [xx: number, xy: number, yy: number] }[];
}

/** Pairs have the selection first. */
export interface Comparison {
  n: [number, number];
  means: [number, number];
  difference: number;
  interval: Interval;
  t: number;
  df: number;
  p: number;
  cohens_d: number;
}

export interface Settings {
  /**
   * The folder that holds `pocketcube.wasm`, `pocketcube-full.wasm` and `pocketcube-borders.bin`. Or a function that
   * gives the URL or the bytes for such a name, or nothing to have it looked for in the usual place.
   */
  assets?: string | URL | ((name: string) => CubeSource | undefined | Promise<CubeSource | undefined>);
}

/** None of them bubbles. */
export interface PocketCubeEvents {
  /** The first screen is drawn. */
  ready: Event & { detail: { info: CubeInfo } };
  /** The reader has changed the selection. It fires at every step of a brush. */
  selectionchange: Event & { detail: { selection: Filter } };
  /** The cube, a part of it or a given selection cannot be shown. */
  error: Event & { detail: { message: string } };
}

interface PocketCubeMembers {
  src: string;
  /** A cube from anywhere that `open` reads. It goes before `src`. */
  source: CubeSource | undefined;
  /** A query's `filter`. What is set is limited to `in`, boxes and ranges with both ends. */
  selection: Filter;
  addEventListener<Type extends keyof PocketCubeEvents>(
    type: Type,
    listener: (event: PocketCubeEvents[Type]) => void,
    options?: boolean | { capture?: boolean; once?: boolean; signal?: AbortSignal },
  ): void;
}

/** The `<pocket-cube>` element: a linked dashboard of a cube. `HTMLElement` is looked up, as a program for Node has none. */
export type PocketCubeElement = PocketCubeMembers & (typeof globalThis extends { HTMLElement: { prototype: infer Element } } ? Element : unknown);

declare global {
  interface HTMLElementTagNameMap {
    "pocket-cube": PocketCubeElement;
  }
}
