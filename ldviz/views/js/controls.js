import { fill, h } from "./dom.js";
import { counted, whole } from "./format.js";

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
 * A menu of which one option is chosen.
 * @template {keyof State} Key
 * @param {Context["store"]} store
 * @param {Key} key
 * @param {string} label
 * @param {[State[Key], string][]} options
 */
export function menu(store, key, label, options) {
  const onchange = () => store.set({ [key]: options[select.selectedIndex][0] });
  const items = options.map(([, text]) => h("option", {}, text));
  const select = h("select", { "aria-label": label, onchange }, ...items);
  store.watch([key], (state) => {
    select.selectedIndex = Math.max(
      0,
      options.findIndex(([value]) => value === state[key]),
    );
  });
  return select;
}

/**
 * A search box. A whole name wins; otherwise each Enter goes on to the next name that holds the
 * text. The same goes for a name that is repeated. Case and the marks between words do not matter,
 * so a name is found as any view writes it.
 * @param {Context["store"]} store
 * @param {"row" | "column" | "other"} key
 * @param {string[]} names
 * @param {string} label
 * @param {(index: number) => string | false} [excuse] Why a name that is known cannot be shown.
 */
export function finder(store, key, names, label, excuse = () => false) {
  const loose = names.map(loosely);
  const matches = () => {
    const text = loosely(input.value);
    // "Records = no" names a column and its reference level, which has no feature.
    const column = key === "column" ? loosely(input.value.split(/[=:]/)[0]) : "";
    const tests = [
      (/** @type {number} */ index) => names[index] === input.value,
      (/** @type {number} */ index) => text !== "" && [text, `row ${text}`].includes(loose[index]),
      (/** @type {number} */ index) => text !== "" && loose[index].includes(text),
      (/** @type {number} */ index) => column !== "" && `${loose[index]} `.startsWith(`${column} `),
    ];
    return tests.map((test) => [...names.keys()].filter(test));
  };
  const go = () => {
    const found = matches().find(({ length }) => length) ?? [];
    const held = found.filter((index) => !excuse(index));
    if (held.length)
      store.set({ [key]: held.find((i) => i > (store.state[key] ?? -1)) ?? held[0] });
    else if (found.length) fill(status, excuse(found[0]));
  };
  const suggest = (/** @type {InputEvent} */ event) => {
    const found = [...new Set(matches().flat())];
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
    onblur: () => fill(status),
    onkeydown: (event) => {
      event.stopPropagation();
      if (event.key === "Enter") go();
    },
  });
  return h("span", { class: "finder" }, input, list, status);
}

/**
 * Finds every feature. Of one that the page does not hold, it says how little it is used.
 * @param {Context} context
 * @param {string} label
 */
export function featureFinder({ page: { features, rows }, store }, label) {
  const { names, others, otherUses } = features;
  return finder(store, "column", [...names, ...others], label, (index) => {
    if (index < names.length) return false;
    const [name, uses] = [others[index - names.length], otherUses[index - names.length]];
    if (!uses) return `No model uses ${name}.`;
    return `${name} is in ${whole(uses)} of ${counted(rows.total, "model")}, and matters too little to be held here.`;
  });
}

/** @param {string} text */
export function loosely(text) {
  return text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_:=,]+/g, " ")
    .trim();
}

/** @param {Child[]} children */
export function controls(...children) {
  return h("div", { class: "controls" }, ...children);
}
