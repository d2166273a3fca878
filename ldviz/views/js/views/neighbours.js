import { fill, h, hint, named, namedRow, panel, track } from "../dom.js";
import { counted, number, percent, whole } from "../format.js";
import { range } from "../sequences.js";

/**
 * What the training rows behind the row in focus are alike in.
 * @param {Context} context
 */
export function neighbours({ page, store, models }) {
  if (!page.neighbours) return null;
  const { texts, share, conditions, weight, worthShowing, total, ...heaviest } = page.neighbours;
  const [worth, body, nearest] = [h("p", { class: "in-words" }), h("tbody"), hint()];
  const titles = ["Like this row, they tend to have", "", "Its neighbours", "All rows"];
  const head = h("tr", {}, ...titles.map((title) => h("th", { scope: "col" }, title)));
  const table = h("table", { class: "likeness" }, h("thead", {}, head), body);
  /** @type {(cells: Numbers, row: number) => number[]} */
  const cellsOf = ({ length }, row) =>
    range(length / models.rowCount).map((rank) => (row * length) / models.rowCount + rank);

  store.watch(["row"], ({ row }) => {
    const lines = cellsOf(conditions, row)
      .map((cell) => ({
        text: texts[conditions[cell]],
        near: weight[cell],
        all: share[conditions[cell]],
      }))
      .filter(({ near, all }) => near - all >= worthShowing)
      .map(({ text, near, all }) => {
        const bars = [near, all].map((part) => track(part));
        return h(
          "tr",
          {},
          h("th", { scope: "row" }, named(text)),
          h("td", {}, ...bars),
          h("td", {}, h("strong", {}, percent(near))),
          h("td", {}, percent(all)),
        );
      });
    fill(body, ...lines);
    table.hidden = !lines.length;
    const rows = `${whole(page.rows.nEff[row])} of the ${counted(total, "training row")}`;
    fill(
      worth,
      "The model of ",
      h("strong", {}, namedRow(page.rows.names[row])),
      ` is fitted to neighbours that are worth ${rows}.`,
      !lines.length && " No column sets them apart from the other rows.",
    );
    const entries = cellsOf(heaviest.nearest, row).flatMap((cell, rank) => [
      rank ? ", " : "Nearest, by share of the weight: ",
      namedRow(heaviest.names[heaviest.nearest[cell]]),
      ` (${number(100 * heaviest.nearestWeight[cell])}%)`,
    ]);
    fill(nearest, ...entries);
  });
  return panel("neighbours", "What do its neighbours share?", worth, table, nearest);
}
