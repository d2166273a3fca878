import { toCsv } from "./csv.js";
import { h } from "./dom.js";
import { range } from "./sequences.js";

/**
 * @template Item
 * @typedef {Record<string, ((item: Item) => import("./csv.js").Cell) | false | null | undefined>} Columns
 */

/**
 * A button for each table. The tables follow the present `k` and threshold, and are per SD.
 * @param {Context} context
 */
export function downloads(context) {
  const { page, models } = context;
  /** @type {(title: string, name: string, make: typeof rows) => HTMLElement} */
  const button = (title, name, make) =>
    h("button", { onclick: () => save(`${name}.csv`, toCsv(make(context))) }, title);
  return [
    button("Coefficients", "coefficients", coefficients),
    button("Rows", "rows", rows),
    ...(page.refits ? [button("Stability", "stability", stability)] : []),
    ...(models.grouping ? [button("Subgroups", "subgroups", subgroups)] : []),
  ];
}

/**
 * @template Item
 * @param {Item[]} items
 * @param {Columns<Item>} columns Those that are absent are skipped.
 */
function table(items, columns) {
  const kept = Object.entries(columns).flatMap(([name, cell]) => (cell ? [{ name, cell }] : []));
  return [kept.map(({ name }) => name), ...items.map((item) => kept.map(({ cell }) => cell(item)))];
}

/**
 * A column that holds these numbers, if the report has them.
 * @param {Numbers | undefined} values
 */
function from(values) {
  return values && ((/** @type {number} */ position) => values[position]);
}

/** @param {Context} context */
function coefficients({ page, models }) {
  const lines = page.rows.names.map((name, row) => [
    name,
    ...page.coef.subarray(models.cell(row, 0), models.cell(row + 1, 0)),
  ]);
  return [["row", ...page.features.names], ...lines];
}

/** @param {Context} context */
function rows({ page: { rows, data }, models: { grouping, rowCount } }) {
  return table(range(rowCount), {
    row: (row) => rows.names[row],
    local: from(data?.local),
    teacher: from(data?.teacher),
    global: from(data?.global),
    observed: from(data?.observed),
    event: from(data?.event),
    entry: from(data?.entry),
    exposure: from(data?.exposure),
    intercept: from(data?.intercept),
    n_eff: from(rows.nEff),
    subgroup: from(grouping?.labels),
    confidence: from(grouping?.confidence),
  });
}

/** @param {Context} context */
function stability({ page: { rows, features, coef, supported, data, refits, words }, models }) {
  const perUnit = (/** @type {number} */ cell) =>
    Math.fround(coef[cell] / features.scale[cell % models.columnCount]);
  return table(range(coef.length), {
    row: (cell) => rows.names[Math.floor(cell / models.columnCount)],
    feature: (cell) => features.names[cell % models.columnCount],
    value: from(data?.values),
    coefficient: from(coef),
    frequency: from(refits?.frequency),
    sign_agreement: from(refits?.agreement),
    q05: from(refits?.low),
    q95: from(refits?.high),
    stable: refits && ((cell) => models.isStable(refits.frequency[cell])),
    supported: (cell) => supported[cell] > 0,
    per_unit: perUnit,
    ratio_per_unit: words.ratio ? (cell) => Math.exp(perUnit(cell)) : null,
  });
}

/** @param {Context} context */
function subgroups({ page: { data }, models }) {
  return table(models.grouping?.subgroups ?? [], {
    subgroup: (each) => each.label,
    size: (each) => each.size,
    mean_prediction: data && ((each) => each.mean_prediction),
    mean_outcome: data?.observed && ((each) => each.mean_outcome),
    confidence: (each) => each.confidence,
    rule: data && ((each) => each.rule),
    rule_precision: data && ((each) => each.rule_precision),
    rule_recall: data && ((each) => each.rule_recall),
    rule_accuracy: data && ((each) => each.rule_accuracy),
    sets_apart: (each) => each.sets_apart,
  });
}

/** @type {(name: string, text: string) => void} */
const save = (name, text) => {
  // Without the byte order mark, Excel misreads names that are not ASCII.
  const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
};
