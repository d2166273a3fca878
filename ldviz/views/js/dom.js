const LONG_WORD = /\S{16}/;

/** The listeners that `h` gave each element. @type {WeakMap<Node, Record<string, unknown>>} */
const LISTENERS = new WeakMap();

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
    if (typeof value === "function") listenTo(element, { [name]: value });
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
  element.replaceChildren(...present(children));
  return element;
}

/**
 * The same result as `fill`, by changing only what differs. The browser then has less to lay out,
 * and the keyboard keeps its place. The children are only patterns, so keep no reference to them.
 * @template {Element} Parent
 * @param {Parent} element
 * @param {Child[]} children
 */
export function refill(element, ...children) {
  const patterns = present(children).map((child) => (isText(child) ? new Text(child) : child));
  imitateAll(element, patterns);
  return element;
}

/** @type {(parent: Element, patterns: Node[]) => void} */
const imitateAll = (parent, patterns) => {
  let node = parent.firstChild;
  for (const pattern of patterns) {
    const next = node?.nextSibling ?? null;
    if (!node) parent.append(pattern);
    else if (node.nodeName === pattern.nodeName) imitate(node, pattern);
    else node.replaceWith(pattern);
    node = next;
  }
  while (node?.nextSibling) node.nextSibling.remove();
  node?.remove();
};

/** @type {(node: Node, pattern: Node) => void} */
const imitate = (node, pattern) => {
  if (!(node instanceof Element && pattern instanceof Element)) {
    if (node.nodeValue !== pattern.nodeValue) node.nodeValue = pattern.nodeValue;
    return;
  }
  for (const name of node.getAttributeNames()) {
    if (!pattern.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const name of pattern.getAttributeNames()) {
    const value = pattern.getAttribute(name) ?? "";
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  for (const name in LISTENERS.get(node)) listenTo(node, { [name]: null });
  if (LISTENERS.has(pattern)) listenTo(node, LISTENERS.get(pattern) ?? {});
  const inner = [];
  for (let child = pattern.firstChild; child; child = child.nextSibling) inner.push(child);
  imitateAll(node, inner);
};

/** @type {(element: Element, listeners: Record<string, unknown>) => void} */
const listenTo = (element, listeners) => {
  LISTENERS.set(element, { ...LISTENERS.get(element), ...listeners });
  Object.assign(element, listeners);
};

/** @param {Child[]} children */
const present = (children) => children.filter((child) => child instanceof Node || isText(child));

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
  return h("bdi", { class: "name" }, ...breakable(name));
}

/**
 * A long word may wrap after an underscore, which is better than in its middle.
 * @param {string} text
 */
export function breakable(text) {
  const parts = LONG_WORD.test(text) ? text.split(/(?<=_)/) : [text];
  return parts.flatMap((part, at) => [at > 0 && h("wbr"), part]);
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

/**
 * A thin bar that is filled up to `share`.
 * @param {number} share
 */
export const track = (share) => h("span", { class: "track", style: `--filled: ${100 * share}%` });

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
