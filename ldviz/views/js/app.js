import { fill, h } from "./dom.js";
import { counted } from "./format.js";
import { onKey } from "./gestures.js";
import { fold, tabs } from "./layout.js";
import { Models } from "./models.js";
import { watchTheme } from "./theme.js";
import { Tooltip } from "./tooltip.js";
import { classSwitch } from "./views/classes.js";
import { coefficients } from "./views/coefficients.js";
import { compare } from "./views/compare.js";
import { cooccurrence } from "./views/cooccurrence.js";
import { feature } from "./views/feature.js";
import { importance } from "./views/importance.js";
import { aboutTheModels, howItWasFitted } from "./views/method.js";
import { neighbours } from "./views/neighbours.js";
import { rows } from "./views/rows.js";
import { scale } from "./views/scale.js";
import { silhouette } from "./views/silhouette.js";
import { stability } from "./views/stability.js";
import { subgroups } from "./views/subgroups.js";
import { summary } from "./views/summary.js";
import { survival } from "./views/survival.js";
import { toolbar } from "./views/toolbar.js";
import { waterfall } from "./views/waterfall.js";
import { whatIf } from "./views/what_if.js";

/** @type {Record<ViewName, {title: string, make: (context: Context) => Child}>} */
const VIEWS = {
  summary: { title: "Summary", make: summary },
  rows: { title: "Rows", make: rows },
  importance: { title: "Columns", make: importance },
  waterfall: { title: "Waterfall", make: waterfall },
  what_if: { title: "What-if", make: whatIf },
  coefficients: { title: "Heatmap", make: coefficients },
  stability: { title: "Stability table", make: stability },
  compare: { title: "Compare", make: compare },
  neighbours: { title: "Neighbours", make: neighbours },
  cooccurrence: { title: "Co-occurrence", make: cooccurrence },
  silhouette: { title: "Choice of k", make: silhouette },
  subgroups: { title: "Subgroups", make: subgroups },
  survival: { title: "Survival curves", make: survival },
  feature: { title: "One feature", make: feature },
  scale: { title: "Choice of t", make: (c) => c.page.refits && scale(c, c.page.refits) },
};

const LONG_NAME = 32; // characters, beyond which the tables give names more of their room

/** @type {ViewName[]} */
const WITH_UNITS = ["coefficients", "stability", "feature"];

/**
 * Draw an explorer in `parent`, in a shadow root so that no style leaks in or out.
 * @param {HTMLElement} parent
 * @param {Pick<Context, "page" | "store" | "signal" | "ask" | "chooseK" | "chooseClass"> & {stylesheet: string}} parts
 */
export function mount(parent, { page, store, stylesheet, signal, ask, chooseK, chooseClass }) {
  const tooltip = new Tooltip();
  const isShown = (/** @type {ViewName} */ name) => page.views.includes(name) && !page.absent[name];
  const models = new Models(page, store);
  const context = { page, store, models, tooltip, signal, ask, chooseK, chooseClass, isShown };
  const hasLongNames = page.variables.some(({ name }) => name.length > LONG_NAME);
  const classes = `ldviz${page.rows.total === 1 ? " one-row" : ""}${hasLongNames ? " long-names" : ""}`;
  const root = h("div", { class: classes }, ...contents(context), tooltip.element);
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
 * In the order of the reader's questions: what was found; which rows stand out, why, and what would
 * change them; how the rows' models differ; and, for those who ask, how they were fitted.
 * @param {Context} context
 * @returns {Child[]}
 */
function contents(context) {
  const { page, store, isShown } = context;
  const draw = (/** @type {ViewName} */ name) => isShown(name) && VIEWS[name].make(context);
  /** @param {Child[]} panels They flow from line to line. */
  const tier = (...panels) => panels.some(Boolean) && h("div", { class: "tier" }, ...panels);
  /** @type {(key: "all" | "overview" | "detail", ...names: ViewName[]) => Child} */
  const tabbed = (key, ...names) => {
    const parts = names
      .filter(isShown)
      .map((name) => ({ name, title: VIEWS[name].title, make: () => draw(name) }));
    return tabs(store, key, parts);
  };
  const { title, cautions, doubts, reverted, method, caveats, mayBeChance } = page.summary;
  const isAlone = !isShown("summary");
  const absent = absences(
    page,
    page.views.filter((name) => page.absent[name]),
  );
  const diagnostics = () => [tier(draw("scale")), absent];
  const groups = () => [draw("subgroups"), draw("survival")];
  const isFolded = mayBeChance && !isAlone && isShown("subgroups");
  const warnings = [...cautions, ...doubts, method.chance, reverted && method.headline];
  const top = () => [
    title && h("h1", {}, title),
    page.classes && classSwitch(context, page.classes),
    ...warnings.map((warning) => warning && h("p", { class: "warning" }, warning)),
  ];
  return [
    ...(isAlone ? top() : [draw("summary")]),
    tier(tabbed("all", "rows", "importance"), draw("waterfall")),
    caveats.length > 0 && h("p", { class: "caveat" }, caveats.join(" ")),
    draw("what_if"),
    !isAlone && WITH_UNITS.some(isShown) && aboutTheModels(context),
    WITH_UNITS.some(isShown) && toolbar(context),
    tier(
      tabbed("overview", "coefficients", "feature"),
      tabbed("detail", "stability", "compare", "neighbours"),
    ),
    isFolded && fold(context, chanceLine(context), () => [tier(...groups())]),
    tier(...(isFolded ? [] : groups()), draw("cooccurrence"), draw("silhouette")),
    ...(isAlone
      ? diagnostics()
      : [
          fold(
            context,
            "How it was fitted",
            () => [howItWasFitted(context), ...diagnostics()],
            true,
          ),
        ]),
  ];
}

/** @param {Context} context */
function chanceLine({ store }) {
  const line = h("span", { class: "chance" });
  store.watch(["k"], ({ k }) =>
    fill(line, `Clustering cuts the rows into ${counted(k ?? 0, "subgroup")}, which may be chance`),
  );
  return line;
}

/**
 * One sentence for all the views that are absent for the same reason.
 * @param {Page} page
 * @param {ViewName[]} views
 */
function absences({ absent }, views) {
  const reasons = new Set(views.map((name) => absent[name]));
  const lines = [...reasons].flatMap((reason) => {
    const titles = views.filter((name) => absent[name] === reason).map((name) => VIEWS[name].title);
    return [h("dt", {}, titles.join(" · ")), h("dd", {}, reason)];
  });
  return (
    reasons.size > 0 &&
    h("section", { class: "absent" }, h("h3", {}, "Not shown"), h("dl", {}, ...lines))
  );
}
