import { Chart } from "../chart.js";
import { fill, h } from "../dom.js";
import { counted } from "../format.js";

/**
 * What was found, and how well the models predict.
 * @param {Context} context
 */
export function summary(context) {
  const { page, models, signal } = context;
  const { doubts, sentences, notes, reverted } = page.summary;
  const findings = h(
    "dl",
    { class: "findings" },
    ...finding("Features", sentences.features),
    ...finding("Locality", sentences.locality),
    ...finding("Teacher", sentences.teacher),
    ...finding("Subgroup", models.rowCount === 1 && sentences.subgroups),
  );

  const list = h("ul", {}, ...notes.map((note) => h("li", {}, note)));
  const remarks = h("details", {}, h("summary", {}, counted(notes.length, "note")), list);
  remarks.open = notes.length === 1;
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

/**
 * The fourth question, and its answer in words. The views below it show the rest.
 * @param {Context} context
 */
export function differences({ page, store, models }) {
  const { variation, chance } = page.summary.sentences;
  if (!variation) return null;
  const [question, subgroups] = ["Do some rows work differently?", h("dd")];
  store.watch(["k"], () => fill(subgroups, models.grouping?.sentence));
  const findings = [
    ...finding("Effects", variation),
    ...finding("Subgroups", models.grouping && subgroups),
    ...finding("Chance", chance),
  ];
  return h(
    "section",
    { class: "differences", "aria-label": question },
    h("h2", {}, question),
    h("dl", { class: "findings" }, ...findings),
  );
}

/** @type {(topic: string, text: string | HTMLElement | false | undefined) => HTMLElement[]} */
const finding = (topic, text) =>
  text ? [h("dt", {}, topic), typeof text === "string" ? h("dd", {}, text) : text] : [];

/** @param {Context} context */
function accuracy(context) {
  const { accuracy, sentences } = context.page.summary;
  if (!accuracy) return null;
  const chart = new Chart(context, "accuracy", sentences.accuracy ?? accuracy.title);
  chart.update({ data: { scores: accuracy.scores }, parameters: { xTitle: accuracy.title } });
  return chart.element;
}
