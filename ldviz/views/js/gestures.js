import { h } from "./dom.js";

const SLIP = 4; // pixels that a click may move

/**
 * @typedef {object} Gestures
 * @property {(point: Point) => void} click
 * @property {(from: Point, to: Point) => void} [brush] Gets the top left and bottom right corners.
 * @property {(point: Point) => Parameters<Context["tooltip"]["show"]>[1]} [hover]
 * @property {(event: KeyboardEvent) => boolean} [key] Returns whether it used the key.
 */

/**
 * Make a chart answer to the pointer and the keyboard.
 * @param {import("./chart.js").Chart} chart
 * @param {Gestures} gestures
 */
export function listen(chart, { click, brush, hover, key }) {
  const { element, context } = chart;
  const box = element.appendChild(h("div", { class: "brush", hidden: true }));
  /** @type {PointerEvent | null} */
  let press = null;
  const release = () => {
    press = null;
    box.hidden = true;
  };

  element.classList.add(brush ? "brushable" : "clickable");
  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !chart.view) return;
    press = event;
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    if (!press) {
      if (hover && chart.view) context.tooltip.show(event, hover(chart.locate(event)));
    } else if (brush && (!box.hidden || distance(press, event) > SLIP)) {
      context.tooltip.hide();
      stretch(box, element.getBoundingClientRect(), press, event);
    }
  });
  element.addEventListener("pointerup", (event) => {
    if (!press) return;
    const [from, to, dragged] = [chart.locate(press), chart.locate(event), !box.hidden];
    release();
    if (dragged) brush?.(...corners(from, to));
    else click(to);
  });
  element.addEventListener("pointercancel", release);
  element.addEventListener("pointerleave", () => context.tooltip.hide());
  if (key) {
    element.tabIndex = 0;
    element.role = "application";
    onKey(element, key);
  }
}

/**
 * @param {HTMLElement} element
 * @param {(event: KeyboardEvent) => boolean} key
 */
export function onKey(element, key) {
  element.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey || !key(event)) return;
    event.preventDefault();
    event.stopPropagation();
  });
}

/**
 * The item after or before `current`, if the key is one of two that step back and forth.
 * @param {KeyboardEvent} event
 * @param {number[] | Numbers} items
 * @param {number} current
 */
export function stepped({ key }, items, current, [back, forth] = ["ArrowLeft", "ArrowRight"]) {
  if (key !== back && key !== forth) return undefined;
  return items[items.indexOf(current) + (key === back ? -1 : 1)] ?? current;
}

/**
 * Left and right move the focus along `order`; with Shift, they select the rows passed.
 * @param {KeyboardEvent} event
 * @param {Context["store"]} store
 * @param {Numbers} order
 */
export function stepRows(event, store, order) {
  const { row: from, selection } = store.state;
  const row = stepped(event, order, from);
  if (row === undefined) return false;
  store.set({ row });
  if (event.shiftKey) store.select(new Set([...selection.rows, from, row]));
  return true;
}

/** @type {(a: MouseEvent, b: MouseEvent) => number} */
const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

/** @type {(a: Point, b: Point) => [Point, Point]} */
const corners = (a, b) => [
  { x: Math.min(a.x, b.x), y: Math.min(a.y, b.y) },
  { x: Math.max(a.x, b.x), y: Math.max(a.y, b.y) },
];

/** @type {(box: HTMLElement, frame: DOMRect, from: Point, to: Point) => void} */
const stretch = (box, frame, from, to) => {
  const [first, last] = corners(from, to);
  const insets = [
    first.y - frame.top,
    frame.right - last.x,
    frame.bottom - last.y,
    first.x - frame.left,
  ];
  box.style.inset = insets.map((pixels) => `${Math.max(0, pixels)}px`).join(" ");
  box.hidden = false;
};
