// What speaks of the models themselves: the heading above their views, and how they were fitted.

import { Chart } from "../chart.js";
import { fill, h } from "../dom.js";

/**
 * Introduces the views of the models, with whatever they should not be taken to show.
 * @param {Context} context
 */
export function aboutTheModels({ page, store, models }) {
  const { reverted, doubts, mayBeChance } = page.summary;
  const warnings = doubts.map((doubt) => h("p", { class: "warning" }, doubt));
  if (models.rowCount === 1) return warnings.length > 0 && h("div", {}, ...warnings);
  const title = reverted ? "The one model behind the predictions" : "Each row's own model";
  const subgroups = h("span");
  const chance = "Clustering always finds some subgroups, and those drawn below may be chance.";
  store.watch(["k"], () =>
    fill(subgroups, models.grouping && (mayBeChance ? chance : models.grouping.sentence)),
  );
  const someVary = page.features.varies.includes(true);
  const misses = someVary && " It leaves out the changes in effect that are named above.";
  const trust = someVary
    ? "Differences between them may be chance, except in the effects that are said above to differ. "
    : "No effect is found to differ beyond chance, so do not read the differences between them as real. ";
  const text = reverted
    ? ["A flexible model predicts no better than one linear model, so all rows share it.", misses]
    : ["Each prediction comes from a small linear model. ", page.forest && trust, subgroups];
  return h(
    "section",
    { class: "differences", "aria-label": title },
    h("h2", {}, title),
    h("p", {}, ...text, " ", page.forest?.together),
    ...warnings,
  );
}

/**
 * The method's own account, beside the accuracy of its three models.
 * @param {Context} context
 */
export function howItWasFitted(context) {
  const { method } = context.page.summary;
  const topics = { Teacher: method.teacher, Locality: method.locality, Support: method.features };
  const entries = Object.entries({ Models: method.headline, ...topics, Chance: method.chance })
    .filter(([, text]) => text)
    .flatMap(([topic, text]) => [h("dt", {}, topic), h("dd", {}, text)]);
  return h("div", { class: "method" }, h("dl", {}, ...entries), accuracy(context));
}

/** @param {Context} context */
function accuracy(context) {
  const { accuracy, method } = context.page.summary;
  if (!accuracy) return null;
  const chart = new Chart(context, "accuracy", method.accuracy ?? accuracy.title);
  chart.update({ data: { scores: accuracy.scores }, parameters: { xTitle: accuracy.title } });
  return chart.element;
}
