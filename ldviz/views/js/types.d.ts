// What Python sends (`browser/page.py`, `browser/state.py`), and what the views share.

type Numbers = Float32Array | Float64Array | Uint8Array | Uint16Array | Uint32Array;
type Rgb = [number, number, number];
type Child = Node | string | false | null | undefined;

type ViewName =
  | "summary"
  | "rows"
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
    /** The title that was given, if one was. */
    title: string | null;
    cautions: string[];
    opening: Opening | null;
    /** Reasons not to lean on one row's model. */
    doubts: string[];
    /** Whether the subgroups may be. */
    mayBeChance: boolean;
    method: Record<string, string | undefined>;
    reverted: boolean;
    notes: string[];
    caveats: string[];
    accuracy: { title: string; scores: object[] } | null;
  };
  forest: Forest | null;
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
    varies: (boolean | null)[];
    heatmap: Numbers;
    limits: Record<Units, number>;
  };
  variables: Variable[];
  annotations: Series[];
  importance: { axis: [number, number]; columns: Swarm[] } | null;
  reasons: Reasons | null;
  /** The variables that a what-if can change. */
  editable: number[] | null;
  grids: Grid[];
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

/** A page of findings has `remarks` and the two answers; any other has `closing`. */
interface Opening {
  title: string;
  outcome: string | null;
  overall?: Overall | null;
  remarks?: string[];
  differences?: string;
  accuracy?: string | null;
  closing?: string[];
}

/** What matters most over several classes. Each line has one change's effect on some of them. */
interface Overall {
  headings: [string | null, string];
  lead: string;
  lines: (Pick<Line, "sentence" | "inclusion" | "isFocus"> & { classes: ClassEffect[] })[];
  remark: string;
}

type ClassEffect = Interval & { name: string; isClear: boolean };

/** The first `leading` lines are the findings. `scale` is what they make lower or higher. */
interface Forest {
  lead: string;
  ranking: string;
  /** Of the focus, if there is one, and of the other findings. */
  headings: [string | null, string];
  lines: Line[];
  leading: number;
  /** Whether the effect of the column that was chosen beforehand varies, and for whom. */
  focus: string | null;
  /** Why the coefficients of columns that stand together may disagree with their finding. */
  together: string | null;
  scale: string;
}

/** On the linear scale, and null if it is not known. `figures` are it and its ends, as text. */
interface Interval {
  estimate: number | null;
  low: number | null;
  high: number | null;
  figures: [string, string];
}

interface Line extends Interval {
  column: number;
  name: string;
  change: string;
  /** In parts, of which every second is stressed. */
  sentence: string[];
  /** Names any columns that were not held fixed. */
  inclusion: string;
  isClear: boolean;
  isFocus: boolean;
  varies: boolean | null;
  detail: Detail | null;
}

interface Detail {
  /** Whether it varies, in words that agree with the `groups` and the `curve`. */
  verdict: string;
  byRow: Numbers | null;
  /** A group is given by a whole `rule`, or is one level or range of the column `by`. */
  groups: (Interval & { rule: string; size: number; by?: string })[];
  curve: Curve | null;
  /** Whether it varies with its own value, as the curve shows, and not with other columns. */
  isBend: boolean;
}

type Curve = Record<"values" | "estimate" | "low" | "high", Numbers>;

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
  /** The commonest levels, and each dot's place among them from 1; 0 for any other. */
  levels: string[];
  codes: Numbers;
  rows: Numbers;
  steps: Numbers;
  offsets: Numbers;
  shades: Numbers;
}

interface Reasons {
  average: number;
  /** Row × share: the variables among which each row's baseline is shared out. */
  shares: { variables: Numbers; amounts: Numbers };
  /** How many variables there are, held or not. */
  total: number;
  reading: Reading | null;
  /** By row and variable, the label of a value that is a stand-in or lies beyond the data. */
  marked: Record<number, Record<number, string> | undefined>;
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

/** One variable's what-ifs: row × value, as `low + grain × code`. A level's value is its position. */
interface Grid {
  variable: number;
  values: Numbers;
  codes: Numbers;
  low: number;
  grain: number;
  error: number;
}

type Answer = (Waterfall & { notes: string[]; within?: number }) | { error: string };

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
  differences: string | null;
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
  /** The open tab beside the waterfall, of the panel on all models, and of that on one. */
  all: ViewName;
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

/** The classes to switch between. */
interface Classes {
  names: string[];
  shown: number;
}

/** What each view is given. */
interface Context {
  page: Page;
  store: import("./store.js").Store;
  models: import("./models.js").Models;
  tooltip: import("./tooltip.js").Tooltip;
  isShown: (name: ViewName) => boolean;
  /** Has Python answer a what-if, where there is a kernel. */
  ask?: (question: { row: number; changes: [number, string][] }) => Promise<Answer>;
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
