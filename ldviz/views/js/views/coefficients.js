import { choice, controls, featureFinder } from "../controls.js";
import { h, hint, panel } from "../dom.js";
import { counted } from "../format.js";
import { listen } from "../gestures.js";
import { Heatmap } from "./heatmap.js";

/**
 * The heatmap of coefficients: features down, rows across.
 * @param {Context} context
 */
export function coefficients(context) {
  const { page, store } = context;
  const heatmap = new Heatmap(context);
  store.watch(["k", "averaged"], () => heatmap.arrange());
  store.watch(["column"], () => heatmap.focusFeature());
  store.watch(["units", "fade"], () => heatmap.paint());
  store.watch(["threshold"], ({ fade }) => fade && heatmap.paint());
  store.watch(["row"], () => heatmap.markRow());
  store.watch(["selection"], () => heatmap.markSelection());
  listen(heatmap.chart, {
    click: (point) => heatmap.click(point),
    brush: (from, to) => heatmap.brush(from, to),
    hover: (point) => heatmap.describe(point),
    key: (event) => heatmap.step(event),
  });

  const { heatmap: shown, total } = page.features;
  const caution = h("span", {}, " Units differ, so compare colours along a feature only.");
  store.watch(["units"], ({ units }) => (caution.hidden = units === "sd"));
  const isPartial = shown.length < total;
  return panel(
    "coefficients",
    "How do the models differ from row to row?",
    hint(
      "Each column is one row's model. More of a feature ",
      h("span", { class: "key positive" }, "raises"),
      " or ",
      h("span", { class: "key negative" }, "lowers"),
      " its prediction; blank means unused.",
      isPartial && ` Of ${counted(total, "feature")}, these have the most supported variation.`,
      caution,
    ),
    switches(context, isPartial),
    heatmap.chart.element,
  );
}

/** @type {(context: Context, isPartial: boolean) => HTMLElement} */
const switches = (context, isPartial) => {
  const { page, store, models } = context;
  const fade = h("input", { type: "checkbox", onchange: () => store.set({ fade: fade.checked }) });
  store.watch(["fade"], (state) => (fade.checked = state.fade));
  return controls(
    models.grouping &&
      choice(store, "averaged", "Columns", [
        [false, "Every row"],
        [true, "Subgroup means"],
      ]),
    page.refits && h("label", {}, fade, "Fade unstable"),
    isPartial && featureFinder(context, "Find a feature"),
  );
};
