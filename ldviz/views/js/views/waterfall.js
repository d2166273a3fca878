import { h, hint, named, panel, refill } from "../dom.js";
import { counted, number } from "../format.js";
import { gathered, read, stepsTable } from "../steps.js";
import { navigation, rowHeading, withRowKeys } from "./row.js";

const FIRST_STEPS = 8;
const MOST_STEPS = 100;
const NAMED = 2;
const SHORT_LABEL = 30; // characters

/**
 * Why the row in focus got its prediction.
 * @param {Context} context
 */
export function waterfall(context) {
  const { page, store, models } = context;
  const { data, reasons } = page;
  if (!data || !reasons) return null;
  const [words, table, key] = [h("p", { class: "in-words" }), h("div"), h("span")];
  const first = models.rowCount === 1 ? FIRST_STEPS + 5 : FIRST_STEPS;
  let isLong = false;
  const more = h("button", { class: "more", onclick: () => ((isLong = !isLong), draw()) });

  const draw = () => {
    const { row } = store.state;
    const all = models.variables.steps(row, MOST_STEPS);
    const whole = { amount: data.linear[row] - reasons.average };
    const used = Math.min(all.filter(({ amount }) => amount).length, MOST_STEPS);
    const steps = gathered(all, isLong ? used : Math.min(first, used), reasons.total, whole);
    refill(words, ...inWords(page, reasons, row, all));
    const ends = /** @type {[string, string]} */ (["A typical row", "This row"]);
    refill(table, stepsTable(page, { start: reasons.average, steps }, { ends }));
    const hasMuted = steps.some(({ supported, amount }) => supported === false && amount);
    refill(key, hasMuted && "A hollow step is uncertain for this row. ");
    const isWhole = used <= first || reasons.total <= first + 1;
    refill(more, isLong ? "Show fewer" : `Show ${counted(used, "column")}`).hidden = isWhole;
  };
  store.watch(["row"], draw);

  // A typical row's probability is far from the outcome's rate, if probabilities are skewed.
  const rate = page.words.classes.length > 0 && page.forest && page.summary.opening?.outcome;
  const help = hint(rate && `${rate} `, key, more);
  // The page of one row has said it in words already.
  const isSaid = models.rowCount === 1 && context.isShown("summary");
  const parts = [navigation(context), rowHeading(context, true), !isSaid && words, table, help];
  return withRowKeys(context, panel("waterfall", "Why this prediction?", ...parts));
}

/**
 * The same in sentences, to pass on.
 * @param {Page} page
 * @param {Reasons} reasons
 * @param {number} row
 * @param {Step[]} steps
 * @returns {Child[]}
 */
function inWords({ words, data }, { average, reading }, row, steps) {
  const linear = data?.linear[row] ?? NaN;
  const [own, usual] = [linear, average].map((x) => number(reading ? read(reading, x) : x));
  const notRate = words.classes.length ? " (which is not the overall rate)" : "";
  const opening = `The predicted ${reading?.name ?? words.prediction} is ${own}, against ${usual} for a typical row, with every column at its average${notRate}.`;
  const largest = steps.slice(0, FIRST_STEPS).filter(({ amount }) => amount);
  const leading = (/** @type {number} */ sign) =>
    largest.filter(({ amount }) => amount * sign > 0).slice(0, NAMED);
  /** @type {(verb: string, sign: number) => Child[]} */
  const clause = (verb, sign) => {
    const found = leading(sign);
    const names = found.flatMap(({ label }, index) => [
      index > 0 && " and ",
      h("strong", { class: label.length < SHORT_LABEL ? "whole" : "" }, named(label)),
    ]);
    return found.length ? [` It is ${verb} most by `, ...names, "."] : [];
  };
  const clauses = [clause("raised", 1), clause("lowered", -1)];
  if (linear < average) clauses.reverse();
  return [opening, ...clauses.flat()];
}
