// The chart of the coefficients view.

import { Chart } from "../chart.js";
import { shortened, telling, textWidth } from "../measure.js";
import { number, percent } from "../format.js";
import { stepped, stepRows } from "../gestures.js";
import { bandAt, Cursor, picture, selectedRuns } from "../matrix.js";
import { isInside, mean, partAt, range, split } from "../sequences.js";

const PIXEL_COLUMNS = 500;
const LEVELS = 200;
const LABEL_SHARE = 0.44; // of the chart's width
const SHORTEST_NAME = 4;
const FADED = 0.15;

export class Heatmap {
  /** The features from top to bottom. @type {number[]} */
  columns;
  /** The rows behind each column: one, or a whole subgroup. @type {number[][]} */
  slots = [];
  /** @type {Band[]} */
  bands = [];

  /** @param {Context} context */
  constructor(context) {
    this.page = context.page;
    this.store = context.store;
    this.models = context.models;
    this.columns = [...context.page.features.heatmap];
    const description =
      "Heatmap of coefficients. Left and right choose a row, with Shift to select; " +
      "up and down choose a feature.";
    this.chart = new Chart(context, "coefficients", description);
    this.cursor = new Cursor(this.chart, true);
    this.chart.onresize = () => this.label();
    this.chart.ondraw = () => (this.cursor.moveTo(), this.#stressFeature());
  }

  get isAveraged() {
    return this.store.state.averaged && this.bands.length > 0;
  }

  /** Put the rows in order, and draw the strips above them. */
  arrange() {
    const { models, page } = this;
    const bands = (this.bands = models.grouping?.bands ?? []);
    if (this.isAveraged) {
      this.slots = bands.map((band) => models.members(band));
      this.bands = bands.map((band, start) => ({ ...band, start, end: start + 1 }));
    } else {
      this.slots = Array.from(models.order, (row) => [row]);
    }
    const predictions = this.slots.map((rows) => mean(rows, (row) => models.prediction(row)));
    const [lowest, highest] = [Math.min(...predictions), Math.max(...predictions)];
    const n = this.slots.length;
    const levels = [...split(range(n), LEVELS).map(([first]) => first), n].map((position) => ({
      position,
      level: (predictions[Math.min(position, n - 1)] - lowest) / (highest - lowest || 1),
    }));
    const sorting = bands.length ? "by subgroup" : "by prediction";
    const xTitle = this.isAveraged ? "Subgroup means" : `Rows, ${sorting}`;
    this.chart.update({
      data: { bands: this.bands, levels },
      parameters: { n, xTitle, lowest: page.data && lowest, highest, grouped: bands.length > 0 },
    });
    this.paint();
    this.markRow();
    this.markSelection();
  }

  /** A feature that is not among those shown is added below them. */
  focusFeature() {
    const { column } = this.store.state;
    if (!this.columns.includes(column)) {
      this.columns = [...this.page.features.heatmap, column];
      this.paint();
    }
    this.#stressFeature();
  }

  /** The names are the only labels that an axis of this chart has. */
  #stressFeature() {
    this.chart.element.querySelectorAll(".role-axis-label > text").forEach((name, at) => {
      name.classList.toggle("focus", this.columns[at] === this.store.state.column);
    });
  }

  paint() {
    const { columns, models, page } = this;
    const { units, fade } = this.store.state;
    const { positive, negative, faintest } = page.palette;
    const limit = page.features.limits[units];
    const pixels = split(range(this.slots.length), PIXEL_COLUMNS).map((part) =>
      part.flatMap((slot) => this.slots[slot]),
    );
    const cells = picture(pixels.length, columns.length, (x, y) => {
      const size = mean(pixels[x], (row) => models.coefficient(row, columns[y]));
      // By the square root, or one strong feature would leave all the others unseen.
      const opacity =
        size && faintest + (1 - faintest) * Math.sqrt(Math.min(1, Math.abs(size) / limit));
      const isFaded = fade && !models.isStable(this.steadiness(pixels[x], columns[y]));
      return [size < 0 ? negative : positive, isFaded ? FADED * opacity : opacity];
    });
    const overall = columns.map((column, row) => ({ row, coefficient: this.overall(column) }));
    this.label();
    this.chart.update({
      data: { picture: cells, overall },
      parameters: { limit, legendTitle: `Coefficient ${models.unitsName}` },
      height: Math.max(60, columns.length * Math.min(44, Math.max(16, 232 / columns.length))),
      relayout: true,
    });
  }

  markRow() {
    const { order } = this.models;
    const across = (order.indexOf(this.store.state.row) + 0.5) / order.length;
    this.cursor.moveTo(this.isAveraged ? NaN : across);
  }

  markSelection() {
    const { slots } = this;
    const { mask } = this.models;
    const whole = mask && slots.map((rows) => Number(rows.every((row) => mask[row])));
    this.chart.update({ data: { selected: selectedRuns(range(slots.length), whole) } });
  }

  /** @param {Point} point */
  click(point) {
    const { slot, column, isAcross, isDown } = this.at(point);
    const isOnStrip = point.y < 0 && point.y >= this.page.margins.strip;
    const band = bandAt(this.bands, slot);
    if (isDown) this.store.set({ column });
    if (!isAcross || (!isDown && point.y > 0)) return;
    if (band && (this.isAveraged || isOnStrip)) {
      const own = this.models.grouping?.bands.find(({ label }) => label === band.label);
      if (own) this.models.selectSubgroup(own);
    } else {
      this.store.set({ row: this.slots[slot][0] });
    }
  }

  /** @type {(from: Point, to: Point) => void} */
  brush(from, to) {
    this.store.select(this.slots.slice(this.at(from).slot, this.at(to).slot + 1).flat());
  }

  /** @param {KeyboardEvent} event */
  step(event) {
    const column = stepped(event, this.columns, this.store.state.column, ["ArrowUp", "ArrowDown"]);
    if (column !== undefined) this.store.set({ column });
    return column !== undefined || stepRows(event, this.store, this.models.order);
  }

  /** @type {NonNullable<import("../gestures.js").Gestures["hover"]>} */
  describe(point) {
    const { page, models } = this;
    const { slot, column, isAcross, isDown } = this.at(point);
    const [rows, feature] = [this.slots[slot], page.features.names[column]];
    if (isDown && point.x < 0) {
      const isGlobal = point.x >= page.margins.global;
      return [["Feature", feature], isGlobal && ["Global model", number(this.overall(column))]];
    }
    if (!isAcross || !(isDown || point.y < 0)) return [];
    const band = bandAt(this.bands, slot);
    const steady = page.refits?.ridge ? "Same sign in" : "Kept in";
    return [
      !this.isAveraged && ["Row", page.rows.names[rows[0]]],
      band && ["Subgroup", band.subgroup],
      page.data && ["Prediction", number(mean(rows, (row) => models.prediction(row)))],
      isDown && ["Feature", feature],
      isDown && ["Coefficient", number(mean(rows, (row) => models.coefficient(row, column)))],
      isDown && page.refits && [steady, `${percent(this.steadiness(rows, column))} of refits`],
    ];
  }

  /** @param {Point} point */
  at(point) {
    const { x, y } = this.chart.fractions(point);
    const column = this.columns[partAt(y, this.columns.length)];
    return {
      slot: partAt(x, this.slots.length),
      column,
      isAcross: isInside(x),
      isDown: isInside(y),
    };
  }

  /** Name the features. If there is no room, a column's name is cut before its level is. */
  label() {
    const room = LABEL_SHARE * this.chart.width || Infinity;
    const names = this.columns.map((column) => {
      const text = this.page.features.names[column];
      const { name, levels } = this.models.variables.ofFeature[column];
      if (textWidth(text) <= room) return text;
      if (!text.startsWith(`${name}: `)) return shortened(text, room);
      const least = textWidth(`${name.slice(0, SHORTEST_NAME)}…`);
      const own = text.slice(name.length + 2);
      const fits = least + textWidth(`: ${own}`) <= room;
      const level = `: ${fits ? own : telling(own, levels)}`;
      const start = shortened(name, Math.max(room - textWidth(level), least));
      return start + shortened(level, room - textWidth(start));
    });
    this.chart.update({ parameters: { names }, relayout: true });
  }

  /** @param {number} column */
  overall(column) {
    return this.models.inUnits(this.page.features.overall[column], column);
  }

  /** @type {(rows: number[], column: number) => number} */
  steadiness(rows, column) {
    return mean(rows, (row) => this.models.steadiness(row, column));
  }
}
