// The table of the stability view.

import { fill, h, named } from "../dom.js";
import { capitalised, counted, number, percent, signed, value } from "../format.js";
import { range } from "../sequences.js";

const FIRST_TERMS = 10;
const MOST_TERMS = 300;

/**
 * @typedef {object} Term One feature in the model of the row in focus.
 * @property {number} column
 * @property {number} perSd
 * @property {number} low The ends of the refit range, per SD.
 * @property {number} high
 * @property {number} share
 * @property {boolean} isSupported
 * @property {number} contribution
 *
 * @typedef {object} Field One column of the table.
 * @property {string} name
 * @property {() => string} title
 * @property {(term: Term) => number | string} rank The table is sorted by this, largest first.
 * @property {(term: Term, reach: number) => Child[]} cell `reach` is the widest of the ranges.
 */

/** @param {Context} context */
export function termsTable(context) {
  const { store } = context;
  const fields = fieldsOf(context);
  const view = {
    by: fields.find(({ name }) => name === "support") ?? fields[0],
    sign: 1,
    all: false,
  };

  const headers = fields.map((field) => {
    const sort = () => {
      Object.assign(view, { by: field, sign: view.by === field ? -view.sign : 1 });
      draw();
    };
    const button = h("button", { onclick: sort });
    return { field, button, cell: h("th", { scope: "col", class: field.name }, button) };
  });
  const [body, foot] = [h("tbody"), h("tfoot")];
  const more = h("button", { class: "more" });
  more.addEventListener("click", () => {
    view.all = !view.all;
    draw();
  });

  function draw() {
    const terms = sorted(termsOf(context), view.by, view.sign);
    const count = terms.length <= FIRST_TERMS + 2 ? terms.length : FIRST_TERMS;
    const shown = terms.slice(0, view.all ? MOST_TERMS : count);
    const reach = Math.max(...shown.flatMap((t) => [t.low, t.high, t.perSd].map(Math.abs)));
    for (const { field, button, cell } of headers) {
      fill(button, field.title());
      const isFalling = view.sign > 0 !== (field.name === "feature");
      cell.ariaSort = field !== view.by ? null : isFalling ? "descending" : "ascending";
    }
    fill(body, ...shown.map((term) => termRow(fields, term, reach)));
    fill(foot, ...sums(context, shown, fields.length));
    const all = counted(Math.min(terms.length, MOST_TERMS), "feature");
    fill(more, view.all ? "Show fewer" : `Show ${all}`).hidden = count === terms.length;
    markFocus();
  }
  function markFocus() {
    for (const row of body.rows) {
      row.classList.toggle("focus", row.dataset.column === String(store.state.column));
    }
  }
  store.watch(["row", "threshold", "units"], draw);
  store.watch(["column"], markFocus);

  const head = h("thead", {}, h("tr", {}, ...headers.map(({ cell }) => cell)));
  return h("div", { class: "terms" }, h("div", {}, h("table", {}, head, body, foot)), more);
}

/**
 * The features of the row in focus; of many, only those that its fit or a refit uses.
 * @param {Context} context
 * @returns {Term[]}
 */
function termsOf({ page, store, models }) {
  const { row } = store.state;
  const { coef, refits } = page;
  return range(models.columnCount)
    .filter((column) => {
      const cell = models.cell(row, column);
      return models.columnCount <= FIRST_TERMS + 2 || coef[cell] || refits?.frequency[cell];
    })
    .map((column) => ({
      column,
      perSd: coef[models.cell(row, column)],
      low: refits?.low[models.cell(row, column)] ?? 0,
      high: refits?.high[models.cell(row, column)] ?? 0,
      isSupported: page.supported[models.cell(row, column)] > 0,
      share: models.steadiness(row, column),
      contribution: models.contribution(row, column),
    }));
}

/** @type {(terms: Term[], by: Field, sign: number) => Term[]} */
const sorted = (terms, { rank }, sign) =>
  terms.sort((a, b) => {
    const [first, second] = [rank(a), rank(b)];
    const order =
      typeof first === "string" ? first.localeCompare(String(second)) : Number(second) - first;
    const larger = (/** @type {"contribution" | "perSd"} */ by) =>
      Math.abs(b[by]) - Math.abs(a[by]);
    return sign * order || larger("contribution") || larger("perSd") || b.share - a.share || 0;
  });

/**
 * @param {Context} context
 * @returns {Field[]}
 */
function fieldsOf({ page, store, models }) {
  const { data, refits, words, features } = page;
  /** @type {(term: Term) => number} */
  const coefficient = ({ perSd, column }) => models.inUnits(perSd, column);
  /** @type {(term: Term) => number} */
  const overall = ({ column }) => models.inUnits(features.overall[column], column);
  /** @type {(term: Term) => number} */
  const own = ({ column }) => models.value(store.state.row, column);
  /** @type {(name: string, title: string, rank: Field["rank"], cell: Field["cell"]) => Field} */
  const field = (name, title, rank, cell) => ({ name, title: () => title, rank, cell });

  const fields = [
    field(
      "feature",
      "Feature",
      ({ column }) => features.names[column],
      ({ column }) => {
        const [name, onclick] = [features.names[column], () => store.set({ column })];
        return [h("button", { title: name, onclick }, named(name))];
      },
    ),
    data && field("value", "Value", own, (term) => [value(own(term))]),
    {
      ...field(
        "coefficient",
        "",
        (term) => Math.abs(coefficient(term)),
        (term) => [number(coefficient(term))],
      ),
      title: () => `Coefficient ${models.unitsName}`,
    },
    words.ratio &&
      field("ratio", capitalised(words.ratio), coefficient, (term) => [
        number(Math.exp(coefficient(term))),
      ]),
    field(
      "support",
      "Supported",
      ({ isSupported }) => Number(isSupported),
      ({ isSupported }) => [isSupported ? h("strong", {}, "yes") : "no"],
    ),
    models.rowCount === 1 &&
      !page.summary.reverted &&
      field("overall", "Global model", overall, (term) => [number(overall(term))]),
    refits &&
      field(
        "range",
        "Refit range",
        ({ low, high }) => high - low,
        (term, reach) => {
          const [low, high] = [term.low, term.high].map((end) => models.inUnits(end, term.column));
          return [h("span", {}, `${number(low)} to ${number(high)}`), whisker(term, reach)];
        },
      ),
    refits &&
      field(
        "share",
        refits.ridge ? "Same sign" : "Kept in refits",
        ({ share }) => share,
        ({ share }) => [
          h("span", {}, !models.isStable(share) && h("em", {}, "unstable "), percent(share)),
          h("span", { class: "track" }, h("i", { style: `width: ${100 * share}%` })),
        ],
      ),
    data &&
      field(
        "contribution",
        "Adds to prediction",
        (term) => Math.abs(term.contribution),
        ({ contribution }) => [h("span", { class: signOf(contribution) }, signed(contribution))],
      ),
  ];
  return fields.filter((each) => typeof each === "object" && each !== null);
}

/** @param {number} x */
function signOf(x) {
  return x < 0 ? "negative" : x > 0 ? "positive" : "";
}

/** @type {(term: Term, reach: number) => HTMLElement} */
const whisker = ({ perSd, low, high }, reach) => {
  const place = (/** @type {number} */ x) => 50 + (50 * x) / (reach || 1);
  return h(
    "span",
    { class: `whisker ${signOf(perSd)}` },
    h("i", { style: `left: ${place(low)}%; right: ${100 - place(high)}%` }),
    h("b", { style: `left: ${place(perSd)}%` }),
  );
};

/** @type {(fields: Field[], term: Term, reach: number) => HTMLElement} */
const termRow = (fields, term, reach) => {
  const cells = fields.map(({ name, cell }, index) =>
    h(index ? "td" : "th", { class: name, scope: index ? undefined : "row" }, ...cell(term, reach)),
  );
  return h(
    "tr",
    { "data-column": term.column, class: term.isSupported ? "" : "unsupported" },
    ...cells,
  );
};

/**
 * The lines that take the terms shown to the prediction.
 * @param {Context} context
 * @param {Term[]} shown
 * @param {number} width
 */
function sums({ page, store }, shown, width) {
  const { data, words, features } = page;
  if (!data) return [];
  const { row } = store.state;
  /** @type {(name: string, label: string, amount: string) => HTMLElement} */
  const line = (name, label, amount) =>
    h(
      "tr",
      { class: name },
      h("th", { scope: "row", colspan: width - 1 }, label),
      h("td", {}, amount),
    );
  const all = data.linear[row] - data.intercept[row];
  const rest = shown.reduce((left, term) => left - term.contribution, all);
  const rounding = 1e-5 * shown.reduce((sum, term) => sum + Math.abs(term.contribution), 1e-9);
  const others = counted(features.total - shown.length, "other feature");
  return [
    shown.length < features.total &&
      line("rest", others, signed(Math.abs(rest) > rounding ? rest : 0)),
    words.has_intercept &&
      line("intercept", "Baseline, with every feature at its mean", number(data.intercept[row])),
    line("total", `Predicted ${words.linear}`, number(data.linear[row])),
  ];
}
