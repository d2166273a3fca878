import { Variables } from "./variables.js";

/** The numbers of the local models, as the present state shows them. */
export class Models {
  /**
   * @param {Page} page
   * @param {import("./store.js").Store} store
   */
  constructor(page, store) {
    this.page = page;
    this.store = store;
    this.rowCount = page.rows.names.length;
    this.columnCount = page.features.names.length;
    this.variables = new Variables(this);
  }

  /** @returns {Grouping | undefined} */
  get grouping() {
    return this.page.groupings[String(this.store.state.k)];
  }

  /** The rows by subgroup, then by prediction. */
  get order() {
    return this.grouping?.order ?? this.page.rows.order;
  }

  get unitsName() {
    return this.store.state.units === "sd" ? "per SD" : "per unit";
  }

  /** For each row, 1 if it is selected; or null if none is. */
  get mask() {
    const { rows } = this.store.state.selection;
    if (!rows.length) return null;
    const mask = new Uint8Array(this.rowCount);
    for (const row of rows) mask[row] = 1;
    return mask;
  }

  /** @type {(row: number, column: number) => number} */
  cell(row, column) {
    return row * this.columnCount + column;
  }

  /** @type {(perSd: number, column: number) => number} */
  inUnits(perSd, column) {
    return this.store.state.units === "sd" ? perSd : perSd / this.page.features.scale[column];
  }

  /** @type {(row: number, column: number) => number} */
  coefficient(row, column) {
    return this.inUnits(this.page.coef[this.cell(row, column)], column);
  }

  /** @type {(row: number, column: number) => number} */
  value(row, column) {
    return this.page.data?.values[this.cell(row, column)] ?? NaN;
  }

  /** @type {(row: number, column: number) => number} */
  contribution(row, column) {
    const { data, coef, features } = this.page;
    const offset = this.value(row, column) - (data?.mean[column] ?? NaN);
    return (coef[this.cell(row, column)] * offset) / features.scale[column];
  }

  /** @type {(row: number, column: number) => boolean} */
  isSupported(row, column) {
    return this.page.supported[this.cell(row, column)] > 0;
  }

  /**
   * Without the data, rows come in order of prediction, and only that rank is known.
   * @param {number} row
   */
  prediction(row) {
    return this.page.data?.local[row] ?? row + 1;
  }

  /**
   * The share of refits that keep a coefficient; under ridge, which keeps all, that keep its sign.
   * @type {(row: number, column: number) => number}
   */
  steadiness(row, column) {
    const { refits } = this.page;
    if (!refits) return NaN;
    return (refits.ridge ? refits.agreement : refits.frequency)[this.cell(row, column)];
  }

  /** @param {number} share */
  isStable(share) {
    // Shares come in single precision, where 0.8 would otherwise lie above 0.8.
    return Math.fround(share) > Math.fround(this.store.state.threshold);
  }

  /**
   * @param {number} row
   * @returns {Badge | undefined}
   */
  badge(row) {
    const { grouping } = this;
    return grouping?.bands.find(({ label }) => label === grouping.labels[row]);
  }

  /** @param {Band} band */
  members({ start, end }) {
    return [...this.order.subarray(start, end)];
  }

  /** @param {Band} band */
  selectSubgroup(band) {
    const rows = this.members(band).sort((a, b) => a - b);
    this.store.set({ selection: { rows, subgroup: band.label } });
  }
}
