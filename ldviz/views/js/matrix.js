// What the heatmap and the co-occurrence matrix have in common.

import { h } from "./dom.js";
import { partAt, split } from "./sequences.js";

const STRETCHES = 400;
const MOST_FRAMES = 3;

/**
 * The `picture` of a matrix, with one pixel a cell.
 * @param {number} width
 * @param {number} height
 * @param {(x: number, y: number) => [Rgb, number]} paint Gives a cell's colour and opacity.
 */
export function picture(width, height, paint) {
  const image = new ImageData(width, height);
  const { data } = image;
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const cell = paint(x, y);
      data[at++] = cell[0][0];
      data[at++] = cell[0][1];
      data[at++] = cell[0][2];
      data[at++] = 255 * cell[1];
    }
  }
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d", { willReadFrequently: true })?.putImageData(image, 0, 0);
  return [{ url: canvas.toDataURL() }];
}

/** Marks the row in focus. It lies over the chart, so that moving it redraws nothing. */
export class Cursor {
  #element;
  #across = NaN;

  /**
   * @param {import("./chart.js").Chart} chart
   * @param {boolean} hasLine Whether it runs up through the matrix, or only points from below.
   */
  constructor(chart, hasLine) {
    this.chart = chart;
    this.#element = h("i", { class: hasLine ? "cursor line" : "cursor", hidden: true });
    chart.frame.append(this.#element);
  }

  /** @param {number} across A fraction of the matrix's width; NaN hides it. */
  moveTo(across = this.#across) {
    const { area } = this.chart;
    this.#across = across;
    this.#element.hidden = !area || Number.isNaN(across);
    if (!area) return;
    const [left, top, height] = [area.x + across * area.width, area.y, area.height];
    this.#element.style.cssText = `left: ${100 * left}%; top: ${100 * top}%; height: ${100 * height}%`;
  }
}

/**
 * The stretches of `order` that are selected, no finer than can be seen.
 * @param {ArrayLike<number>} order
 * @param {ArrayLike<number> | null} mask
 */
export function selectedRuns(order, mask) {
  /** @type {{start: number, end: number}[]} */
  const runs = [];
  let start = 0;
  for (const rows of mask ? split(order, STRETCHES) : []) {
    const [last, end] = [runs.at(-1), start + rows.length];
    if (rows.some((row) => mask?.[row])) {
      if (last?.end === start) last.end = end;
      else runs.push({ start, end });
    }
    start = end;
  }
  return runs.map((run) => ({ ...run, framed: runs.length <= MOST_FRAMES }));
}

/**
 * The rows of `order` between two fractions of its length.
 * @type {(order: Numbers, from: number, to: number) => Numbers}
 */
export const rowsBetween = (order, from, to) =>
  order.subarray(partAt(from, order.length), partAt(to, order.length) + 1);

/** @type {(bands: Band[], position: number) => Band | undefined} */
export const bandAt = (bands, position) => bands.find(({ end }) => position < end);
