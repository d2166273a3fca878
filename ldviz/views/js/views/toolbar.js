import { choice } from "../controls.js";
import { fill, h, named } from "../dom.js";
import { counted, number } from "../format.js";
import { mean, range } from "../sequences.js";

/**
 * What is selected, and the switch of units that several views share.
 * @param {Context} context
 */
export function toolbar(context) {
  const { page, store } = context;
  const status = h("p", { role: "status" });
  const clear = h("button", { onclick: () => store.select([]) }, "Clear selection");
  const contrast = h(
    "button",
    { onclick: () => store.set({ detail: "compare" }) },
    "Compare with the rest",
  );
  store.watch(["selection", "units"], ({ selection }) => {
    clear.hidden = !selection.rows.length;
    contrast.hidden = clear.hidden || !context.isShown("compare");
    if (selection.rows.length) fill(status, ...describeSelection(context));
    else fill(status, h("span", { class: "hint" }, invitation(page)));
  });
  const units = choice(store, "units", "Units of the coefficients", [
    ["sd", "Per SD"],
    ["own", "Own units"],
  ]);
  const switches = h(
    "span",
    { class: "controls" },
    contrast,
    clear,
    h("span", {}, "Coefficients"),
    units,
  );
  return h("div", { class: "toolbar" }, status, switches);
}

/** @param {Page} page */
function invitation({ views, absent }) {
  return views.includes("coefficients") && !absent.coefficients
    ? "Click a column of the heatmap to see that row's model, or drag to select several rows."
    : "";
}

/** @param {Context} context */
function describeSelection({ page, store, models }) {
  const { rows } = store.state.selection;
  const { mask, rowCount } = models;
  const sampled = rowCount < page.rows.total ? " in the sample" : "";
  const count = h("strong", { class: "key" }, `${counted(rows.length, "row")} selected${sampled}.`);
  const predicted =
    page.data && ` Mean prediction ${number(mean(rows, (r) => models.prediction(r)))}.`;
  const others = range(rowCount).filter((row) => !mask?.[row]);
  const [widest] = [...page.features.heatmap]
    .map((column) => {
      const perSd = (/** @type {number} */ row) => page.coef[models.cell(row, column)];
      return { column, inside: mean(rows, perSd), outside: mean(others, perSd) };
    })
    .filter(({ inside, outside }) => Math.abs(inside - outside) > 1e-9 * Math.abs(inside))
    .sort((a, b) => Math.abs(b.inside - b.outside) - Math.abs(a.inside - a.outside));
  if (!widest) return [count, predicted];
  const [inside, outside] = [widest.inside, widest.outside].map((perSd) =>
    number(models.inUnits(perSd, widest.column)),
  );
  const name = named(page.features.names[widest.column]);
  return [count, predicted, " The coefficient of ", name, ` is ${inside} (others ${outside}).`];
}
