import { fill, h, hint, panel } from "../dom.js";
import { counted, value } from "../format.js";
import { navigation, rowHeading, withRowKeys } from "./row.js";
import { termsTable } from "./terms.js";

/**
 * The model of the row in focus: its coefficients, and how they hold up in the refits.
 * @param {Context} context
 */
export function stability(context) {
  const { page, models } = context;
  const { reverted } = page.summary;
  const isMain = !context.isShown("waterfall");
  const element = panel(
    "stability",
    reverted ? "What is in the model?" : "How firm is this row's model?",
    isMain && navigation(context),
    (isMain || (models.rowCount > 1 && !reverted)) && rowHeading(context, isMain, true),
    termsTable(context),
    page.refits && thresholdSlider(context, page.refits),
    hint(explanation(page)),
  );
  return withRowKeys(context, element);
}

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
function explanation({ refits, forest }) {
  const support = forest
    ? "These coefficients are tuned to predict and are tested row by row, so they can differ from the findings at the top, which are the ones to quote. "
    : "Lean only on supported coefficients: they are larger than chance allows. ";
  if (!refits) return `${support}There are no randomized refits, so stability is not known.`;
  return (
    support +
    (refits.ridge ? "Ridge keeps every feature, so the sign is judged. " : "") +
    "A refit repeats the fit with noise added; the range holds the middle 90% of them, " +
    "and is not a confidence interval."
  );
}
