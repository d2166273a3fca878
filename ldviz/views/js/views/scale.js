import { Chart } from "../chart.js";
import { hint, panel } from "../dom.js";
import { value } from "../format.js";

/** @param {Refits["curve"]} curve */
function reason(curve) {
  const chosen = curve.findIndex((point) => point.chosen);
  const stronger = curve.slice(chosen + 1);
  if (!curve[chosen]?.within_tolerance) {
    return "the weakest noise tried, since none stays within the tolerance";
  }
  if (!stronger.length) return "the strongest noise tried, which is still within the tolerance";
  return stronger.some((point) => point.within_tolerance)
    ? "less than the tolerance allows, since strong noise left some refits with no minimum"
    : "the strongest noise whose cost in accuracy stays within the tolerance";
}

/**
 * The choice of `t`.
 * @param {Context} context
 * @param {Refits} refits
 */
export function scale(context, { curve, tolerance, t }) {
  const text = `The refits use t = ${value(t)} (ringed): ${reason(curve)}.`;
  const chart = new Chart(context, "scale", text);
  const yTitle = `Added ${context.page.words.loss}`;
  chart.update({ data: { curve }, parameters: { tolerance, yTitle } });
  return panel("scale", "How hard a test are the refits?", hint(text), chart.element);
}
