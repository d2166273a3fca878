// What the feature view can put on an axis or colour by.

import { range } from "./sequences.js";
import { withFewLevels } from "./variables.js";

const BINS = 10;
const CANDIDATES = 80;
// The prediction is shown in place of the best column if it explains this much more.
const CLEARLY_MORE = 0.25;

export class Axes {
  /** The table's columns and the annotations, by key. @type {Map<string, () => Series>} */
  #sources = new Map();
  /** Each candidate's bin in the sampled rows. @type {Map<string, number[]>} */
  #bins = new Map();

  /**
   * @param {Context} context
   * @param {number[]} sample The rows by which an axis is chosen.
   */
  constructor({ page, models }, sample) {
    this.page = page;
    this.models = models;
    this.sample = sample;
    const variables = page.data ? page.variables : [];
    for (const variable of variables) {
      this.#sources.set(`column ${variable.name}`, () => models.variables.series(variable));
    }
    for (const series of page.annotations)
      this.#sources.set(`annotation ${series.name}`, () => series);
    const leading = (page.importance?.columns ?? []).map(({ name }) => name);
    const names = new Set([...leading, ...variables.map(({ name }) => name)]);
    this.candidates = [...names]
      .map((name) => `column ${name}`)
      .filter((key) => this.#sources.has(key))
      .slice(0, CANDIDATES);
  }

  /** @returns {[string, string][]} The key and the name of each column or annotation. */
  get options() {
    return [...this.#sources.keys()].map((key) => [key, key.replace(/^\w+ /, "")]);
  }

  /**
   * @param {string} key Any that is unknown stands for the prediction.
   * @param {number} column The feature in focus.
   * @returns {Series}
   */
  series(key, column) {
    const { page, models } = this;
    const source = this.#sources.get(key);
    if (source) return withFewLevels(source());
    const rows = range(models.rowCount);
    if (key === "coefficient") {
      const numbers = rows.map((row) => models.coefficient(row, column));
      return { name: `Coefficient ${models.unitsName}`, numbers, levels: null };
    }
    const name = page.data ? `Predicted ${page.words.prediction}` : "Rank of the prediction";
    return { name, numbers: rows.map((row) => models.prediction(row)), levels: null };
  }

  /**
   * The key of the column that best explains how this feature's coefficient varies.
   * @param {number} column
   */
  best(column) {
    const sizes = this.sample.map((row) => this.page.coef[this.models.cell(row, column)]);
    const explained = (/** @type {string} */ key) => shareExplained(sizes, this.#binned(key));
    const scores = this.candidates.map(explained);
    const most = Math.max(0, ...scores);
    const isBest = most > 0 && most + CLEARLY_MORE > explained("prediction");
    return isBest ? this.candidates[scores.indexOf(most)] : "prediction";
  }

  /** @param {string} key */
  #binned(key) {
    const found = this.#bins.get(key) ?? binsOf(this.series(key, 0), this.sample);
    this.#bins.set(key, found);
    return found;
  }
}

/**
 * Each row's level, or its tenth; a missing value has a bin of its own.
 * @type {(series: Series, rows: number[]) => number[]}
 */
const binsOf = ({ numbers, levels }, rows) => {
  const values = rows.map((row) => numbers[row]);
  if (levels) return values;
  const sorted = values.filter((x) => !Number.isNaN(x)).sort((a, b) => a - b);
  const cuts = range(BINS - 1).map((at) => sorted[Math.floor(((at + 1) * sorted.length) / BINS)]);
  return values.map((x) => (Number.isNaN(x) ? BINS : cuts.filter((cut) => x > cut).length));
};

/**
 * The adjusted R² of the bins' means.
 * @type {(values: number[], bins: number[]) => number}
 */
const shareExplained = (values, bins) => {
  const [sums, counts] = [new Float64Array(BINS + 1), new Float64Array(BINS + 1)];
  const n = values.length;
  const centre = values.reduce((total, x) => total + x, 0) / n;
  let total = 0;
  values.forEach((x, at) => {
    sums[bins[at]] += x - centre;
    counts[bins[at]]++;
    total += (x - centre) ** 2;
  });
  const between = sums.reduce((found, sum, bin) => found + (sum && sum ** 2 / counts[bin]), 0);
  const free = n - counts.filter(Boolean).length;
  return total > 0 && free > 0 ? 1 - ((1 - between / total) * (n - 1)) / free : 0;
};
