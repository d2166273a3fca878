import { Chart } from "../chart.js";
import { choice, controls, finder } from "../controls.js";
import { fill, h, hint, named, panel } from "../dom.js";
import { counted } from "../format.js";
import { listen } from "../gestures.js";
import { range, thinned } from "../sequences.js";

const MOST_POINTS = 600;
const LONGEST_MENU = 60;
const REACH = 12; // pixels from a point within which a click finds it

/**
 * One feature's coefficient in every row's model.
 * @param {Context} context
 */
export function feature(context) {
  const { page, store, models } = context;
  const chart = new Chart(context, "feature", "One feature's coefficient in each row's model.");
  const [all, text] = [range(models.rowCount), hint()];
  const drawn = thinned(page.rows.order, MOST_POINTS);
  const isByValue = () => page.data !== null && store.state.against === "value";
  const place = (/** @type {number} */ row) => ({
    x: isByValue() ? models.value(row, store.state.column) : models.prediction(row),
    y: models.coefficient(row, store.state.column),
  });
  const pixels = (/** @type {number} */ row) => {
    const { x, y } = place(row);
    return { x: chart.view?.scale("x")(x) ?? NaN, y: chart.view?.scale("y")(y) ?? NaN };
  };

  store.watch(["column", "k", "units", "against"], ({ column }) => {
    const name = page.features.names[column];
    const points = [...new Set([...drawn, ...extremes(all, place)])].map((row) => {
      const { subgroup, colour } = models.badge(row) ?? {};
      return { ...place(row), row, subgroup, colour, name: page.rows.names[row] };
    });
    const predicted = page.data ? `Predicted ${page.words.prediction}` : "Rank of the prediction";
    const parameters = {
      overall: models.inUnits(page.features.overall[column], column),
      xTitle: isByValue() ? name : predicted,
      yTitle: `Coefficient ${models.unitsName}`,
    };
    chart.update({ data: { points }, parameters, relayout: true });
    const sample = drawn.length < all.length && ` About ${counted(drawn.length, "row")} are drawn.`;
    fill(text, "The coefficient of ", named(name), " in each row. Drag to select.", sample);
  });
  store.watch(["row", "column", "units", "against"], ({ row }) => {
    chart.update({ data: { cursor: [place(row)] } });
  });
  store.watch(["selection"], () => chart.update({ parameters: { selected: models.mask } }));

  listen(chart, {
    click(point) {
      const gaps = drawn.map(pixels).map(({ x, y }) => Math.hypot(x - point.x, y - point.y));
      const least = Math.min(...gaps);
      if (least <= REACH) store.set({ row: drawn[gaps.indexOf(least)] });
    },
    brush(from, to) {
      const isInBox = (/** @type {Point} */ { x, y }) =>
        x >= from.x && x <= to.x && y >= from.y && y <= to.y;
      store.select(all.filter((row) => isInBox(pixels(row))));
    },
  });
  return panel(
    "feature",
    "How does one feature's effect vary?",
    text,
    switches(context),
    chart.element,
  );
}

/**
 * The outermost rows, which are always drawn so that the axes take in every row.
 * @param {number[]} rows
 * @param {(row: number) => Point} place
 */
function extremes(rows, place) {
  const points = rows.map(place);
  return [points.map(({ x }) => x), points.map(({ y }) => y)].flatMap((values) =>
    [Math.min(...values), Math.max(...values)].map((end) => rows[values.indexOf(end)]),
  );
}

/** @param {Context} context */
function switches({ page, store }) {
  const { names } = page.features;
  const menu = () => {
    const onchange = () => store.set({ column: select.selectedIndex });
    const options = names.map((name) => h("option", {}, name));
    const select = h("select", { "aria-label": "Feature", onchange }, ...options);
    store.watch(["column"], ({ column }) => (select.selectedIndex = column));
    return select;
  };
  return controls(
    names.length <= LONGEST_MENU ? menu() : finder(store, "column", names, "Choose a feature"),
    page.data &&
      choice(store, "against", "Horizontal axis", [
        ["prediction", "By prediction"],
        ["value", "By value"],
      ]),
  );
}
