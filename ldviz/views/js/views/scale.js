import { Chart } from "../chart.js";
import { hint, panel } from "../dom.js";
import { value } from "../format.js";

/**
 * The choice of `t`.
 * @param {Context} context
 * @param {Refits} refits
 */
export function scale(context, { curve, tolerance, t }) {
  const isWithin = curve.some((point) => point.chosen && point.within_tolerance);
  const reason = isWithin
    ? "the strongest noise whose cost in accuracy stays within the tolerance"
    : "the weakest noise tried, since none stays within the tolerance";
  const text = `The refits use t = ${value(t)} (ringed): ${reason}.`;
  const chart = new Chart(context, "scale", text);
  const yTitle = `Added ${context.page.words.loss}`;
  chart.update({ data: { curve }, parameters: { tolerance, yTitle } });
  return panel("scale", "How hard a test are the refits?", hint(text), chart.element);
}
