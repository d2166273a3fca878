import { h, hint, named, refill, rowText, svg } from "../dom.js";
import { capitalised, counted, rough } from "../format.js";
import { Axis } from "../intervals.js";
import { range } from "../sequences.js";

const BINS = 36;
const KEY = ". Dashed: the average. Ring: the row chosen below.";
const APART = "Each group is analysed by itself, so they need not average to all rows.";
const LEFT_OUT = " Those with too little data are left out.";
const TICK_GAP = 0.3; // of the axis, which is short here

/**
 * The effect of the feature in focus: by row, by group and along its range.
 *
 * All are drawn once, one over another, so that a click neither redraws nor moves the page.
 * @param {Context} context
 * @param {Forest} forest
 */
export function effect(context, forest) {
  const { page, store } = context;
  const lines = forest.lines.filter(({ detail }) => detail);
  const sheets = lines.map((line) => sheet(context, forest, line));
  const other = h("div");
  store.watch(["column"], ({ column }) => {
    const at = lines.findIndex((line) => line.column === column);
    sheets.forEach((each, index) => each.classList.toggle("behind", index !== at));
    const line = forest.lines.find((each) => each.column === column);
    const parts = () => [heading(line ?? { name: page.features.names[column] }), verdict(line)];
    refill(other, ...(at < 0 ? parts() : []));
  });
  return h("aside", { class: "effect", "aria-label": "A closer look" }, ...sheets, other);
}

/**
 * Follow the row in focus, but only in the sheet that is in front.
 * @type {(store: Context["store"], line: Line, react: (row: number) => void) => void}
 */
const whileChosen = (store, line, react) =>
  store.watch(["row", "column"], ({ row, column }) => column === line.column && react(row));

/** @param {{name: string, change?: string}} line */
function heading({ name, change }) {
  return h("h3", {}, named(name), change && h("span", {}, `, ${change}`));
}

/** @param {Line | undefined} line */
function verdict(line) {
  const unseen = line?.varies
    ? "Its effect clearly differs between rows."
    : "Only the main columns are looked at by row and by group here.";
  return h("p", {}, line?.detail?.verdict ?? unseen);
}

/** @type {(context: Context, forest: Forest, line: Line) => HTMLElement} */
const sheet = (context, { scale }, line) => {
  const { byRow, groups, curve, isBend, isPartial } = /** @type {Detail} */ (line.detail);
  const { ratio } = context.page.words;
  const spread = byRow ? [Math.min(...byRow), Math.max(...byRow)] : [];
  const axis = Axis.around([line, ...groups], ratio !== null, spread);
  const average = () => h("s", { style: `left: ${axis.place(line.estimate ?? 0)}%` });
  /** @type {(kind: string, label: Child[], plot: Child, ...figure: Child[]) => HTMLElement} */
  const row = (kind, label, plot, ...figure) =>
    h("div", { class: kind }, h("span", {}, ...label), plot, h("span", {}, ...figure));
  /** @type {(kind: string, label: Child[], interval: Interval, isClear: boolean) => HTMLElement} */
  const estimate = (kind, label, interval, isClear) => {
    const [size, ends] = interval.figures;
    return row(
      kind,
      label,
      axis.line(interval, isClear, average()),
      size,
      " ",
      h("small", {}, `(${ends})`),
    );
  };
  const unit = ratio ? capitalised(ratio) : "Difference";
  const lines = groups.flatMap((group, at) => {
    const label = [named(group.rule), " ", h("small", {}, `(${counted(group.size, "row")})`)];
    const isFirst = group.by && group.by !== groups[at - 1]?.by;
    const title = isFirst && h("span", {}, "By ", named(group.by ?? ""));
    return [
      title && row("by", [title], h("span", { class: "interval" }, axis.zero(), average())),
      estimate("group", label, group, group.isClear),
    ];
  });
  const table = h(
    "div",
    { class: "groups" },
    estimate("all", ["All rows"], line, line.isClear),
    ...lines,
    byRow && row("by-row", ...histogram(context, line, byRow, axis)),
    row("ticks", [], axis.labels(TICK_GAP), unit),
    groups.some(({ by }) => by) && h("small", {}, APART, isPartial && LEFT_OUT),
  );
  const figure = curve && alongItsRange(context, curve, line, ratio ? unit : `Change in ${scale}`);
  return h(
    "div",
    {},
    heading(line),
    verdict(line),
    ...(isBend ? [figure, table] : [table, figure]),
  );
};

/**
 * How many rows have each size of effect, with a ring at the row in focus.
 * @type {(context: Context, line: Line, byRow: Numbers, axis: Axis) => [Child[], Child, ...Child[]]}
 */
const histogram = ({ page, store }, line, byRow, axis) => {
  const counts = range(BINS).map(() => 0);
  for (const size of byRow)
    counts[Math.min(BINS - 1, Math.floor((axis.place(size) * BINS) / 100))]++;
  const most = Math.max(...counts);
  const bars = counts.map((count) =>
    h("i", { style: `height: ${100 * Math.sqrt(count / most)}%` }),
  );
  const [ring, own, name] = [h("b"), h("span"), h("small", { class: "name" })];
  whileChosen(store, line, (row) => {
    ring.style.left = `${axis.place(byRow[row])}%`;
    own.textContent = axis.isRatio ? rough(Math.exp(byRow[row])) : rough(byRow[row], true);
    name.textContent = `○ ${rowText(page.rows.names[row])}`;
  });
  const plot = h("span", { class: "histogram", "aria-hidden": true }, axis.zero(), ...bars, ring);
  return [["Each row's own effect", name], plot, own];
};

/**
 * A measure's effect at each of its values, with a ring at that of the row in focus.
 * @type {(context: Context, curve: Curve, line: Line, unit: string) => HTMLElement}
 */
const alongItsRange = ({ page, store, models }, { values, estimate, low, high }, line, unit) => {
  const points = range(values.length).filter((at) => Number.isFinite(low[at] + high[at]));
  if (points.length < 2) return hint();
  const intervals = points.map((at) => ({ estimate: estimate[at], low: low[at], high: high[at] }));
  const axis = Axis.around(/** @type {Interval[]} */ (intervals), page.words.ratio !== null);
  const [first, last] = [values[points[0]], values[points[points.length - 1]]];
  const x = (/** @type {number} */ at) => (100 * (values[at] - first)) / (last - first);
  /** @type {(heights: Numbers) => string[]} */
  const path = (heights) => points.map((at) => `${x(at)},${100 - axis.place(heights[at])}`);
  const level = (/** @type {number} */ at) =>
    `0,${100 - axis.place(at)} 100,${100 - axis.place(at)}`;
  const picture = svg(
    "svg",
    { viewBox: "0 0 100 100", preserveAspectRatio: "none" },
    svg("polygon", { points: [...path(low), ...path(high).reverse()].join(" ") }),
    svg("polyline", { class: "zero", points: level(0) }),
    svg("polyline", { class: "average", points: level(line.estimate ?? 0) }),
    svg("polyline", { points: path(estimate).join(" ") }),
  );
  const ticks = axis
    .ticks(0.28)
    .map(({ at, text }) => h("span", { style: `bottom: ${axis.place(at)}%` }, text));
  const variable = models.variables.ofFeature[line.column];
  const ends = [first, (first + last) / 2, last].map((end) =>
    h("span", {}, models.variables.written(variable, roundly(end, last - first))),
  );
  const ring = h("b");
  whileChosen(store, line, (row) => {
    const own = models.variables.number(row, variable);
    const next = points.findIndex((at, index) => index > 0 && values[at] >= own);
    if ((ring.hidden = !(own >= first && next > 0))) return;
    const [a, b] = [points[next - 1], points[next]];
    const share = (own - values[a]) / (values[b] - values[a]);
    ring.style.left = `${x(a) + share * (x(b) - x(a))}%`;
    ring.style.top = `${100 - axis.place(estimate[a] + share * (estimate[b] - estimate[a]))}%`;
    ring.title = rowText(page.rows.names[row]);
  });
  return h(
    "figure",
    {},
    h("figcaption", {}, `${unit} for ${line.change}, at each value of `, named(line.name), KEY),
    h("div", { role: "img", "aria-label": "A curve with its 95% band" }, picture, ring, ...ticks),
    h("span", { class: "sides" }, ...ends),
  );
};

/** @type {(x: number, width: number) => number} */
const roundly = (x, width) => {
  const grain = 10 ** Math.floor(Math.log10(width) - 1.3);
  return Math.round(x / grain) * grain;
};
