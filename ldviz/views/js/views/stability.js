import { controls, finder } from "../controls.js";
import { chip, figures, fill, h, hint, namedRow, panel } from "../dom.js";
import { counted, number, percent, value } from "../format.js";
import { onKey, stepRows } from "../gestures.js";
import { termsTable } from "./terms.js";

/**
 * The model of the row in focus: its terms, how they add up, and how they hold up in the refits.
 * @param {Context} context
 */
export function stability(context) {
  const { page, store, models } = context;
  const heading = h("div", { class: "row-heading", "aria-live": "polite" });
  store.watch(["row", "k"], () => fill(heading, ...describeRow(context)));

  const element = panel(
    "stability",
    "What drives this row's prediction?",
    models.rowCount > 1 && navigation(context),
    heading,
    termsTable(context),
    page.refits && thresholdSlider(context, page.refits),
    hint(explanation(page)),
  );
  onKey(element, (event) => {
    return !(event.target instanceof HTMLInputElement) && stepRows(event, store, models.order);
  });
  element.tabIndex = -1;
  return element;
}

/** @param {Context} context */
function navigation({ page, store, models }) {
  /** @type {(text: string, label: string, by: number) => HTMLElement} */
  const stepper = (text, label, by) => {
    const step = () => {
      const { order } = models;
      store.set({ row: order.at((order.indexOf(store.state.row) + by) % order.length) });
    };
    return h("button", { "aria-label": label, title: label, onclick: step }, text);
  };
  const steppers = [stepper("‹", "Previous row", -1), stepper("›", "Next row", 1)];
  return controls(
    finder(store, "row", page.rows.names, "Find a row"),
    h("span", { class: "choice" }, ...steppers),
  );
}

/** @param {Context} context */
function describeRow({ page, store, models }) {
  const { row } = store.state;
  const { names, nEff, thin } = page.rows;
  const badge = models.badge(row);
  const confidence = badge?.label ? models.grouping?.confidence[row] : undefined;
  return [
    h(
      "p",
      {},
      h("strong", {}, namedRow(names[row])),
      badge && chip(badge),
      confidence !== undefined && h("span", { class: "hint" }, `${percent(confidence)} confidence`),
    ),
    page.data && predictions(page, page.data, row),
    thin[row] > 0 &&
      h(
        "p",
        { class: "warning" },
        `This model rests on only about ${counted(nEff[row], "training row")}, too few to support any of its coefficients.`,
      ),
  ];
}

/** @type {(page: Page, data: RowData, row: number) => HTMLElement} */
const predictions = ({ words, summary }, data, row) => {
  const outcome = observed(words, data, row);
  return figures([
    [`Predicted ${words.prediction}`, number(data.local[row])],
    ["Teacher", number(data.teacher[row])],
    !summary.reverted && ["Global model", number(data.global[row])],
    outcome !== null && ["Observed", outcome],
  ]);
};

/** @type {(words: Page["words"], data: RowData, row: number) => string | null} */
const observed = ({ classes }, data, row) => {
  const outcome = data.observed?.[row] ?? NaN;
  if (Number.isNaN(outcome)) return null;
  if (data.event) return `${data.event[row] ? "event" : "censored"} at ${value(outcome)}`;
  return classes.length ? classes[outcome] : value(outcome);
};

/** @type {(context: Context, refits: Refits) => HTMLElement} */
const thresholdSlider = ({ store }, { ridge, count }) => {
  const slider = h("input", {
    type: "range",
    min: 0,
    max: 1,
    step: 0.01,
    "aria-label": "Threshold for stable",
    oninput: () => store.set({ threshold: slider.valueAsNumber }),
  });
  const shown = h("strong");
  store.watch(["threshold"], ({ threshold }) => {
    slider.valueAsNumber = threshold;
    fill(shown, `${value(100 * threshold)}%`);
  });
  const rule = ridge ? "Stable: the same sign in over " : "Stable: kept in over ";
  const text = h("span", {}, rule, shown, ` of ${counted(count, "refit")}`);
  return h("label", { class: "threshold" }, text, slider);
};

/** @param {Page} page */
function explanation({ refits }) {
  const support = "Lean only on supported coefficients: they are larger than chance allows. ";
  if (!refits) return `${support}There are no randomized refits, so stability is not known.`;
  return (
    support +
    (refits.ridge ? "Ridge keeps every feature, so the sign is judged. " : "") +
    "A refit repeats the fit with noise added. The range holds the middle 90% of refits: " +
    "it shows sensitivity, and is not a confidence interval."
  );
}
