// Which row is in focus, for the views that show one.

import { controls, finder } from "../controls.js";
import { chip, figures, h, namedRow, refill, rowText } from "../dom.js";
import { cellNumber, counted, number, value } from "../format.js";
import { onKey, stepRows } from "../gestures.js";

const MOST_MARKS = 4;

/**
 * The row's name. The first view of it `isMain`, and adds its outcome; the view of its model adds
 * its subgroup and what the other models predict.
 * @param {Context} context
 * @param {boolean} isMain
 * @param {boolean} isOfModel
 */
export function rowHeading({ page, store, models }, isMain, isOfModel = false) {
  const heading = h("div", { class: "row-heading", "aria-live": isMain ? "polite" : "off" });
  const first = isMain && models.rowCount > 1 && store.state.row;
  store.watch(["row", "k"], ({ row }) => {
    const { rows, data, words, summary } = page;
    const badge = isOfModel && !summary.mayBeChance && models.badge(row);
    const outcome = isMain && data && observed(words, data, row);
    const warning = `This model rests on only about ${counted(rows.nEff[row], "training row")}, too few to support any of its coefficients.`;
    const marked = Object.values(page.reasons?.marked[row] ?? {}).slice(0, MOST_MARKS);
    const unusual = "Few rows are like this one, so its reasons are uncertain.";
    refill(
      heading,
      h(
        "p",
        {},
        h("strong", {}, namedRow(rows.names[row])),
        badge && chip(badge),
        outcome && h("span", { class: "hint" }, `observed: ${outcome}`),
        row === first && h("span", { class: "hint example" }, "(an example; choose any row)"),
      ),
      isOfModel && data && predictions(page, data, row),
      marked.length > 0 && h("p", { class: "warning" }, `Take care: ${marked.join("; ")}.`),
      rows.thin[row] > 0 && h("p", { class: "warning" }, isOfModel ? warning : unusual),
    );
  });
  return heading;
}

/** @param {Context} context */
export function navigation({ page, store, models, isShown }) {
  if (models.rowCount === 1) return null;
  /** @type {(text: string, label: string, by: number) => HTMLElement} */
  const stepper = (text, label, by) => {
    const step = () => {
      const { order } = models;
      store.set({ row: order.at((order.indexOf(store.state.row) + by) % order.length) });
    };
    return h("button", { "aria-label": label, title: label, onclick: step }, text);
  };
  const steppers = [stepper("‹", "Previous row", -1), stepper("›", "Next row", 1)];
  const element = controls(
    !isShown("rows") && finder(store, "row", page.rows.names.map(rowText), "Find a row"),
    h("span", { class: "choice" }, ...steppers),
  );
  element.classList.add("navigation");
  return element;
}

/**
 * Let left and right move from row to row within a panel.
 * @param {Context} context
 * @param {HTMLElement} element
 */
export function withRowKeys({ store, models }, element) {
  onKey(element, (event) => {
    return !(event.target instanceof HTMLInputElement) && stepRows(event, store, models.order);
  });
  element.tabIndex = -1;
  return element;
}

/** @type {(page: Page, data: RowData, row: number) => HTMLElement} */
const predictions = ({ words, summary }, data, row) => {
  return figures([
    [`Predicted ${words.prediction}`, number(data.local[row])],
    ["Teacher", number(data.teacher[row])],
    !summary.reverted && ["Global model", number(data.global[row])],
  ]);
};

/** @type {(words: Page["words"], data: RowData, row: number) => string | null} */
export const observed = ({ classes }, data, row) => {
  const outcome = data.observed?.[row] ?? NaN;
  if (Number.isNaN(outcome)) return null;
  const entry = data.entry?.[row] ? `, entered at ${value(data.entry[row])}` : "";
  if (data.event)
    return `${data.event[row] ? "event at" : "no event by"} ${value(outcome)}${entry}`;
  if (data.exposure) return `${value(outcome)} in an exposure of ${value(data.exposure[row])}`;
  return classes.length ? classes[outcome] : cellNumber(outcome).replace("-", "−");
};
