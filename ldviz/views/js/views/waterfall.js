import { fill, h, hint, named, panel } from "../dom.js";
import { counted, number } from "../format.js";
import { gathered, largestFirst, read, stepsTable } from "../steps.js";
import { navigation, rowHeading, withRowKeys } from "./row.js";

const FIRST_STEPS = 7;
const MOST_STEPS = 100;
const NAMED = 2;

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
    const all = stepsOf(context, row);
    const whole = { amount: data.linear[row] - data.intercept[row] };
    const used = Math.min(all.filter(({ amount }) => amount).length, MOST_STEPS);
    const columns = gathered(all, isLong ? used : Math.min(first, used), reasons.total, whole);
    const shift = data.intercept[row] - reasons.average;
    const baseline = reasons.baseline ? [{ label: reasons.baseline, amount: shift }] : [];
    const steps = [...baseline, ...columns];
    fill(words, ...inWords(page, reasons, row, all, baseline[0]));
    fill(
      table,
      stepsTable(
        page,
        { start: reasons.average, steps },
        { ends: ["Average prediction", "This row's prediction"] },
      ),
    );
    const hasMuted = columns.some(({ supported, amount }) => supported === false && amount);
    fill(key, hasMuted && "A hollow step is not supported by the data: it may be chance. ");
    const isWhole = used <= first || reasons.total <= first + 1;
    fill(more, isLong ? "Show fewer" : `Show ${counted(used, "column")}`).hidden = isWhole;
  };
  store.watch(["row"], draw);

  const parts = [navigation(context), rowHeading(context, true), words, table, hint(key, more)];
  return withRowKeys(context, panel("waterfall", "Why this prediction?", ...parts));
}

/**
 * One step for each of the user's columns that the page knows of, largest first.
 * @param {Context} context
 * @param {number} row
 * @returns {Step[]}
 */
function stepsOf({ page: { reasons }, models: { variables } }, row) {
  const steps = variables.all
    .map((variable) => ({ variable, amount: variables.step(row, variable) }))
    .sort((a, b) => Math.abs(b.amount) - Math.abs(a.amount))
    .slice(0, MOST_STEPS)
    .map(({ variable, amount }) => ({
      label: `${variable.name} = ${variables.text(row, variable)}`,
      amount,
      supported: variables.isSupported(row, variable),
    }));
  if (!reasons) return steps;
  const { rows, labels, amounts, supported } = reasons.beyond;
  for (let at = rows.indexOf(row); at >= 0 && rows[at] === row; at++) {
    steps.push({ label: labels[at], amount: amounts[at], supported: supported[at] > 0 });
  }
  return steps.sort(largestFirst);
}

/**
 * The same in sentences, to pass on.
 * @param {Page} page
 * @param {Reasons} reasons
 * @param {number} row
 * @param {Step[]} steps
 * @param {Step | undefined} baseline
 * @returns {Child[]}
 */
function inWords({ words, data, rows }, { average, reading }, row, steps, baseline) {
  const linear = data?.linear[row] ?? NaN;
  const [own, usual] = [linear, average].map((x) => number(reading ? read(reading, x) : x));
  const opening = `The predicted ${reading?.name ?? words.prediction} is ${own}, against ${usual} for an average row.`;
  const largest = steps.slice(0, FIRST_STEPS).filter(({ amount }) => amount);
  const leading = (/** @type {number} */ sign) =>
    largest.filter(({ amount }) => amount * sign > 0).slice(0, NAMED);
  const all = [...leading(1), ...leading(-1)];
  const isDoubtful = all.length > 1 && !all.some(({ supported }) => supported);
  /** @type {(verb: string, sign: number) => Child[]} */
  const clause = (verb, sign) => {
    const found = leading(sign);
    const names = found.flatMap(({ label, supported }, index) => [
      index > 0 && " and ",
      h("strong", {}, named(label)),
      !supported && !isDoubtful && " (perhaps by chance)",
    ]);
    return found.length ? [` It is ${verb} most by `, ...names, "."] : [];
  };
  const clauses = [clause("raised", 1), clause("lowered", -1)];
  if (linear < average) clauses.reverse();
  const isLed = baseline && Math.abs(baseline.amount) > Math.abs(steps[0]?.amount ?? 0);
  const lead =
    isLed &&
    " The largest step is where its own model starts, and no one column accounts for that.";
  const doubt = ` Each of these may be chance, in a model that rests on about ${counted(rows.nEff[row], "similar row")}.`;
  return [opening, lead, ...clauses.flat(), isDoubtful && doubt];
}
