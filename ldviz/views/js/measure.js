// How wide a chart's label will be.

// As in `style.py`.
const FONT = "12px Inter, system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif";
const SHORT_LEVEL = 12; // characters
const pen = new OffscreenCanvas(1, 1).getContext("2d");
if (pen) pen.font = FONT;

/** @param {string} text */
export function textWidth(text) {
  return pen?.measureText(text).width ?? 7 * text.length;
}

/**
 * With its end cut off, if it is wider than so many pixels.
 * @param {string} text
 * @param {number} room
 */
export function shortened(text, room) {
  if (textWidth(text) <= room) return text;
  const letters = [...text];
  while (letters.length > 1 && textWidth(`${letters.join("")}…`) > room) letters.pop();
  return `${letters.join("")}…`;
}

/**
 * As lines of at most so many pixels, which break after a space or an underscore.
 * @type {(text: string, room: number) => string[]}
 */
export const wrapped = (text, room) => {
  const lines = [""];
  for (const word of text.split(/(?<=[ _])/)) {
    const last = lines[lines.length - 1];
    if (last && textWidth(last + word) > room) lines.push(word);
    else lines[lines.length - 1] += word;
  }
  return lines.map((line) => line.trim());
};

/**
 * A long level without the opening words that another level has too, so that a cut leaves them apart.
 * @type {(level: string, levels: string[]) => string}
 */
export const telling = (level, levels) => {
  if (level.length <= SHORT_LEVEL) return level;
  const words = level.split(/(?<=[\s_/-])/);
  for (let count = words.length - 1; count > 0; count--) {
    const start = words.slice(0, count).join("");
    if (levels.some((other) => other !== level && other.startsWith(start)))
      return `…${level.slice(start.length)}`;
  }
  return level;
};
