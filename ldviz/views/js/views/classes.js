import { h } from "../dom.js";

/** A switch draws every view afresh, itself too, and must not lose the keyboard's place. */
let wasPressed = false;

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
      `Showing ${page.words.name} = ${names[shown]}, against the other classes`,
    ),
  );
}
