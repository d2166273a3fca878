// A waterfall as a table: from one prediction to another, one step a line.

import { h, named } from "./dom.js";
import { capitalised, counted, number, signed } from "./format.js";

/**
 * @typedef {object} Layout
 * @property {[string, string]} ends What the first and the last prediction are called.
 * @property {[string, string]} [sides] The headings of each step's `before` and `after`.
 * @property {boolean} [isMean] Whether the ends are means, which the reading would misstate.
 */

/**
 * @param {Page} page
 * @param {Waterfall} waterfall
 * @param {Layout} layout
 */
export function stepsTable({ words, reasons }, { start, steps }, { ends, sides, isMean }) {
  const reading = isMean ? null : reasons?.reading;
  const totals = [start];
  for (const { amount } of steps) totals.push(totals[totals.length - 1] + amount);
  const [low, high] = [Math.min(...totals), Math.max(...totals)];
  const place = (/** @type {number} */ x) => (high > low ? (100 * (x - low)) / (high - low) : 50);

  /** @type {(kind: string, label: string, cells: Child[], span: [number, number], bar: Child) => HTMLElement} */
  const line = (kind, label, [before, after, amount], [from, total], bar) =>
    h(
      "tr",
      { class: kind },
      h("th", { scope: "row", title: label }, named(label)),
      sides && h("td", { class: "side" }, before),
      sides && h("td", { class: "side" }, after),
      h("td", { class: "bar", style: `--from: ${place(from)}%; --to: ${place(total)}%` }, bar),
      h("td", { class: "amount" }, amount),
      reading && h("td", { class: "reading" }, number(read(reading, total))),
    );
  /** @type {(kind: string, label: string, total: number) => HTMLElement} */
  const end = (kind, label, total) =>
    line(kind, label, ["", "", number(total)], [total, total], h("b"));
  const lines = steps.map(({ label, amount, supported, before, after, is_rest }, index) => {
    const [from, to] = [totals[index], totals[index + 1]].map(place).sort((a, b) => a - b);
    const isMuted = supported === false && amount !== 0;
    const bar = h("i", {
      style: `margin-left: ${from}%; width: ${to - from}%`,
      role: isMuted ? "img" : undefined,
      "aria-label": isMuted ? "uncertain" : undefined,
    });
    const kind = `step ${is_rest ? "rest" : signOf(amount)}${isMuted ? " unsupported" : ""}`;
    const cells = [number(before), number(after), signed(amount)];
    return line(kind, label, cells, [totals[index], totals[index + 1]], bar);
  });

  // "log odds of Status = good" has no room here, and is said in full above the table.
  const short = (/** @type {string} */ name) => capitalised(name.split(" of ")[0]);
  /** @type {(name: string, text: string) => HTMLElement} */
  const title = (name, text) => h("th", { scope: "col", class: name }, text);
  const head = h(
    "tr",
    {},
    title("label", ""),
    ...(sides ?? []).map((side) => title("side", side)),
    title("bar", ""),
    title("amount", reading || words.ratio ? short(words.linear) : sides ? "Change" : "Adds"),
    reading && title("reading", `${short(reading.name)} so far`),
  );
  return h(
    "table",
    { class: "steps" },
    h("thead", {}, head),
    h(
      "tbody",
      {},
      end("start", ends[0], start),
      ...lines,
      end("end", ends[1], totals[steps.length]),
    ),
  );
}

/**
 * The first few of the steps, and one more for the other columns that takes them to `whole`.
 * @param {Step[]} steps Largest first.
 * @param {number} most
 * @param {number} columns How many there are in all.
 * @param {{amount: number, before?: number, after?: number}} whole
 * @returns {Step[]}
 */
export function gathered(steps, most, columns, whole) {
  if (steps.length === columns && columns <= most + 1) return steps;
  const shown = steps.slice(0, most);
  /** @type {(key: "amount" | "before" | "after") => number} */
  const rest = (key) => {
    const parts = shown.map((step) => step[key] ?? 0);
    const left = parts.reduce((total, part) => total - part, whole[key] ?? 0);
    const rounding = 1e-4 * parts.reduce((total, part) => total + Math.abs(part), 1e-9);
    return Math.abs(left) > rounding ? left : 0;
  };
  const label = counted(columns - shown.length, "other column");
  return [
    ...shown,
    { label, is_rest: true, amount: rest("amount"), before: rest("before"), after: rest("after") },
  ];
}

/** @type {(a: {amount: number}, b: {amount: number}) => number} */
export const largestFirst = (a, b) => Math.abs(b.amount) - Math.abs(a.amount);

/**
 * A linear prediction on the scale that people think in.
 * @type {(reading: Reading, linear: number) => number}
 */
export const read = ({ from, to, values }, linear) => {
  const at = Math.max(0, Math.min(1, (linear - from) / (to - from))) * (values.length - 1);
  const below = Math.min(Math.floor(at), values.length - 2);
  return values[below] + (at - below) * (values[below + 1] - values[below]);
};

/** @param {number} x */
export function signOf(x) {
  return x < 0 ? "negative" : x > 0 ? "positive" : "";
}
