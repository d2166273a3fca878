/** @param {number} length */
export function range(length) {
  return Array.from({ length }, (_, index) => index);
}

/**
 * @param {number[]} items
 * @param {(item: number) => number} measure
 */
export function mean(items, measure) {
  let total = 0;
  for (const item of items) total += measure(item);
  return total / items.length;
}

/** @param {number} fraction */
export function isInside(fraction) {
  return fraction >= 0 && fraction <= 1;
}

/**
 * Which of `count` equal parts a fraction falls in; the first or the last if it lies outside.
 * @type {(fraction: number, count: number) => number}
 */
export const partAt = (fraction, count) =>
  Math.max(0, Math.min(count - 1, Math.floor(fraction * count)));

/**
 * At most so many items, from the middles of equal stretches, as `extent.thinned` takes them.
 * @param {ArrayLike<number>} items
 * @param {number} most
 */
export function thinned(items, most) {
  const count = Math.min(most, items.length);
  return range(count).map((index) => items[Math.floor(((index + 0.5) * items.length) / count)]);
}

/**
 * The items in at most so many consecutive parts of near equal size.
 * @param {ArrayLike<number>} items
 * @param {number} most
 */
export function split(items, most) {
  const [all, count] = [Array.from(items), Math.min(most, items.length)];
  const edge = (/** @type {number} */ part) => Math.round((part * all.length) / count);
  return range(count).map((part) => all.slice(edge(part), edge(part + 1)));
}
