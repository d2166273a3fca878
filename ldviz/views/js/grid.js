// What-ifs with no kernel: read from the answers that Python worked out beforehand.

import { cellNumber } from "./format.js";

const DAY = 86_400_000;

/**
 * Answers as the kernel would, but for `within`: how far a fresh fit may be from the answer.
 * @param {Context} context
 * @returns {NonNullable<Context["ask"]>}
 */
export function gridAsker({ page, models: { variables } }) {
  return async ({ row, changes }) => {
    /** @type {Step[]} */
    const steps = [];
    let within = 0;
    for (const [position, text] of changes) {
      const variable = variables.all[position];
      const grid = /** @type {Grid} */ (gridOf(page, variable));
      const wanted = parsed(variable, text);
      const own = variable.measure === null ? NaN : variables.number(row, variable);
      const amount = interpolated(grid, row, own, wanted);
      if (Number.isNaN(amount)) {
        const [low, high] = span(variables, variable, grid);
        const kind = variable.dates ? "a date" : "a number";
        return { error: `In this report, ${variable.name} needs ${kind} from ${low} to ${high}.` };
      }
      const after = variable.measure === null || variable.dates ? text : cellNumber(wanted);
      steps.push({
        label: `${variable.name}: ${variables.text(row, variable)} → ${after}`,
        amount,
      });
      within += grid.error;
    }
    return { start: page.data?.linear[row] ?? NaN, steps, notes: [], within };
  };
}

/** @type {(page: Page, variable: Variable) => Grid | undefined} */
export const gridOf = (page, variable) =>
  page.grids.find((grid) => page.variables[grid.variable] === variable);

/**
 * The lowest and the highest value that can be asked about, as they would be typed.
 * @type {(variables: import("./variables.js").Variables, variable: Variable, grid: Grid) => string[]}
 */
export const span = (variables, variable, { values }) =>
  [values[0], values[values.length - 1]].map((end) => variables.written(variable, end));

/** @type {(variable: Variable, text: string) => number} */
const parsed = ({ measure, levels, dates }, text) => {
  if (measure === null) return levels.indexOf(text);
  if (dates) return (Date.parse(text) / DAY - dates.origin) / dates.days;
  const bare = text.replace(/days\s*$/, "").replace(/,(?=\d{3}\b)/g, "");
  return bare.trim() === "" ? NaN : Number(bare.replace("−", "-"));
};

/**
 * As `answer` in `what_if_grid.py`. It is NaN beyond the grid.
 * @type {(grid: Grid, row: number, own: number, wanted: number) => number}
 */
const interpolated = ({ values, codes, low, grain }, row, own, wanted) => {
  // The ends of the grid are shown to four digits, and must be accepted as they are shown.
  const slack = 5e-4 * Math.max(Math.abs(values[0]), Math.abs(values[values.length - 1]));
  const knots = Array.from(values, (x, at) => [x, low + grain * codes[row * values.length + at]]);
  const isNew = !knots.some(([x]) => Math.abs(x - own) <= 1e-6 * Math.abs(x));
  if (isNew && !Number.isNaN(own)) knots.push([own, 0]);
  knots.sort((a, b) => a[0] - b[0]);
  const [first, last] = [knots[0][0], knots[knots.length - 1][0]];
  if (!(wanted >= first - slack && wanted <= last + slack)) return NaN;
  const x = Math.max(first, Math.min(last, wanted));
  const above = knots.findIndex(([knot], at) => at > 0 && knot >= x);
  const [[x0, y0], [x1, y1]] = [knots[above - 1], knots[above]];
  return y0 + ((y1 - y0) * (x - x0)) / (x1 - x0);
};
