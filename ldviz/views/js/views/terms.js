// The table of the stability view.

import { h, named, refill, track } from "../dom.js";
import { signOf } from "../steps.js";
import { between, capitalised, counted, number, percent, rough } from "../format.js";
import { range } from "../sequences.js";

const FIRST_TERMS = 8;
const FIRST_LEVELS = 3;
const MOST_TERMS = 300;
const WHOLE_MODEL = 16;
const WIDEST_RATIO = 100;

/**
 * @typedef {object} Term One feature in the model of the row in focus.
 * @property {number} column
 * @property {Variable} variable
 * @property {string | null} reference What an indicator is compared with.
 * @property {boolean} isOwn Whether it is a measure, or the row's own level.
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
  const { store, page } = context;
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
  const body = h("tbody");
  const more = h("button", { class: "more" });
  more.addEventListener("click", () => {
    view.all = !view.all;
    draw();
  });

  function draw() {
    const terms = sorted(termsOf(context), view.by, view.sign);
    const isShort = terms.length <= (page.summary.reverted ? WHOLE_MODEL : FIRST_TERMS + 2);
    const shown =
      isShort || view.all
        ? byVariable(terms, Infinity).slice(0, MOST_TERMS)
        : byVariable(terms, FIRST_LEVELS)
            .filter(({ isOwn, perSd }) => isOwn || perSd)
            .slice(0, FIRST_TERMS);
    const reach = Math.max(...shown.flatMap((t) => [t.low, t.high, t.perSd].map(Math.abs)));
    for (const { field, button, cell } of headers) {
      refill(button, field.title());
      const isFalling = view.sign > 0 !== (field.name === "feature");
      cell.ariaSort = field !== view.by ? null : isFalling ? "descending" : "ascending";
    }
    refill(body, ...shown.map((term) => termRow(fields, term, reach)));
    const all = counted(Math.min(terms.length, MOST_TERMS), "feature");
    refill(more, view.all ? "Show fewer" : `Show ${all}`).hidden = isShort;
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
  return h("div", { class: "terms" }, h("div", {}, h("table", {}, head, body)), more);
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
      const most = page.summary.reverted ? MOST_TERMS : FIRST_TERMS + 2;
      return models.columnCount <= most || coef[cell] || refits?.frequency[cell];
    })
    .map((column) => ({
      column,
      ...kindOf(models, row, column),
      perSd: coef[models.cell(row, column)],
      low: refits?.low[models.cell(row, column)] ?? 0,
      high: refits?.high[models.cell(row, column)] ?? 0,
      isSupported: models.isSupported(row, column),
      share: models.steadiness(row, column),
      contribution: models.contribution(row, column),
    }));
}

/** @type {(models: Context["models"], row: number, column: number) => Pick<Term, "variable" | "reference" | "isOwn">} */
const kindOf = ({ variables }, row, column) => {
  const variable = variables.ofFeature[column];
  if (column === variable.measure) return { variable, reference: null, isOwn: true };
  const isOwn = variable.indicators[variables.code(row, variable) - 1] === column;
  return { variable, reference: variable.levels[0], isOwn };
};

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
  /** @type {(term: Term) => string} */
  const own = ({ variable }) => models.variables.text(store.state.row, variable);
  /**
   * An indicator goes from 0 to 1, so its ratio is never per SD.
   * @type {(term: Term) => number}
   */
  const logRatio = (term) =>
    term.reference === null ? coefficient(term) : term.perSd / features.scale[term.column];
  /** @type {(name: string, title: string, rank: Field["rank"], cell: Field["cell"]) => Field} */
  const field = (name, title, rank, cell) => ({ name, title: () => title, rank, cell });

  const fields = [
    field(
      "feature",
      "Feature",
      ({ column }) => features.names[column],
      ({ column, variable, reference }) => {
        const [title, onclick] = [features.names[column], () => store.set({ column })];
        if (reference === null) return [h("button", { title, onclick }, named(title))];
        const level = variable.levels[variable.indicators.indexOf(column) + 1];
        const contrast = h(
          "small",
          { title: `${level} vs ${reference}` },
          named(level),
          " vs ",
          named(reference),
        );
        return [h("button", { title, onclick }, named(variable.name)), contrast];
      },
    ),
    data &&
      field(
        "value",
        "This row",
        ({ column }) => models.value(store.state.row, column),
        (term) => [h("span", { title: own(term) }, named(own(term)))],
      ),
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
      field("ratio", capitalised(words.ratio), logRatio, (term) => [
        h("span", {}, ratioText(Math.exp(logRatio(term)), term.isSupported)),
        h("small", {}, term.reference === null ? models.unitsName : "vs reference"),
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
          return [h("span", {}, between(low, high)), whisker(term, reach)];
        },
      ),
    refits &&
      field(
        "share",
        refits.ridge ? "Same sign" : "Kept in refits",
        ({ share }) => share,
        ({ share }) => [
          h("span", {}, !models.isStable(share) && h("em", {}, "unstable "), percent(share)),
          track(share),
        ],
      ),
  ];
  return fields.filter((each) => typeof each === "object" && each !== null);
}

/**
 * One that is not supported may rest on a handful of rows, and gets no more digits than it has.
 * @type {(ratio: number, isSupported: boolean) => string}
 */
const ratioText = (ratio, isSupported) => {
  if (isSupported || Math.abs(Math.log(ratio)) < 0.1) return number(ratio);
  if (ratio > WIDEST_RATIO) return `over ${WIDEST_RATIO}`;
  return ratio < 1 / WIDEST_RATIO ? `under ${1 / WIDEST_RATIO}` : rough(ratio);
};

/** @type {(term: Term, reach: number) => HTMLElement} */
const whisker = ({ perSd, low, high }, reach) => {
  const place = (/** @type {number} */ x) => 50 + (50 * x) / (reach || 1);
  const style = `--from: ${place(low)}%; --to: ${place(high)}%; --at: ${place(perSd)}%`;
  return h("span", { class: `whisker ${signOf(perSd)}`, style });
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
 * A column's levels side by side, at the place of the first of them; at most so many of each.
 * @type {(terms: Term[], most: number) => Term[]}
 */
const byVariable = (terms, most) => {
  /** @type {Map<Variable, Term[]>} */
  const groups = new Map();
  for (const term of terms) groups.set(term.variable, [...(groups.get(term.variable) ?? []), term]);
  return [...groups.values()].flatMap((group) =>
    group.sort((a, b) => Number(b.isOwn) - Number(a.isOwn)).slice(0, most),
  );
};
