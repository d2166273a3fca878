import { h } from "./dom.js";
import { onKey } from "./gestures.js";
import { Models } from "./models.js";
import { watchTheme } from "./theme.js";
import { Tooltip } from "./tooltip.js";
import { coefficients } from "./views/coefficients.js";
import { cooccurrence } from "./views/cooccurrence.js";
import { feature } from "./views/feature.js";
import { neighbours } from "./views/neighbours.js";
import { scale } from "./views/scale.js";
import { silhouette } from "./views/silhouette.js";
import { stability } from "./views/stability.js";
import { subgroups } from "./views/subgroups.js";
import { summary } from "./views/summary.js";
import { survival } from "./views/survival.js";
import { toolbar } from "./views/toolbar.js";

/** @type {Record<ViewName, {title: string, make: (context: Context) => Child}>} */
const VIEWS = {
  summary: { title: "Summary", make: summary },
  coefficients: { title: "Heatmap", make: coefficients },
  stability: { title: "Stability table", make: stability },
  cooccurrence: { title: "Co-occurrence", make: cooccurrence },
  silhouette: { title: "Choice of k", make: silhouette },
  subgroups: { title: "Subgroups", make: subgroups },
  survival: { title: "Survival curves", make: survival },
  feature: { title: "Feature view", make: feature },
  neighbours: {
    title: "Neighbours",
    make: (c) => c.page.neighbours && neighbours(c, c.page.neighbours),
  },
  scale: { title: "Choice of t", make: (c) => c.page.refits && scale(c, c.page.refits) },
};

/** The panels of a tier flow from line to line. @type {ViewName[][]} */
const TIERS = [
  ["coefficients", "stability"],
  ["cooccurrence", "silhouette", "feature", "subgroups", "survival", "neighbours", "scale"],
];

/** @type {ViewName[]} */
const WITH_UNITS = ["coefficients", "stability", "feature"];

/**
 * Draw an explorer in `parent`, in a shadow root so that no style leaks in or out.
 * @param {HTMLElement} parent
 * @param {{page: Page, store: Context["store"], stylesheet: string, signal: AbortSignal}} parts
 */
export function mount(parent, { page, store, stylesheet, signal }) {
  const tooltip = new Tooltip();
  const context = { page, store, models: new Models(page, store), tooltip, signal };
  const isShown = (/** @type {ViewName} */ name) => page.views.includes(name) && !page.absent[name];
  const draw = (/** @type {ViewName} */ name) => isShown(name) && VIEWS[name].make(context);

  const root = h(
    "div",
    { class: "ldviz" },
    draw("summary"),
    page.summary.reverted &&
      !isShown("summary") &&
      h("p", { class: "warning" }, page.summary.sentences.headline),
    page.summary.caveats.length > 0 && h("p", { class: "caveat" }, page.summary.caveats.join(" ")),
    WITH_UNITS.some(isShown) && toolbar(context),
    ...TIERS.map((names) => names.some(isShown) && h("div", { class: "tier" }, ...names.map(draw))),
    absences(page),
    tooltip.element,
  );
  onKey(root, ({ key }) => {
    const clears = key === "Escape" && store.state.selection.rows.length > 0;
    if (clears) store.select([]);
    return clears;
  });

  // The attribute keeps Jupyter from taking the arrow keys, or letters typed in a search box.
  const host = h("div", { class: "ldviz-explorer", "data-lm-suppress-shortcuts": true });
  host.attachShadow({ mode: "open" }).append(h("style", {}, stylesheet), root);
  parent.replaceChildren(host);
  watchTheme(host, (dark) => root.classList.toggle("dark", dark), signal);
  return context;
}

/**
 * One sentence for all the views that are absent for the same reason.
 * @param {Page} page
 */
function absences({ views, absent }) {
  const reasons = new Set(views.map((name) => absent[name]).filter(Boolean));
  const lines = [...reasons].flatMap((reason) => {
    const titles = views.filter((name) => absent[name] === reason).map((name) => VIEWS[name].title);
    return [h("dt", {}, titles.join(" · ")), h("dd", {}, reason)];
  });
  return (
    reasons.size > 0 &&
    h("section", { class: "absent" }, h("h3", {}, "Not shown"), h("dl", {}, ...lines))
  );
}
