import { fill, h, hint, named } from "../dom.js";
import { counted } from "../format.js";
import { Axis } from "../intervals.js";

const WIDEST_RATIO = 100; // as in `findings.py`
const NO_SIDE = 10; // per cent of the axis: with less, there is only a margin on that side of 0

/**
 * The findings, each a sentence beside its line of a forest plot. A click chooses its feature.
 * @param {Context} context
 * @param {Forest} found
 * @param {string[]} remarks
 */
export function forest({ page, store }, found, remarks) {
  const { lead, headings, lines, leading, focus, scale } = found;
  const ranked = () => [headings[1], " ", h("small", {}, found.ranking)];
  const [list, foot] = [h("ol"), h("div", { class: "foot" })];
  const more = h("button", { class: "more", onclick: () => draw(!isLong) });
  let isLong = false;
  /** @type {HTMLElement[]} */
  let buttons = [];

  /** @param {boolean} all */
  function draw(all) {
    isLong = all;
    const shown = all ? lines : lines.slice(0, leading);
    // A clear effect is never left off the axis, however it dwarfs the rest.
    const isRatio = page.words.ratio !== null;
    const ends = shown.flatMap(({ isClear, low, high }) => (isClear ? [low ?? 0, high ?? 0] : []));
    const held = ends.filter((end) => !isRatio || Math.abs(end) <= Math.log(WIDEST_RATIO));
    const axis = Axis.around(shown, isRatio, held);
    buttons = shown.map((line) =>
      h(
        "button",
        { onclick: () => store.set({ column: line.column }) },
        h("span", { class: "said" }, ...stressed(line.sentence), h("small", {}, line.inclusion)),
        axis.line(line, line.isClear),
      ),
    );
    const items = buttons.map((button, at) => {
      const kind = shown[at].isFocus ? "chosen" : at < leading ? "finding" : "other";
      const isLastChosen = shown[at].isFocus && !shown[at + 1]?.isFocus;
      const next = isLastChosen && at + 1 < leading && h("h2", {}, ...ranked());
      return h("li", { class: kind }, button, isLastChosen && h("p", {}, focus), next);
    });
    fill(list, ...items);
    const [hasLower, hasHigher] = [axis.place(0) > NO_SIDE, axis.place(0) < 100 - NO_SIDE];
    const sides = [hasLower && "← lower", named(scale), hasHigher && "higher →"].map((text) =>
      h("span", {}, text),
    );
    fill(more, all ? "Show fewer" : `Show ${counted(lines.length - leading, "other effect")}`);
    fill(
      foot,
      hint(
        ...remarks.flatMap((text, at) => [at > 0 && h("br"), text]),
        " ",
        lines.length > leading && more,
      ),
      shown.length > 0 && h("div", {}, axis.labels(), h("span", { class: "sides" }, ...sides)),
    );
    mark();
  }
  function mark() {
    buttons.forEach((button, at) => {
      button.ariaPressed = String(lines[at].column === store.state.column);
    });
  }
  draw(false);
  store.watch(["column"], mark);
  const heading =
    leading > 0 &&
    h("h2", {}, ...(headings[0] ? [headings[0]] : ranked()), " ", h("span", {}, lead));
  return h("div", { class: "forest" }, heading, list, foot);
}

/** @param {string[]} parts Every second one is stressed. */
export function stressed(parts) {
  return parts.map((part, at) => (at % 2 ? h("strong", {}, named(part)) : unbroken(part)));
}

/** @param {string} text An interval in brackets, or a limit or a level, stays on one line. */
export function unbroken(text) {
  const parts = text.split(/(\([^()]{1,34}\)| [≤>=] \S{1,12})/);
  return h(
    "span",
    {},
    ...parts.map((part, at) => (at % 2 ? h("span", { class: "whole" }, part) : part)),
  );
}
