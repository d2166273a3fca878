import { chip, figures, fill, h, hint, named, panel } from "../dom.js";
import { counted, number, percent } from "../format.js";

/**
 * Who is in each subgroup, and which coefficients set it apart.
 * @param {Context} context
 */
export function subgroups(context) {
  const { page, store, models } = context;
  const [list, footnote] = [h("div", { class: "cards" }), hint()];
  /** @type {{band: Band, button: HTMLElement}[]} */
  let buttons = [];

  store.watch(["k"], () => {
    const { subgroups, bands, unassigned } = page.groupings[String(store.state.k)];
    const sizes = subgroups
      .flatMap(({ contrasts }) => contrasts)
      .flatMap((c) => [c.inside, c.outside]);
    const reach = Math.max(...sizes.map(Math.abs));
    buttons = [];
    const cards = subgroups.map((subgroup) => {
      const band = bands.find(({ label }) => label === subgroup.label);
      const button = h("button", {}, chip(subgroup), counted(subgroup.size, "row"));
      if (band) buttons.push({ band, button });
      const toggle = () =>
        band && button.ariaPressed !== "true" ? models.selectSubgroup(band) : store.select([]);
      const about = h("div", {}, button, rule(context, subgroup));
      return h(
        "article",
        { onclick: toggle },
        about,
        contrasts(subgroup, reach),
        means(page, subgroup),
      );
    });
    fill(list, ...cards);
    const left = `${counted(unassigned, "row")} ${unassigned === 1 ? "is" : "are"} in no subgroup.`;
    fill(footnote, unassigned > 0 && left);
  });
  store.watch(["k", "selection"], ({ selection: { rows } }) => {
    for (const { band, button } of buttons) {
      const labels = models.grouping?.labels;
      const isWhole = rows.length === band.end - band.start;
      button.ariaPressed = String(isWhole && rows.every((row) => labels?.[row] === band.label));
    }
  });

  const help = page.summary.mayBeChance
    ? "Clustering always finds some, and these may be chance. Click one to select it."
    : "Click one to select it. Confidence is how often its rows share a cluster in refits.";
  return panel("subgroups", "How do the subgroups differ?", hint(help), list, footnote);
}

/**
 * @param {Context} context
 * @param {Subgroup} subgroup
 */
function rule({ page, store }, { label, rule, rule_precision: precision, rule_recall: recall }) {
  if (!rule) return null;
  if (typeof precision !== "number" || typeof recall !== "number") {
    const { labels } = page.groupings[String(store.state.k)];
    const own = page.data?.local.filter((_, row) => labels[row] === label).sort() ?? [];
    const [low, high] = [0.05, 0.95].map((share) => number(own[Math.floor(share * own.length)]));
    const span = own.length > 0 && ` Nine in ten of its predictions lie from ${low} to ${high}.`;
    return h("p", { class: "rule hint" }, "No short rule describes it.", span);
  }
  const scores = `${percent(precision)} of such rows are members (precision); they are ${percent(recall)} of the members (recall).`;
  const fit = h("span", { class: "hint" }, scores);
  // Each condition is a block of its own, so that a line breaks between them.
  const conditions = rule.split(/(?<= )(?=and )/).map((condition) => named(condition));
  return h("p", { class: "rule" }, h("strong", {}, ...conditions), fit);
}

/** @type {(page: Page, subgroup: Subgroup) => HTMLElement} */
const means = ({ words, data, summary }, subgroup) =>
  figures([
    data && ["Mean prediction", number(subgroup.mean_prediction)],
    typeof subgroup.mean_outcome === "number" && [
      words.mean_outcome,
      number(subgroup.mean_outcome),
    ],
    !summary.mayBeChance && ["Confidence", percent(subgroup.confidence)],
  ]);

/**
 * @param {Subgroup} subgroup
 * @param {number} reach The largest coefficient in any subgroup's table.
 */
function contrasts({ contrasts }, reach) {
  if (!contrasts.length) return hint("No supported coefficient sets it apart.");
  const cell = (/** @type {number} */ size) => {
    const tint = `color-mix(in srgb, var(--${size < 0 ? "negative" : "positive"}) ${(50 * Math.abs(size)) / reach}%, transparent)`;
    return h("td", { style: `background: ${tint}` }, number(size));
  };
  const rows = contrasts.map(({ feature, inside, outside }) =>
    h("tr", {}, h("th", { scope: "row" }, named(feature)), cell(inside), cell(outside)),
  );
  const titles = ["Coefficient per SD", "Here", "Others"].map((text) =>
    h("th", { scope: "col" }, text),
  );
  return h("table", {}, h("thead", {}, h("tr", {}, ...titles)), h("tbody", {}, ...rows));
}
