import { fill, h, hint, named, panel, rowText } from "../dom.js";
import { counted, number, percent, signed } from "../format.js";
import { mean, range } from "../sequences.js";
import { featuresOf } from "../variables.js";

const FIRST_COLUMNS = 8;
const RADIUS = 1.9;

/**
 * What each column adds to the predictions, as a beeswarm, in the order of the findings.
 * @param {Context} context
 */
export function importance(context) {
  const { page, store } = context;
  if (!page.importance) return null;
  const { columns, axis } = page.importance;
  const place = (/** @type {number} */ x) =>
    Math.max(0, Math.min(1, (x - axis[0]) / (axis[1] - axis[0])));
  const lines = columns.map((swarm) => line(context, swarm, place));
  const body = h("tbody");
  const count = columns.length <= FIRST_COLUMNS + 1 ? columns.length : FIRST_COLUMNS;
  const more = h("button", { class: "more", onclick: () => show(body.rows.length === count) });
  const show = (/** @type {boolean} */ all) => {
    fill(body, ...lines.slice(0, all ? undefined : count));
    fill(more, all ? "Show fewer" : `Show ${counted(columns.length, "column")}`);
    more.hidden = count === columns.length;
  };
  show(false);
  store.watch(["column"], ({ column }) => {
    const variable = page.variables.indexOf(context.models.variables.ofFeature[column]);
    lines.forEach((row, at) => row.classList.toggle("focus", columns[at].variable === variable));
  });

  /** @type {(name: string, ...text: Child[]) => HTMLElement} */
  const title = (name, ...text) => h("th", { scope: "col", class: name }, ...text);
  const directions = h(
    "span",
    { class: "ends" },
    h("span", {}, "← lowers"),
    h("span", {}, "raises →"),
  );
  const head = h(
    "tr",
    {},
    title("label", "Column"),
    title("swarm", directions),
    title("size", "Mean size"),
    title("support", "Models that support it"),
  );
  const ticks = [axis[0], 0, axis[1]]
    .filter((x) => x === 0 || Math.abs(place(x) - place(0)) > 0.25)
    .map((x) =>
      h(
        "span",
        { style: `left: ${100 * place(x)}%; translate: ${x ? -100 * place(x) : -50}%` },
        signed(x),
      ),
    );
  const foot = h(
    "tr",
    {},
    h("td"),
    h("td", { class: "ticks" }, h("span", {}, ...ticks)),
    h("td"),
    h("td"),
  );
  const ramp = h("span", { class: "ramp" }, "low", h("i"), "high");
  return panel(
    "importance",
    "What does each column add?",
    hint(
      `To the predicted ${page.words.linear}. A dot is a row, coloured by its level or value: `,
      ramp,
      ". The ring is the row in focus.",
    ),
    h("table", { class: "swarms" }, h("thead", {}, head), body, h("tfoot", {}, foot)),
    hint(
      ...(columns.some(({ varies }) => varies)
        ? [mark(), " marks an effect that differs between rows by more than chance. "]
        : []),
      more,
    ),
  );
}

const mark = () => h("span", { class: "tag" }, "varies");

/** @type {(context: Context, swarm: Swarm, place: (x: number) => number) => HTMLElement} */
const line = (context, swarm, place) => {
  const { page, store, models } = context;
  const variable = swarm.variable === null ? null : page.variables[swarm.variable];
  const ring = variable && h("b");
  if (variable && ring) {
    store.watch(["row"], ({ row }) => {
      ring.style.left = `${100 * place(models.variables.step(row, variable))}%`;
    });
  }
  const onclick = () => variable && store.set({ column: leadingFeature(context, variable) });
  const key = swarm.levels.map((level, at) =>
    h("span", { style: `--dot: ${page.palette.levels[at]}` }, named(level)),
  );
  if (key.length && swarm.codes.includes(0)) key.push(h("span", {}, "others"));
  const zero = h("i", { style: `left: ${100 * place(0)}%` });
  return h(
    "tr",
    {},
    h(
      "th",
      { scope: "row" },
      h(
        "span",
        {},
        h("button", { title: swarm.name, onclick }, named(swarm.name)),
        swarm.varies && mark(),
      ),
    ),
    h(
      "td",
      { class: "swarm" },
      h("span", {}, zero, dots(context, swarm, variable, place), ring),
      key.length > 0 && h("p", { class: "levels" }, ...key),
    ),
    h("td", { class: "size" }, number(swarm.size)),
    h("td", { class: "support" }, percent(swarm.supported)),
  );
};

/**
 * Of a variable's features, the one that adds most to the predictions.
 * @type {(context: Context, variable: Variable) => number}
 */
const leadingFeature = ({ models }, variable) => {
  const [features, rows] = [featuresOf(variable), range(models.rowCount)];
  const sizes = features.map((column) =>
    mean(rows, (row) => Math.abs(models.contribution(row, column))),
  );
  return features[sizes.indexOf(Math.max(...sizes))];
};

/**
 * On a canvas, since thousands of elements would slow every click.
 * @type {(context: Context, swarm: Swarm, variable: Variable | null, place: (x: number) => number) => HTMLElement}
 */
const dots = ({ page, store, models, tooltip, signal }, swarm, variable, place) => {
  const canvas = h("canvas", { role: "img", "aria-label": `What ${swarm.name} adds in each row` });
  const { low, high, noValue, levels } = page.palette;
  const all = range(swarm.rows.length);
  /** @type {(dot: number, box: {width: number, height: number}) => [number, number]} */
  const centre = (dot, { width, height }) => [
    RADIUS + place(swarm.steps[dot]) * (width - 2 * RADIUS),
    height / 2 + swarm.offsets[dot] * (height / 2 - RADIUS - 2),
  ];
  const paint = () => {
    const [box, pen] = [canvas.getBoundingClientRect(), canvas.getContext("2d")];
    if (!pen || !box.width) return;
    const [sharpness, { mask }] = [Math.max(2, devicePixelRatio), models];
    Object.assign(canvas, { width: box.width * sharpness, height: box.height * sharpness });
    pen.scale(sharpness, sharpness);
    for (const dot of all) {
      const shade = swarm.shades[dot];
      const colour = Number.isNaN(shade) ? noValue : low.map((x, at) => x + shade * (high[at] - x));
      pen.fillStyle = levels[swarm.codes[dot] - 1] ?? `rgb(${colour.join(" ")})`;
      pen.globalAlpha = mask && !mask[swarm.rows[dot]] ? 0.08 : 0.85;
      pen.beginPath();
      pen.arc(...centre(dot, box), RADIUS, 0, 2 * Math.PI);
      pen.fill();
    }
  };
  const observer = new ResizeObserver(paint);
  observer.observe(canvas);
  signal.addEventListener("abort", () => observer.disconnect());
  store.watch(["selection"], paint);

  const nearest = (/** @type {MouseEvent} */ { clientX, clientY }) => {
    const box = canvas.getBoundingClientRect();
    const gaps = all
      .map((dot) => centre(dot, box))
      .map(([x, y]) => Math.hypot(box.x + x - clientX, box.y + y - clientY));
    return gaps.indexOf(Math.min(...gaps));
  };
  canvas.addEventListener("click", (event) => store.set({ row: swarm.rows[nearest(event)] }));
  canvas.addEventListener("pointerleave", () => tooltip.hide());
  canvas.addEventListener("pointermove", (event) => {
    const dot = nearest(event);
    const row = swarm.rows[dot];
    tooltip.show(event, [
      ["Row", rowText(page.rows.names[row])],
      variable && [swarm.name, models.variables.text(row, variable)],
      ["Adds", signed(swarm.steps[dot])],
    ]);
  });
  return canvas;
};
