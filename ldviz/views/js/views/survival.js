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
    const { times, ...data } = models.grouping?.survival ?? {};
    chart.update({ data, parameters: { times }, relayout: true });
  });
  const help =
    "Kaplan–Meier curves of the observed times. A tick is a censored row. " +
    "The subgroups come from models of these times, so separated curves are expected, and are no test.";
  return panel("survival", "How do the subgroups fare?", hint(help), chart.element);
}
