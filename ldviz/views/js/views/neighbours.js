import { Chart } from "../chart.js";
import { fill, hint, namedRow, panel } from "../dom.js";
import { counted, number, whole } from "../format.js";
import { range } from "../sequences.js";

/**
 * The weights around the row in focus.
 * @param {Context} context
 * @param {Neighbours} neighbours
 */
export function neighbours(context, { edges, share, weight, own, total, ...heaviest }) {
  const { page, store, models } = context;
  const chart = new Chart(context, "neighbours", "The weights of this row's training rows.");
  const [worth, nearest] = [hint(), hint()];
  const listed = heaviest.nearest.length / models.rowCount;

  chart.update({ parameters: { xTitle: `Teacher's ${page.words.linear}` } });
  store.watch(["row"], ({ row }) => {
    const bins = range(share.length).map((bin) => ({
      start: edges[bin],
      end: edges[bin + 1],
      share: share[bin],
      weight: weight[row * share.length + bin],
    }));
    chart.update({ data: { bins }, parameters: { own: own[row] }, relayout: true });
    const rows = `${whole(page.rows.nEff[row])} of the ${counted(total, "training row")}`;
    fill(worth, "The weights of ", namedRow(page.rows.names[row]), ` are worth ${rows}.`);
    const entries = range(listed).flatMap((rank) => [
      rank ? ", " : "Nearest: ",
      namedRow(heaviest.names[heaviest.nearest[row * listed + rank]]),
      ` (${number(100 * heaviest.nearestWeight[row * listed + rank])}%)`,
    ]);
    fill(nearest, ...entries);
  });
  return panel("neighbours", "Which rows is its model fitted to?", worth, chart.element, nearest);
}
