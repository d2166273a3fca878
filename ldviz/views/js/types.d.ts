// What Python sends (`browser/page.py`, `browser/state.py`), and what the views share.

type Numbers = Float32Array | Float64Array | Uint8Array | Uint16Array | Uint32Array;
type Rgb = [number, number, number];
type Child = Node | string | false | null | undefined;

type ViewName =
  | "summary"
  | "importance"
  | "waterfall"
  | "what_if"
  | "compare"
  | "coefficients"
  | "stability"
  | "cooccurrence"
  | "silhouette"
  | "subgroups"
  | "survival"
  | "feature"
  | "neighbours"
  | "scale";

/** Matrices are flat, row by row. Rows and columns count within the part of a set that is shown. */
interface Page {
  classes: Classes | null;
  views: ViewName[];
  absent: Partial<Record<ViewName, string>>;
  words: {
    has_intercept: boolean;
    mean_outcome: string;
    name: string;
    classes: string[];
    prediction: string;
    linear: string;
    ratio: string | null;
    loss: string;
  };
  palette: Record<"negative" | "positive" | "accent" | "low" | "high" | "noValue", Rgb> & {
    faintest: number;
    levels: string[];
  };
  /** Where the heatmap's global column and subgroup strip begin, in pixels from its corner. */
  margins: { global: number; strip: number };
  charts: Record<string, Specification>;
  summary: {
    doubts: string[];
    sentences: Record<string, string>;
    reverted: boolean;
    notes: string[];
    caveats: string[];
    accuracy: { title: string; scores: object[] } | null;
  };
  rows: { names: string[]; total: number; order: Numbers; nEff: Numbers; thin: Numbers };
  features: {
    names: string[];
    total: number;
    /** Those that are not held, and how many models use each. */
    others: string[];
    otherUses: Numbers;
    scale: Numbers;
    overall: Numbers;
    /** Whether each effect varies beyond chance, if that was tested. */
    varies: boolean[] | null;
    heatmap: Numbers;
    limits: Record<Units, number>;
  };
  variables: Variable[];
  annotations: Series[];
  importance: { axis: [number, number]; remark: string | null; columns: Swarm[] } | null;
  reasons: Reasons | null;
  /** The variables that a what-if can change. */
  editable: number[] | null;
  coef: Numbers;
  supported: Numbers;
  refits: Refits | null;
  data: RowData | null;
  ks: number[];
  /** In a notebook, only those that have been asked for. */
  groupings: Record<string, Grouping>;
  silhouette: { k: number; silhouette: number }[];
  neighbours: Neighbours | null;
}

/** A column of the user's table. Here, a `column` is a feature. */
interface Variable {
  name: string;
  measure: number | null;
  indicators: number[];
  /** The reference, and then one for each indicator. */
  levels: string[];
  /** The measure counts units of so many `days` from this `origin`, in days since 1970. */
  dates: { origin: number; days: number } | null;
  isDuration: boolean;
}

/** A number for each row, NaN if it is missing; or a position in `levels`. */
interface Series {
  name: string;
  numbers: ArrayLike<number>;
  levels: string[] | null;
}

interface Swarm {
  variable: number | null;
  name: string;
  size: number;
  supported: number;
  varies: boolean;
  ends: [string, string] | null;
  rows: Numbers;
  steps: Numbers;
  offsets: Numbers;
  shades: Numbers;
}

interface Reasons {
  average: number;
  baseline: string | null;
  /** How many variables there are, held or not. */
  total: number;
  reading: Reading | null;
  /** Each row's largest steps among the variables that are not held, by row. */
  beyond: { rows: Numbers; labels: string[]; amounts: Numbers; supported: Numbers };
}

/** What evenly spaced linear predictions read as: a probability, say. */
interface Reading {
  name: string;
  from: number;
  to: number;
  values: Numbers;
}

interface Step {
  label: string;
  amount: number;
  supported?: boolean | null;
  /** Whether it gathers the columns that are not named. */
  is_rest?: boolean;
  before?: number | null;
  after?: number | null;
}

interface Waterfall {
  start: number;
  steps: Step[];
}

type Answer = (Waterfall & { notes: string[] }) | { error: string };

interface Specification {
  height: number;
  params?: { name: string; value?: unknown }[];
}

interface Refits {
  count: number;
  ridge: boolean;
  frequency: Numbers;
  agreement: Numbers;
  low: Numbers;
  high: Numbers;
  t: number;
  tolerance: number | null;
  curve: { t: number; added: number; chosen: boolean; within_tolerance: boolean }[];
}

interface RowData {
  values: Numbers;
  mean: Numbers;
  intercept: Numbers;
  linear: Numbers;
  local: Numbers;
  teacher: Numbers;
  global: Numbers;
  observed?: Numbers;
  event?: Numbers;
  entry?: Numbers;
  exposure?: Numbers;
}

interface Grouping {
  sentence: string;
  labels: Numbers;
  confidence: Numbers;
  bands: Band[];
  order: Numbers;
  linkage: Numbers;
  /** Row × refit, for the evenly spaced rows of `linkage` that the matrix draws. */
  refitLabels: Numbers;
  unassigned: number;
  subgroups: Subgroup[];
  survival: (Record<"steps" | "censored" | "at_risk", object[]> & { times: number[] }) | null;
}

interface Badge {
  label: number;
  subgroup: string;
  colour: string;
}

interface Band extends Badge {
  start: number;
  end: number;
}

interface Subgroup extends Badge {
  size: number;
  confidence: number;
  mean_prediction?: number;
  mean_outcome?: number | null;
  rule?: string;
  rule_precision?: number | null;
  rule_recall?: number | null;
  rule_accuracy?: number | null;
  sets_apart: string;
  contrasts: Contrast[];
}

interface Contrast {
  feature: string;
  inside: number;
  outside: number;
}

interface Neighbours {
  texts: string[];
  conditions: Numbers;
  worthShowing: number;
  share: Numbers;
  weight: Numbers;
  names: string[];
  nearest: Numbers;
  nearestWeight: Numbers;
  total: number;
}

type Units = "sd" | "own";

interface Display {
  units: Units;
  fade: boolean;
  averaged: boolean;
  /** The feature view's axes and colour: keys of `Axes`. */
  across: string;
  up: string;
  colour: string;
  /** The open tab of the panel on all rows, and of that on one. */
  overview: ViewName;
  detail: ViewName;
  /** The row that the one in focus is compared with. */
  other: number | null;
}

interface Choices {
  row: number;
  column: number;
  k: number | null;
  threshold: number;
  selection: { rows: number[]; subgroup?: number };
}

type State = Choices & Display;
type SentState = Choices & { display: Partial<Display> };

interface Payload {
  page: unknown;
  arrays: BufferSource;
  stylesheet: string;
}

/** One class's part of a report. `positions` match its rows with another's. */
interface SentPage {
  page: unknown;
  arrays: string;
  state: SentState;
  positions: number[];
}

/** The classes to switch between, and a sentence on their accuracy together. */
interface Classes {
  names: string[];
  shown: number;
  accuracy: string | null;
}

/** What each view is given. */
interface Context {
  page: Page;
  store: import("./store.js").Store;
  models: import("./models.js").Models;
  tooltip: import("./tooltip.js").Tooltip;
  isShown: (name: ViewName) => boolean;
  /** Has Python answer a what-if, where there is a kernel. */
  ask?: (question: { row: number; changes: unknown[] }) => Promise<Answer>;
  /** Asks Python for so many subgroups, where there is a kernel. */
  chooseK?: (k: number) => void;
  /** Draws the views afresh for the class at this position. */
  chooseClass?: (position: number) => void;
  /** Aborted when the explorer is removed. */
  signal: AbortSignal;
}

/** Pixels from the top left corner of a chart's plotting area. */
interface Point {
  x: number;
  y: number;
}

/** The part of anywidget's model that is used. */
interface WidgetModel {
  get(name: string): any;
  set(name: string, value: unknown): void;
  save_changes(): void;
  on(event: string, listener: () => void): void;
  off(event: string, listener: () => void): void;
}
