// Estimates with their intervals, on one axis. Numbers are on the linear scale.

import { h } from "./dom.js";
import { value } from "./format.js";
import { signOf } from "./steps.js";

const RATIOS = [
  [1.02, 1.05, 1.1, 1.15, 1.2],
  [1.1, 1.25, 1.5, 2],
  [1.5, 2, 3, 5, 10, 20],
  [2, 5, 10, 20, 50, 100],
  [10, 100],
];
const LEAST_GAP = 0.17; // of the axis, between two ticks
const EDGE = 15; // per cent of the axis

export class Axis {
  /**
   * It takes in 0 and all the `values`.
   * @param {number[]} values
   * @param {boolean} isRatio Whether they are read as their exponentials.
   */
  constructor(values, isRatio) {
    const known = values.filter(Number.isFinite);
    const [low, high] = [Math.min(0, ...known), Math.max(0, ...known)];
    const margin = 0.07 * (high - low) || 1;
    this.low = low - margin;
    this.high = high + margin;
    this.isRatio = isRatio;
  }

  /**
   * Of intervals, a very wide one runs off the end rather than squeeze the others.
   * @param {Interval[]} intervals
   * @param {boolean} isRatio
   * @param {number[]} others More values to take in.
   */
  static around(intervals, isRatio, others = []) {
    const ends = intervals.flatMap(({ low, high }) => [low ?? 0, high ?? 0]);
    const sizes = ends.map(Math.abs).sort((a, b) => a - b);
    const reach = 5 * (sizes[Math.floor(0.6 * sizes.length)] ?? 0) || Infinity;
    const held = ends.map((end) => Math.max(-reach, Math.min(reach, end)));
    return new Axis([...held, ...others], isRatio);
  }

  /**
   * From 0 to 100.
   * @param {number} x
   */
  place(x) {
    return Math.max(0, Math.min(100, (100 * (x - this.low)) / (this.high - this.low)));
  }

  /** @returns {{at: number, text: string}[]} Round values, with 0 among them. */
  ticks(leastGap = LEAST_GAP) {
    const gap = leastGap * (this.high - this.low);
    const power = 10 ** Math.floor(Math.log10(gap));
    const step = power * ([1, 2, 5].find((factor) => factor * power >= gap) ?? 10);
    const ratios = RATIOS.find(([first]) => Math.log(first) > 0.7 * gap) ?? [100];
    const found = [{ at: 0, text: this.isRatio ? "1" : "0" }];
    for (const sign of [1, -1]) {
      const sizes = this.isRatio
        ? ratios.map((ratio) => Number((ratio ** sign).toPrecision(sign > 0 ? 3 : 2)))
        : [1, 2, 3, 4, 5].map((count) => sign * count * step);
      let last = 0;
      for (const size of sizes) {
        const at = this.isRatio ? Math.log(size) : size;
        if (at < this.low || at > this.high || Math.abs(at - last) < 0.95 * gap) continue;
        found.push({ at, text: shortly(size, this.isRatio) });
        last = at;
      }
    }
    return found;
  }

  /** The ticks' labels, to go under the lines. */
  labels(leastGap = LEAST_GAP) {
    const found = this.ticks(leastGap);
    const places = found.map(({ at }) => at);
    const ends = [Math.min(...places), Math.max(...places)];
    const ticks = found.map(({ at, text }) => {
      const left = this.place(at);
      // Where there is little room, only 0 and the ends that are far from it are shown.
      const isEnd = ends.includes(at) && Math.abs(left - this.place(0)) > 28;
      // Near either end, a label leans inward so that it stays under the axis.
      const shift = 50 + (50 * (Math.min(left - EDGE, 0) + Math.max(left - 100 + EDGE, 0))) / EDGE;
      return h(
        "span",
        { class: isEnd ? "end" : "", style: `left: ${left}%; translate: -${shift}%` },
        text,
      );
    });
    return h("span", { class: "axis", "aria-hidden": true }, ...ticks);
  }

  /** A line's part of the rule that marks no effect. */
  zero() {
    return h("u", { style: `left: ${this.place(0)}%` });
  }

  /**
   * One line of a forest plot. It is hollow unless it `isClear`.
   * @param {Interval} interval
   * @param {boolean} isClear
   * @param {Child[]} behind
   */
  line({ estimate, low, high }, isClear, ...behind) {
    const [from, to] = [low ?? -Infinity, high ?? Infinity];
    const cut = `${from < this.low ? "cut-low" : ""} ${to > this.high ? "cut-high" : ""}`;
    const span = `left: ${this.place(from)}%; right: ${100 - this.place(to)}%`;
    const isInside = estimate !== null && estimate > this.low && estimate < this.high;
    return h(
      "span",
      { class: `interval ${isClear ? signOf(estimate ?? 0) : "unclear"}`, "aria-hidden": true },
      this.zero(),
      ...behind,
      h("i", { class: cut, style: span }),
      isInside && h("b", { style: `left: ${this.place(estimate)}%` }),
    );
  }
}

/** @type {(x: number, isRatio: boolean) => string} */
const shortly = (x, isRatio) => {
  const sign = x > 0 && !isRatio ? "+" : "";
  const size = Math.abs(x);
  const [unit, suffix] = size >= 1e6 ? [1e6, "M"] : size >= 1e4 ? [1e3, "k"] : [1, ""];
  return sign + value(x / unit) + suffix;
};
