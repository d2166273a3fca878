const LOCALE = "en-US";
const WHOLE = new Intl.NumberFormat(LOCALE, { maximumFractionDigits: 0 });
const SHORT = new Intl.NumberFormat(LOCALE, {
  minimumSignificantDigits: 3,
  maximumSignificantDigits: 3,
});
const ROUGH = new Intl.NumberFormat(LOCALE, {
  minimumSignificantDigits: 2,
  maximumSignificantDigits: 2,
});
// "min2" leaves a year without a comma.
const FULL = new Intl.NumberFormat(LOCALE, { maximumSignificantDigits: 6, useGrouping: "min2" });

/**
 * An estimate, to three significant digits.
 * @param {number | null | undefined} x
 */
export function number(x) {
  return spell(x, (size) => (size >= 999.5 ? WHOLE : SHORT).format(size));
}

/**
 * An estimate that rests on little, to two digits.
 * @param {number} x
 */
export function rough(x, isSigned = false) {
  return (isSigned && x > 0 ? "+" : "") + spell(x, (size) => ROUGH.format(size));
}

/**
 * A number from the user's table, with no padding.
 * @param {number} x
 */
export function value(x) {
  return spell(x, (size) => (size >= 1e5 ? WHOLE : FULL).format(size));
}

/**
 * The same to four digits, as `plain_number` in `wording.py` writes it in a label.
 * @param {number} x
 */
export function cellNumber(x) {
  const size = Math.abs(x);
  if (size >= 1e15 || (size > 0 && size < 1e-6)) return Number(x.toPrecision(4)).toExponential();
  return size >= 9999.5
    ? WHOLE.format(x)
    : String(size >= 1000 ? Math.round(x) : Number(x.toPrecision(4)));
}

/**
 * A range. Its nearer end gets no more decimals than three digits of the farther one take.
 * @type {(low: number, high: number) => string}
 */
export const between = (low, high) => {
  const size = Math.max(Math.abs(low), Math.abs(high));
  if (!(size >= 1e-6 && size < 999.5)) return `${number(low)} to ${number(high)}`;
  const decimals = Math.max(0, 2 - Math.floor(Math.log10(Number(size.toPrecision(3)))));
  return [low, high].map((end) => spell(end, (x) => x.toFixed(decimals))).join(" to ");
};

/** @param {number} x */
export function signed(x) {
  return (x > 0 ? "+" : "") + number(x);
}

/** @param {number} share */
export function percent(share) {
  return `${Math.round(100 * share + 1e-4)}%`; // Halves round up, in single precision too.
}

/** @param {number} x */
export function whole(x) {
  return WHOLE.format(x);
}

/** @type {(n: number, noun: string) => string} */
export const counted = (n, noun) => {
  const count = whole(n);
  return `${count} ${noun}${count === "1" ? "" : "s"}`;
};

/** @param {string} text */
export function capitalised(text) {
  return text[0].toUpperCase() + text.slice(1);
}

/**
 * @param {number | null | undefined} x
 * @param {(size: number) => string} ordinary
 */
function spell(x, ordinary) {
  if (typeof x !== "number" || Number.isNaN(x)) return "–";
  if (x === 0) return "0";
  const size = Math.abs(x);
  const text = size >= 1e12 || size < 1e-6 ? size.toExponential(2) : ordinary(size);
  return (x < 0 ? "−" : "") + text.replace("e-", "e−");
}
