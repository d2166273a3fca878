import { controls, finder } from "../controls.js";
import { fill, h, hint, named, panel, rowText } from "../dom.js";
import { cellNumber, counted, number, percent } from "../format.js";
import { mean, range } from "../sequences.js";
import { gathered, stepsTable } from "../steps.js";
import { levelCounts } from "../variables.js";

const STEPS = 8;
const MEAN = "mean ";

/** @typedef {{name: string, short: string, rows: number[]}} Side */

/**
 * The selection against the rest; or else the row in focus against another, or against all others.
 * @param {Context} context
 */
export function compare(context) {
  const { page, store, models } = context;
  const [words, table] = [h("p", { class: "in-words" }), h("div")];
  const forget = h("button", { onclick: () => store.set({ other: null }) }, "All other rows");
  const search = finder(store, "other", page.rows.names.map(rowText), "Compare with…");
  store.watch(["other"], ({ other }) => other !== null && store.select([]));
  store.watch(["row", "other", "selection"], ({ other }) => {
    const [start, end] = sides(context);
    const isMean = start.rows.length + end.rows.length > 2;
    const [before, after] = [start, end].map(({ rows }) =>
      number(mean(rows, (row) => models.prediction(row))),
    );
    const what = `The ${isMean ? "mean " : ""}predicted ${page.words.prediction} is ${after} for `;
    const strong = (/** @type {Side} */ { name }) => h("strong", {}, named(name));
    fill(words, what, strong(end), ` and ${before} for `, strong(start), ".");
    const steps = between(context, start.rows, end.rows);
    fill(
      table,
      stepsTable(page, steps, {
        ends: [start.name, end.name],
        sides: [start.short, end.short],
        isMean,
      }),
    );
    forget.hidden = other === null;
  });
  const help = "To compare a group of rows with the rest, select it.";
  return panel(
    "compare",
    "What sets them apart?",
    controls(search, forget),
    words,
    table,
    hint(help),
  );
}

/**
 * @param {Context} context
 * @returns {[Side, Side]}
 */
function sides({ page, store, models }) {
  const { row, other, selection } = store.state;
  const [all, { mask }] = [range(models.rowCount), models];
  if (mask && selection.rows.length < all.length) {
    const rest = all.filter((each) => !mask[each]);
    return [
      { name: `the other ${counted(rest.length, "row")}`, short: "Others", rows: rest },
      {
        name: `the ${counted(selection.rows.length, "selected row")}`,
        short: "Selected",
        rows: selection.rows,
      },
    ];
  }
  const own = { name: rowText(page.rows.names[row]), short: "This row", rows: [row] };
  if (other === null || other >= all.length) {
    return [
      { name: "all other rows", short: "Others", rows: all.filter((each) => each !== row) },
      own,
    ];
  }
  return [{ name: rowText(page.rows.names[other]), short: "Other", rows: [other] }, own];
}

/** @type {(context: Context, start: number[], end: number[]) => Waterfall} */
const between = ({ page: { data, reasons }, models: { variables } }, start, end) => {
  /** @param {(row: number) => number} measure */
  const difference = (measure) => {
    const [before, after] = [mean(start, measure), mean(end, measure)];
    return { before, after, amount: after - before };
  };
  const linear = difference((row) => data?.linear[row] ?? NaN);
  const steps = variables.all
    .map((variable) => ({ variable, ...difference((row) => variables.step(row, variable)) }))
    .sort((a, b) => Math.abs(b.amount) - Math.abs(a.amount))
    .slice(0, STEPS + 1)
    .map((step) => {
      const { name } = step.variable;
      const [from, to] = [start, end].map((rows) => typical(variables, step.variable, rows));
      return {
        ...step,
        label:
          from === to
            ? `${name} = ${from}`
            : `${name}: ${from} → ${from.startsWith(MEAN) ? to.replace(MEAN, "") : to}`,
      };
    });
  const whole = difference((row) => (data && reasons ? data.linear[row] - reasons.average : NaN));
  return {
    start: linear.before,
    steps: gathered(steps, STEPS, reasons?.total ?? 0, whole),
  };
};

/**
 * One row's value; of several, their mean or their most common level.
 * @type {(variables: import("../variables.js").Variables, variable: Variable, rows: number[]) => string}
 */
const typical = (variables, variable, rows) => {
  if (rows.length === 1) return variables.text(rows[0], variable);
  const series = variables.series(variable);
  if (series.levels) {
    const counts = levelCounts(series, rows);
    const most = Math.max(...counts);
    return `${percent(most / rows.length)} ${series.levels[counts.indexOf(most)]}`;
  }
  const known = rows.filter((row) => !Number.isNaN(series.numbers[row]));
  return known.length
    ? `${MEAN}${cellNumber(mean(known, (row) => series.numbers[row]))}`
    : "missing";
};
