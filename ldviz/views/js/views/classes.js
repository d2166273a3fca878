import { h, hint, named } from "../dom.js";
import { signOf } from "../steps.js";
import { stressed } from "./forest.js";

const UNCLEAR = "Grey, with no arrow: among so many effects, it may be chance. ";

/** A switch draws every view afresh, itself too, and must not lose the keyboard's place. */
let wasPressed = false;

/**
 * The findings over all the classes, each beside its odds ratio for each class.
 * @param {Overall} overall
 */
export function overClasses({ headings, lead, lines, remark }) {
  const most = Math.max(...lines.map(({ classes }) => classes.length));
  const hasUnclear = lines.some(({ classes }) => classes.some(({ isClear }) => !isClear));
  const parts = lines.flatMap(({ sentence, inclusion, isFocus, classes }, at) => [
    isFocus !== lines[at - 1]?.isFocus &&
      h("h2", {}, headings[isFocus ? 0 : 1], " ", at === 0 && h("span", {}, lead)),
    h(
      "div",
      {},
      h("p", { class: "said" }, ...stressed(sentence), ".", h("small", {}, inclusion)),
      h("dl", { style: `--classes: ${most}` }, ...classes.map(cell)),
    ),
  ]);
  return h("div", { class: "over-classes" }, ...parts, hint(hasUnclear && UNCLEAR, remark));
}

/** @param {ClassEffect} effect */
function cell({ name, isClear, estimate, figures: [size, ends] }) {
  const arrow = (estimate ?? 0) > 0 ? "▲ " : "▼ ";
  const ratio = estimate === null ? size : `${size}×`;
  return h(
    "div",
    { class: isClear ? signOf(estimate ?? 0) : "unclear" },
    h("dt", {}, named(name)),
    h("dd", {}, isClear && h("i", { "aria-hidden": true }, arrow), ratio),
    h("dd", {}, h("small", {}, `(${ends})`)),
  );
}

/**
 * Which class's models are shown.
 * @param {Context} context
 * @param {Classes} classes
 */
export function classSwitch({ page, chooseClass }, { names, shown }) {
  const buttons = names.map((name, position) => {
    const onclick = () => {
      if (position === shown) return;
      wasPressed = true;
      chooseClass?.(position);
    };
    return h("button", { onclick, "aria-pressed": String(position === shown) }, name);
  });
  if (wasPressed) queueMicrotask(() => buttons[shown].focus({ preventScroll: true }));
  wasPressed = false;
  return h(
    "div",
    { class: "classes" },
    h("span", { class: "choice", role: "group", "aria-label": "Class" }, ...buttons),
    h(
      "p",
      { class: "hint" },
      `All below is for ${page.words.name} = ${names[shown]}, against the other classes`,
    ),
  );
}
