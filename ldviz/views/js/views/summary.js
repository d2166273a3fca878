import { fill, h } from "../dom.js";
import { counted } from "../format.js";
import { fold } from "../layout.js";
import { classSwitch, overClasses } from "./classes.js";
import { effect } from "./effect.js";
import { forest, unbroken } from "./forest.js";

/**
 * What was found, in the reader's words.
 * @param {Context} context
 */
export function summary(context) {
  const { page, store, models } = context;
  const { cautions, opening, notes } = page.summary;
  if (!opening) return null;
  const { overall } = opening;
  const differences = h("span");
  store.watch(["k"], () => fill(differences, models.grouping?.differences ?? opening.differences));
  const answers = h(
    "dl",
    { class: "answers" },
    opening.differences && answer("Are there subgroups?", differences),
    opening.accuracy && answer("How well does it predict?", unbroken(opening.accuracy)),
  );
  const list = () => [h("ul", {}, ...notes.map((note) => h("li", {}, note)))];
  return h(
    "section",
    { class: "summary", "data-view": "summary", "aria-label": "Summary" },
    ...cautions.map((caution) => h("p", { class: "warning" }, caution)),
    h("header", {}, h("h1", {}, opening.title), h("p", {}, opening.outcome)),
    overall && h("div", { class: "found" }, h("div", {}, overClasses(overall), answers)),
    overall && h("h2", { class: "one-class" }, "One class at a time"),
    page.classes && classSwitch(context, page.classes),
    page.forest &&
      h(
        "div",
        { class: "found" },
        h("div", {}, forest(context, page.forest, opening.remarks ?? []), !overall && answers),
        page.forest.lines.length > 0 && effect(context, page.forest),
      ),
    opening.closing && h("p", {}, opening.closing.join(" ")),
    notes.length > 0 && fold(context, `${counted(notes.length, "note")} on the data`, list, true),
  );
}

/** @type {(question: string, text: Child) => HTMLElement} */
const answer = (question, text) => h("div", {}, h("dt", {}, question), h("dd", {}, text));
