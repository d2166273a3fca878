import { Chart } from "../chart.js";
import { hint, panel } from "../dom.js";

/**
 * Each subgroup's Kaplan–Meier curve.
 * @param {Context} context
 */
export function survival(context) {
  const { store, models } = context;
  const chart = new Chart(context, "survival", "Kaplan–Meier curve of each subgroup.");
  store.watch(["k"], () => {
    chart.update({ data: { steps: models.grouping?.survival ?? [] }, relayout: true });
  });
  const help =
    "Kaplan–Meier curves of the observed times. A lower curve means earlier events. " +
    "The subgroups come from models of these times, so a gap is no test.";
  return panel("survival", "How do the subgroups fare?", hint(help), chart.element);
}
