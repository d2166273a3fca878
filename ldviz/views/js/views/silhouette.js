import { Chart } from "../chart.js";
import { fill, hint, panel } from "../dom.js";
import { listen, stepped } from "../gestures.js";
import { isInside, partAt } from "../sequences.js";

/**
 * The score of each number of subgroups. A click on one regroups every view.
 * @param {Context} context
 */
export function silhouette(context) {
  const { page, store, chooseK = (k) => store.set({ k }) } = context;
  const scores = page.silhouette.filter(({ k }) => page.ks.includes(k));
  const ks = scores.map(({ k }) => k);
  const best = scores.reduce((a, b) => (b.silhouette > a.silhouette ? b : a)).k;
  const chart = new Chart(context, "silhouette", "Silhouette by k. Left and right choose k.");
  const text = hint();

  chart.update({ data: { scores }, height: 215 });
  store.watch(["k"], ({ k }) => {
    chart.update({ parameters: { k } });
    const verdict = k === best ? `${k} scores best.` : `Showing ${k}; ${best} scores best.`;
    fill(text, `Higher is a cleaner split. ${verdict} Click a bar to regroup.`);
  });
  listen(chart, {
    click(point) {
      const { x } = chart.fractions(point);
      if (isInside(x)) chooseK(ks[partAt(x, ks.length)]);
    },
    key(event) {
      const k = stepped(event, ks, store.state.k ?? best);
      if (k !== undefined) chooseK(k);
      return k !== undefined;
    },
  });
  return panel("silhouette", "How many subgroups?", text, chart.element);
}
