import { Chart } from "../chart.js";
import { hint, panel } from "../dom.js";
import { percent } from "../format.js";
import { listen, stepRows } from "../gestures.js";
import { bandAt, Cursor, picture, rowsBetween, selectedRuns } from "../matrix.js";
import { isInside, partAt, thinned } from "../sequences.js";
import { timesTogether } from "../together.js";

const AXIS_ROOM = 36;
const LARGEST_SIDE = 230;

/**
 * How often each two rows share a cluster in the refits.
 * @param {Context} context
 */
export function cooccurrence(context) {
  const { page, store, models } = context;
  const description = "Co-occurrence matrix. Left and right choose a row, with Shift to select.";
  const side = (/** @type {number} */ room) => Math.min(LARGEST_SIDE, room - AXIS_ROOM);
  const chart = new Chart(context, "cooccurrence", description, side);
  const refits = page.refits?.count ?? 1;
  /** @type {Map<number | null, ReturnType<typeof matrixOf>>} */
  const matrices = new Map();
  const current = () => {
    const { k } = store.state;
    const matrix =
      matrices.get(k) ?? matrixOf(page.groupings[String(k)], refits, page.palette.accent);
    matrices.set(k, matrix);
    return matrix;
  };

  store.watch(["k"], () => {
    const { picture, bands } = current();
    chart.update({ data: { picture, bands }, parameters: { n: models.rowCount } });
  });
  store.watch(["k", "selection"], () => {
    chart.update({ data: { selected: selectedRuns(current().linkage, models.mask) } });
  });
  const cursor = new Cursor(chart, false);
  chart.ondraw = () => cursor.moveTo();
  store.watch(["k", "row"], ({ row }) => {
    cursor.moveTo((current().linkage.indexOf(row) + 0.5) / models.rowCount);
  });

  listen(chart, {
    click(point) {
      const [{ x, y }, { rows, bands }] = [chart.fractions(point), current()];
      const band = bandAt(bands, partAt(x, models.rowCount));
      if (isInside(x) && isInside(y)) store.set({ row: rows[partAt(x, rows.length)] });
      else if (isInside(x) && y < 0 && band) models.selectSubgroup(band);
    },
    brush(first, last) {
      const [from, to, { linkage }] = [chart.fractions(first), chart.fractions(last), current()];
      const [across, down] = [
        rowsBetween(linkage, from.x, to.x),
        rowsBetween(linkage, from.y, to.y),
      ];
      store.select(new Set([...across, ...down]));
    },
    hover(point) {
      const [{ x, y }, { rows, share }] = [chart.fractions(point), current()];
      if (!isInside(x) || !isInside(y)) return [];
      const [across, down] = [partAt(x, rows.length), partAt(y, rows.length)];
      return [
        ["Row", page.rows.names[rows[across]]],
        ["and", page.rows.names[rows[down]]],
        ["Together in", `${percent(share(across, down))} of refits`],
      ];
    },
    key: (event) => stepRows(event, store, current().linkage),
  });

  const drawn = current().rows.length;
  return panel(
    "cooccurrence",
    "Which rows stay together?",
    hint(
      "In a solid block the refits agree, as they also do on a cut through a continuum. Drag to select.",
      drawn < models.rowCount && ` An even sample of ${drawn} rows is drawn.`,
    ),
    chart.element,
  );
}

/**
 * @param {Grouping} grouping
 * @param {number} refits
 * @param {Rgb} colour
 */
function matrixOf({ refitLabels, linkage, bands }, refits, colour) {
  const size = refitLabels.length / refits;
  const counts = timesTogether(refitLabels, refits);
  /** @type {(a: number, b: number) => number} */
  const share = (a, b) => counts[a * size + b] / refits;
  const cells = picture(size, size, (a, b) => [colour, share(a, b)]);
  return { linkage, bands, share, rows: thinned(linkage, size), picture: cells };
}
