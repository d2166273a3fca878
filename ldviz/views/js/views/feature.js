import { Axes } from "../axes.js";
import { Chart } from "../chart.js";
import { controls, featureFinder, menu } from "../controls.js";
import { fill, h, hint, named, panel } from "../dom.js";
import { counted } from "../format.js";
import { listen } from "../gestures.js";
import { telling } from "../measure.js";
import { range, thinned } from "../sequences.js";
import { wrapped } from "../measure.js";

const TITLE_ROOM = 250; // pixels
const MOST_POINTS = 600;
const LONGEST_MENU = 60;
const REACH = 12; // pixels from a point within which a click finds it
const JITTER = 0.6;
// Multiples of these fill the unit square evenly.
const STRIDES = { x: 0.7548776662, y: 0.569840291 };

/**
 * One feature's coefficient in every row's model: against a column, or as the colour of a map.
 * @param {Context} context
 */
export function feature(context) {
  const { page, store, models } = context;
  const chart = new Chart(
    context,
    "feature plain",
    "One feature's coefficient in each row's model.",
  );
  const [all, text] = [range(models.rowCount), hint()];
  const sample = thinned(page.rows.order, MOST_POINTS);
  const axes = new Axes(context, sample);
  /** @type {(row: number) => Point} */
  let place = () => ({ x: NaN, y: NaN });
  let drawn = sample;
  const pixels = (/** @type {number} */ row) => {
    const { x, y } = place(row);
    return { x: chart.view?.scale("x")(x) ?? NaN, y: chart.view?.scale("y")(y) ?? NaN };
  };

  store.watch(["column", "k", "units", "across", "up", "colour"], ({ column, across, up }) => {
    const key = across === "best" ? axes.best(column) : across;
    const [x, y] = [axes.series(key, column), axes.series(up, column)];
    const [isMap, { variant, paint, legend }] = [up !== "coefficient", colouring(context, axes)];
    place = (row) => ({ x: position(x, row, "x"), y: position(y, row, "y") });
    const isKnown = (/** @type {number} */ row) => !Number.isNaN(x.numbers[row] + y.numbers[row]);
    drawn = [...new Set([...sample, ...extremes(all.filter(isKnown), [x, y])])].filter(isKnown);
    const points = drawn.map((row) => ({
      ...place(row),
      ...paint(row),
      row,
      name: page.rows.names[row],
      coefficient: models.coefficient(row, column),
    }));
    const overall = isMap
      ? (points[0]?.y ?? 0)
      : models.inUnits(page.features.overall[column], column);
    const [xLevels, yLevels] = [x, y].map(
      ({ levels }) => levels?.map((level) => telling(level, levels)) ?? null,
    );
    const titles = {
      xTitle: wrapped(x.name, TITLE_ROOM),
      yTitle: wrapped(y.name, TITLE_ROOM),
      xLevels,
      yLevels,
    };
    chart.use(`feature ${variant}`);
    const parameters = { overall, isMap, selected: models.mask, ...titles, ...legend };
    chart.update({ data: { points }, parameters, relayout: true });
    const isChosen = across === "best" && key !== "prediction" && !isMap;
    fill(
      text,
      "The coefficient of ",
      named(page.features.names[column]),
      ...(isChosen ? [" changes most with ", named(x.name), "."] : [" in each row."]),
      page.features.varies[column] === false &&
        " Its effect is not found to differ beyond chance, so do not read a trend here as real.",
      " Drag to select.",
      sample.length < all.length && ` About ${counted(sample.length, "row")} are drawn.`,
    );
  });
  store.watch(["row", "column", "k", "units", "across", "up", "colour"], ({ row }) => {
    const { x, y } = place(row);
    chart.update({ data: { cursor: Number.isNaN(x + y) ? [] : [{ x, y }] } });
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
    switches(context, axes),
    chart.element,
  );
}

/**
 * Rows of one level are spread around it, so that they do not hide each other.
 * @type {(series: Series, row: number, side: "x" | "y") => number}
 */
const position = ({ numbers, levels }, row, side) =>
  numbers[row] + (levels ? JITTER * (((row * STRIDES[side]) % 1) - 0.5) : 0);

/**
 * Which variant of the chart suits the colour chosen, and what each point needs for it.
 * @param {Context} context
 * @param {Axes} axes
 * @returns {{variant: string, paint: (row: number) => object, legend: object}}
 */
function colouring({ page, store, models }, axes) {
  const { column, colour, up } = store.state;
  const key = colour !== "auto" ? colour : up === "coefficient" ? "subgroup" : "coefficient";
  if (key === "subgroup") {
    const paint = (/** @type {number} */ row) => {
      const { subgroup, colour } = models.badge(row) ?? {};
      return { level: subgroup, colour };
    };
    return {
      variant: models.grouping ? "levels" : "plain",
      paint,
      legend: { legendTitle: "Subgroup" },
    };
  }
  const { name, numbers, levels } = axes.series(key, column);
  if (levels) {
    const shorter = levels.map((level) => telling(level, levels));
    const names = new Set(shorter).size === levels.length ? shorter : levels;
    const paint = (/** @type {number} */ row) => ({
      level: names[numbers[row]],
      colour: page.palette.levels[numbers[row]],
    });
    return { variant: "levels", paint, legend: { legendTitle: wrapped(name, TITLE_ROOM) } };
  }
  const known = Array.from(numbers)
    .filter((x) => !Number.isNaN(x))
    .sort((a, b) => a - b);
  const [low, high] = [0.02, 0.98].map(
    (share) => known[Math.round(share * (known.length - 1))] ?? 0,
  );
  const [isSigned, reach] = [key === "coefficient" && low < 0 && high > 0, Math.max(-low, high)];
  return {
    variant: isSigned ? "signed" : "ramp",
    paint: (row) => ({ shade: Number.isNaN(numbers[row]) ? null : numbers[row] }),
    legend: {
      legendTitle: wrapped(name, TITLE_ROOM),
      ...(isSigned ? { low: -reach, high: reach } : { low, high }),
    },
  };
}

/**
 * The outermost rows, which are always drawn so that the axes take in every row.
 * @param {number[]} rows
 * @param {Series[]} sides
 */
function extremes(rows, sides) {
  if (!rows.length) return [];
  return sides.flatMap(({ numbers }) =>
    [1, -1].map((sign) => rows.reduce((a, b) => (sign * numbers[b] > sign * numbers[a] ? b : a))),
  );
}

/** @type {(context: Context, axes: Axes) => HTMLElement} */
const switches = (context, { options }) => {
  const { page, store, models } = context;
  const { names, total } = page.features;
  /** @type {(key: "across" | "up" | "colour", label: string, first: [string, string][]) => Child} */
  const chooser = (key, label, first) =>
    options.length > 0 &&
    h("label", {}, h("span", {}, label), menu(store, key, label, [...first, ...options]));
  /** @type {[string, string][]} */
  const [prediction, coefficient] = [
    ["prediction", "prediction"],
    ["coefficient", "coefficient"],
  ];
  return controls(
    total <= LONGEST_MENU
      ? menu(
          store,
          "column",
          "Feature",
          names.map((name, column) => [column, name]),
        )
      : featureFinder(context, "Choose a feature"),
    chooser("across", "Across", [["best", "best column"], prediction]),
    chooser("up", "Up", [coefficient]),
    chooser("colour", "Colour", [
      ["auto", "automatic"],
      ...(models.grouping ? [/** @type {[string, string]} */ (["subgroup", "subgroup"])] : []),
      coefficient,
      prediction,
    ]),
  );
};
