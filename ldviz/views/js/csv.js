// The same rule as in `spreadsheet.py`.
const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** @typedef {string | number | boolean | null | undefined} Cell */

/**
 * Text that could start a formula gets an apostrophe in front; numbers stay numbers.
 * @param {Cell[][]} lines
 */
export function toCsv(lines) {
  return lines.map((cells) => cells.map(spell).join(",") + "\n").join("");
}

/** @param {Cell} cell */
function spell(cell) {
  if (typeof cell === "string") {
    return `"${FORMULA.test(cell) ? "'" : ""}${cell.replaceAll('"', '""')}"`;
  }
  if (typeof cell !== "number") return String(cell ?? "");
  if (!Number.isFinite(cell)) return "";
  // Digits past single precision are noise.
  const isSingle = !Number.isInteger(cell) && Math.fround(cell) === cell;
  return String(isSingle ? Number(cell.toPrecision(7)) : cell);
}
