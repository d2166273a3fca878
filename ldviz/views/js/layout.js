// Ways to hold several views in little room. A view is made when it is first shown.

import { fill, h } from "./dom.js";
import { onKey, stepped } from "./gestures.js";
import { range } from "./sequences.js";

/** @typedef {{name: ViewName, title: string, make: () => Child}} Part */

/**
 * One of the views at a time.
 * @param {Context["store"]} store
 * @param {"all" | "overview" | "detail"} key Where the state keeps the one that is open.
 * @param {Part[]} parts
 */
export function tabs(store, key, parts) {
  if (parts.length < 2) return parts[0]?.make();
  const current = () =>
    Math.max(
      0,
      parts.findIndex(({ name }) => name === store.state[key]),
    );
  const buttons = parts.map(({ name, title }) =>
    h("button", { role: "tab", onclick: () => store.set({ [key]: name }) }, title),
  );
  const pages = parts.map(() => h("div", { role: "tabpanel" }));
  store.watch([key], () => {
    parts.forEach(({ make }, index) => {
      const isOpen = index === current();
      Object.assign(buttons[index], { ariaSelected: String(isOpen), tabIndex: isOpen ? 0 : -1 });
      pages[index].hidden = !isOpen;
      if (isOpen && !pages[index].hasChildNodes()) fill(pages[index], make());
    });
  });
  const list = h("div", { role: "tablist" }, ...buttons);
  onKey(list, (event) => {
    const index = stepped(event, range(parts.length), current());
    if (index === undefined) return false;
    store.set({ [key]: parts[index].name });
    buttons[index].focus();
    return true;
  });
  return h("div", { class: `tabs ${key}` }, list, ...pages);
}

/**
 * What few readers need, behind one line.
 * @param {Context} context
 * @param {Child} title
 * @param {() => Child[]} make
 * @param {boolean} isPrinted Whether paper gets it even if nobody has opened it.
 */
export function fold({ signal }, title, make, isPrinted = false) {
  const body = h("div");
  const ontoggle = () => body.hasChildNodes() || fill(body, ...make());
  const element = h("details", { class: "fold", ontoggle }, h("summary", {}, title), body);
  const unfold = () => (ontoggle(), (element.open = true));
  if (isPrinted) addEventListener("beforeprint", unfold, { signal });
  return element;
}
