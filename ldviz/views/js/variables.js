// The user's own columns, read back from the features, as `data/user_columns.py` does it.

import { cellNumber } from "./format.js";
import { range } from "./sequences.js";
import { largestFirst } from "./steps.js";

const DAY = 86_400_000;
const MOST_LEVELS = 8;

export class Variables {
  /** For each feature, the variable that it comes from. @type {Variable[]} */
  ofFeature = [];
  /** @type {Map<Variable, Series>} */
  #series = new Map();

  /** @param {import("./models.js").Models} models */
  constructor(models) {
    this.models = models;
    this.all = models.page.variables;
    for (const variable of this.all) {
      for (const column of featuresOf(variable)) this.ofFeature[column] = variable;
    }
  }

  /**
   * The row's position in the variable's levels. A flag is imputed where it is missing, so of two
   * indicators the later one counts.
   * @type {(row: number, variable: Variable) => number}
   */
  code(row, { indicators }) {
    let code = indicators.length;
    while (code > 0 && !(this.models.value(row, indicators[code - 1]) > 0.5)) code--;
    return code;
  }

  /**
   * What the row holds, as a person would write it.
   * @type {(row: number, variable: Variable) => string}
   */
  text(row, variable) {
    const code = this.code(row, variable);
    if (code || variable.measure === null) return variable.levels[code];
    return this.written(variable, this.number(row, variable));
  }

  /**
   * The row's measure, or NaN if that is missing.
   * @type {(row: number, variable: Variable) => number}
   */
  number(row, variable) {
    const { measure } = variable;
    return measure === null || this.code(row, variable) ? NaN : this.models.value(row, measure);
  }

  /** @type {(variable: Variable, number: number) => string} */
  written({ dates, isDuration }, number) {
    if (!dates) return cellNumber(number) + (isDuration ? " days" : "");
    // Single precision can leave midnight some minutes short.
    return new Date((dates.origin + number * dates.days + 0.01) * DAY).toISOString().slice(0, 10);
  }

  /**
   * What the variable adds to the row's linear prediction, with its share of the baseline.
   * @type {(row: number, variable: Variable) => number}
   */
  step(row, variable) {
    const { models, all } = this;
    const { measure, indicators } = variable;
    let total = measure === null ? 0 : models.contribution(row, measure);
    for (const column of indicators) total += models.contribution(row, column);
    const { variables = [], amounts = [] } = models.page.reasons?.shares ?? {};
    const each = variables.length / models.rowCount;
    for (let at = row * each; at < (row + 1) * each; at++) {
      if (all[variables[at]] === variable) total += amounts[at];
    }
    return total;
  }

  /**
   * The row's largest steps, among all the user's columns that the page knows of.
   * @type {(row: number, most: number) => Step[]}
   */
  steps(row, most) {
    const marked = this.models.page.reasons?.marked[row];
    const found = this.all
      .map((variable) => ({ variable, amount: this.step(row, variable) }))
      .sort(largestFirst)
      .slice(0, most)
      .map(({ variable, amount }) => ({
        label:
          marked?.[this.all.indexOf(variable)] ?? `${variable.name} = ${this.text(row, variable)}`,
        amount,
        supported: this.isSupported(row, variable),
      }));
    const { rows, labels, amounts, supported } = /** @type {Reasons} */ (this.models.page.reasons)
      .beyond;
    for (let at = rows.indexOf(row); at >= 0 && rows[at] === row; at++) {
      found.push({ label: labels[at], amount: amounts[at], supported: supported[at] > 0 });
    }
    return found.sort(largestFirst);
  }

  /**
   * Whether supported coefficients make up most of that step.
   * @type {(row: number, variable: Variable) => boolean}
   */
  isSupported(row, variable) {
    let balance = 0;
    for (const column of featuresOf(variable)) {
      const size = Math.abs(this.models.contribution(row, column));
      balance += this.models.isSupported(row, column) ? size : -size;
    }
    return balance > 0;
  }

  /**
   * The variable in every row, for an axis or a colour. A date is its year, with a fraction.
   * @param {Variable} variable
   */
  series(variable) {
    const found = this.#series.get(variable) ?? this.#read(variable);
    this.#series.set(variable, found);
    return found;
  }

  /** @type {(variable: Variable) => Series} */
  #read(variable) {
    const { name, measure, dates, levels } = variable;
    const codes = range(this.models.rowCount).map((row) => this.code(row, variable));
    if (measure === null) return { name, numbers: codes, levels };
    const numbers = codes.map((code, row) => {
      const number = code ? NaN : this.models.value(row, measure);
      return dates ? 1970 + (dates.origin + number * dates.days) / 365.25 : number;
    });
    return { name, numbers, levels: null };
  }
}

/** @param {Variable} variable */
export function featuresOf({ measure, indicators }) {
  return measure === null ? indicators : [measure, ...indicators];
}

/**
 * How many of the rows have each level.
 * @type {(series: Series, rows: number[]) => number[]}
 */
export const levelCounts = ({ numbers, levels }, rows) => {
  const counts = (levels ?? []).map(() => 0);
  for (const row of rows) counts[numbers[row]]++;
  return counts;
};

/**
 * With the rarest levels as one, if there are too many to tell apart.
 * @param {Series} series
 * @returns {Series}
 */
export function withFewLevels(series) {
  const { name, numbers, levels } = series;
  if (!levels || levels.length <= MOST_LEVELS) return series;
  const counts = levelCounts(series, range(numbers.length));
  const kept = range(levels.length)
    .sort((a, b) => counts[b] - counts[a])
    .slice(0, MOST_LEVELS - 1)
    .sort((a, b) => a - b);
  return {
    name,
    numbers: Array.from(numbers, (code) =>
      kept.includes(code) ? kept.indexOf(code) : kept.length,
    ),
    levels: [...kept.map((code) => levels[code]), "all others"],
  };
}
