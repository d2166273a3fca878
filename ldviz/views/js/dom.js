const LONG_NAME = 24; // characters

/**
 * Make an element. Strings among the children become text nodes, so they are never markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean | undefined | ((event: any) => void)>} attributes
 *   A function listens for the event that its key names, as `onclick` does.
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== undefined) element.setAttribute(name, String(value));
  }
  return fill(element, ...children);
}

/** @type {(tag: string, attributes: Record<string, string>, ...children: Node[]) => Element} */
export const svg = (tag, attributes, ...children) => {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return fill(element, ...children);
};

/**
 * Replace an element's children, skipping any that are absent.
 * @template {Element} Parent
 * @param {Parent} element
 * @param {Child[]} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.filter((child) => child instanceof Node || isText(child)));
  return element;
}

/**
 * @param {Child} child
 * @returns {child is string}
 */
function isText(child) {
  return typeof child === "string" && child !== "";
}

/**
 * The frame of a view, headed by the question it answers.
 * @param {ViewName} name
 * @param {string} question
 * @param {Child[]} children
 */
export function panel(name, question, ...children) {
  const attributes = { class: "panel", "data-view": name, "aria-label": question };
  return h("section", attributes, h("h3", {}, question), ...children);
}

/** @param {Child[]} children */
export function hint(...children) {
  return h("p", { class: "hint" }, ...children);
}

/**
 * A name from the user's data, which keeps its own direction and spaces.
 * @param {string} name
 */
export function named(name) {
  // A long one may wrap after an underscore, which is better than in the middle of a word.
  const parts = name.length > LONG_NAME ? name.split(/(?<=_)/) : [name];
  return h("bdi", { class: "name" }, ...parts.flatMap((part, at) => [at > 0 && h("wbr"), part]));
}

/**
 * A row's label. A bare number would not be read as one.
 * @param {string} label
 */
export function rowText(label) {
  return /^\d+$/.test(label) ? `row ${label}` : label;
}

/** @param {string} label */
export function namedRow(label) {
  return named(rowText(label));
}

/** @type {(badge: Badge, text?: string) => HTMLElement} */
export const chip = ({ colour, label }, text = label ? `Subgroup ${label}` : "No subgroup") =>
  h("span", { class: "chip", style: `background: ${colour}` }, text);

/**
 * Figures side by side, each under its name.
 * @param {([string, string] | false | null | undefined)[]} entries
 */
export function figures(entries) {
  const items = entries.map(
    (entry) => entry && h("div", {}, h("dt", {}, entry[0]), h("dd", {}, entry[1])),
  );
  return h("dl", { class: "figures" }, ...items);
}
