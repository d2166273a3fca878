import { Chart } from "../chart.js";
import { fill, h } from "../dom.js";
import { counted } from "../format.js";

/**
 * What was found, and how well the models predict.
 * @param {Context} context
 */
export function summary(context) {
  const { page, store, models, signal } = context;
  const { doubts, sentences, notes, reverted } = page.summary;
  const subgroups = h("dd");
  store.watch(["k"], () => fill(subgroups, models.grouping?.sentence));

  /** @type {(topic: string, text: string | HTMLElement | undefined) => HTMLElement[]} */
  const finding = (topic, text) =>
    text ? [h("dt", {}, topic), typeof text === "string" ? h("dd", {}, text) : text] : [];
  const findings = h(
    "dl",
    { class: "findings" },
    ...finding("Teacher", sentences.teacher),
    ...finding("Locality", sentences.locality),
    ...finding("Features", sentences.features),
    ...finding("Variation", sentences.variation),
    ...finding("Subgroups", models.grouping && subgroups),
  );

  const list = h("ul", {}, ...notes.map((note) => h("li", {}, note)));
  const remarks = h("details", {}, h("summary", {}, counted(notes.length, "note")), list);
  remarks.open = notes.length <= 2;
  addEventListener("beforeprint", () => (remarks.open = true), { signal });

  return h(
    "section",
    { class: "summary", "data-view": "summary", "aria-label": "Summary" },
    ...doubts.map((doubt) => h("p", { class: "warning doubt" }, doubt)),
    h("h2", { class: reverted ? "warning" : undefined }, sentences.headline),
    h("div", {}, findings, notes.length > 0 && remarks),
    accuracy(context),
  );
}

/** @param {Context} context */
function accuracy(context) {
  const { accuracy, sentences } = context.page.summary;
  if (!accuracy) return null;
  const chart = new Chart(context, "accuracy", sentences.accuracy ?? accuracy.title);
  chart.update({ data: { scores: accuracy.scores }, parameters: { xTitle: accuracy.title } });
  return chart.element;
}
