import { fill, h } from "./dom.js";

const SUGGESTIONS = 30;

/**
 * Buttons of which one is pressed.
 * @template {keyof Display} Key
 * @param {Context["store"]} store
 * @param {Key} key
 * @param {string} label
 * @param {[State[Key], string][]} options
 */
export function choice(store, key, label, options) {
  const buttons = options.map(([value, text]) => {
    const button = h("button", { onclick: () => store.set({ [key]: value }) }, text);
    store.watch([key], (state) => (button.ariaPressed = String(state[key] === value)));
    return button;
  });
  return h("span", { class: "choice", role: "group", "aria-label": label }, ...buttons);
}

/**
 * A search box. An exact name wins; otherwise each Enter goes on to the next name that holds the
 * text. The same goes for a name that is repeated.
 * @param {Context["store"]} store
 * @param {"row" | "column"} key
 * @param {string[]} names
 * @param {string} label
 */
export function finder(store, key, names, label) {
  const lowered = names.map((name) => name.toLowerCase());
  const matches = () => {
    const text = input.value.trim().toLowerCase();
    return text ? [...lowered.keys()].filter((index) => lowered[index].includes(text)) : [];
  };
  const go = () => {
    const exact = matches().filter((index) => names[index] === input.value);
    const found = exact.length ? exact : matches();
    if (found.length) store.set({ [key]: found.find((i) => i > store.state[key]) ?? found[0] });
  };
  const suggest = (/** @type {InputEvent} */ event) => {
    const found = matches();
    fill(list, ...found.slice(0, SUGGESTIONS).map((index) => h("option", { value: names[index] })));
    fill(status, input.value.trim() !== "" && !found.length && "No match");
    // Taking a suggestion is the one kind of input that is not typing.
    if (!event.inputType || event.inputType === "insertReplacementText") go();
  };
  const list = h("datalist", { id: label.replaceAll(" ", "-") });
  const status = h("span", { role: "status" });
  const input = h("input", {
    type: "search",
    list: list.id,
    placeholder: label,
    "aria-label": label,
    autocomplete: "off",
    oninput: suggest,
    onkeydown: (event) => {
      event.stopPropagation();
      if (event.key === "Enter") go();
    },
  });
  return h("span", { class: "finder" }, input, list, status);
}

/** @param {Child[]} children */
export function controls(...children) {
  return h("div", { class: "controls" }, ...children);
}
