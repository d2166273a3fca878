import { controls, loosely } from "../controls.js";
import { fill, h, hint, named, namedRow, panel, refill, rowText, track } from "../dom.js";
import { capitalised, counted, number, whole } from "../format.js";
import { onKey, stepped } from "../gestures.js";
import { range } from "../sequences.js";
import { read, signOf } from "../steps.js";
import { observed } from "./row.js";

const PAGE = 12;

/** @typedef {{name: string, title: string, order?: (a: number, b: number) => number}} Field */

/**
 * The rows, highest prediction first, to sort and search. A click puts one in focus.
 * @param {Context} context
 */
export function rows(context) {
  const { page, store, models } = context;
  if (!page.data) return null;
  const fields = fieldsOf(page, page.data);
  const view = { by: fields[1], sign: 1, text: "", first: 0 };
  const [body, pinned, count] = [h("tbody"), h("tfoot"), h("span", { role: "status" })];
  const line = lineMaker(context, page.data, fields);
  /** @type {number[]} */
  let listed = [];

  const headers = fields.map((field) => {
    const onclick = () => {
      Object.assign(view, { by: field, sign: view.by === field ? -view.sign : 1 });
      list();
    };
    const title = field.order ? h("button", { onclick }, field.title) : field.title;
    return h("th", { scope: "col", class: field.name }, title);
  });
  const turns = [-PAGE, PAGE].map((by) => {
    const label = by < 0 ? "Previous rows" : "Next rows";
    const onclick = () => turnTo(view.first + by);
    return h("button", { "aria-label": label, title: label, onclick }, by < 0 ? "‹" : "›");
  });

  function list() {
    const { mask } = models;
    const order = view.by.order ?? (() => 0);
    listed = matching(context, view.text).filter((row) => !mask || view.text || mask[row]);
    listed.sort((a, b) => view.sign * order(a, b));
    headers.forEach((header, at) => {
      const isFalling = view.sign > 0 !== (at === 0);
      header.ariaSort = fields[at] !== view.by ? null : isFalling ? "descending" : "ascending";
    });
    turnTo(0);
  }
  /** @param {number} first */
  function turnTo(first) {
    const shown = listed.slice((view.first = first), first + PAGE);
    fill(body, ...shown.map(line));
    const among = counted(listed.length, models.mask && !view.text ? "selected row" : "row");
    fill(
      count,
      shown.length
        ? `${whole(first + 1)} to ${whole(first + shown.length)} of ${among}`
        : "No match",
    );
    [turns[0].disabled, turns[1].disabled] = [first === 0, first + PAGE >= listed.length];
    mark();
  }
  /** The row in focus is always in sight: below the others, if it is not among them. */
  function mark() {
    const { row } = store.state;
    const at = listed.indexOf(row) - view.first;
    [...body.rows].forEach((each, index) => each.classList.toggle("focus", index === at));
    const below = (at < 0 || at >= PAGE) && line(row);
    if (below) below.classList.add("focus");
    refill(pinned, below);
  }
  store.watch(["selection"], list);
  store.watch(["row"], mark);

  const search = h("input", {
    type: "search",
    placeholder: "Find a row",
    "aria-label": "Find a row, by its label or by a level such as region = west",
    autocomplete: "off",
    oninput: () => ((view.text = search.value), list()),
    onkeydown: (event) => {
      event.stopPropagation();
      if (event.key === "Enter" && listed.length)
        store.set({ row: next(context, listed, view.text) });
    },
  });
  const table = h(
    "table",
    { class: "rows" },
    h("thead", {}, h("tr", {}, ...headers)),
    body,
    pinned,
  );
  onKey(table, (event) => {
    const row = stepped(event, listed, store.state.row, ["ArrowUp", "ArrowDown"]);
    if (row === undefined || !listed.includes(row)) return false;
    store.set({ row });
    const at = listed.indexOf(row);
    if (at < view.first || at >= view.first + PAGE) turnTo(at - (at % PAGE));
    body.rows[at - view.first].querySelector("button")?.focus();
    return true;
  });
  const finder = controls(h("span", { class: "finder" }, search));
  finder.classList.add("navigation");
  const pages = controls(hint(count), h("span", { class: "choice" }, ...turns));
  pages.classList.add("pages");
  return panel("rows", "Which rows have the highest predictions?", finder, table, pages);
}

/** @type {(page: Page, data: RowData) => Field[]} */
const fieldsOf = ({ rows: { names }, reasons, words }, { linear, observed }) => {
  const { compare } = new Intl.Collator("en", { numeric: true });
  const known = (/** @type {number} */ row) =>
    Number.isNaN(observed?.[row]) ? -Infinity : (observed?.[row] ?? 0);
  const reading = reasons?.reading?.name ?? words.prediction;
  const predicted = reasons?.reading ? capitalised(reading.split(" of ")[0]) : "Predicted";
  /** @type {Field[]} */
  const fields = [
    { name: "label", title: "Row", order: (a, b) => compare(names[a], names[b]) },
    { name: "predicted", title: predicted, order: (a, b) => linear[b] - linear[a] },
    { name: "observed", title: "Observed", order: (a, b) => known(b) - known(a) || 0 },
    { name: "reason", title: "Largest reason" },
  ];
  return fields.filter(({ name }) => observed || name !== "observed");
};

/** @type {(context: Context, data: RowData, fields: Field[]) => (row: number) => HTMLElement} */
const lineMaker = ({ page, store, models }, data, fields) => {
  const reading = page.reasons?.reading;
  const predicted = Array.from(data.linear, (x) => (reading ? read(reading, x) : x));
  const [low, high] = [Math.min(0, ...predicted), Math.max(...predicted)];
  return (row) => {
    const [reason] = models.variables.steps(row, 1);
    const doubts = Object.values(page.reasons?.marked[row] ?? {}).join("; ");
    const mark = doubts && h("span", { class: "tag", title: doubts }, "unusual");
    return h(
      "tr",
      { onclick: () => store.set({ row }) },
      h("th", { scope: "row" }, h("button", {}, namedRow(page.rows.names[row])), mark),
      h(
        "td",
        { class: "predicted" },
        number(predicted[row]),
        track((predicted[row] - low) / (high - low || 1)),
      ),
      fields.length > 3 && h("td", { class: "observed" }, observed(page.words, data, row)),
      h(
        "td",
        { class: `reason ${signOf(reason?.amount ?? 0)}` },
        Boolean(reason?.amount) &&
          h("span", {}, h("i", {}, reason.amount > 0 ? "▲" : "▼"), named(reason.label)),
      ),
    );
  };
};

/**
 * The rows whose label holds the text; or else those that have a level that does.
 * @type {(context: Context, text: string) => number[]}
 */
const matching = ({ page, models: { rowCount, variables } }, typed) => {
  const [all, text] = [range(rowCount), loosely(typed)];
  if (text === "") return all;
  const byLabel = all.filter((row) => loosely(rowText(page.rows.names[row])).includes(text));
  if (byLabel.length) return byLabel;
  const tests = variables.all.flatMap((variable) => {
    const named = variable.levels.map((level) => loosely(`${variable.name} ${level}`));
    const wanted = named.map((full, code) =>
      [full, loosely(variable.levels[code])].some((each) => each.startsWith(text)),
    );
    return variable.measure === null && wanted.includes(true) ? [{ variable, wanted }] : [];
  });
  return all.filter((row) =>
    tests.some(({ variable, wanted }) => wanted[variables.code(row, variable)]),
  );
};

/**
 * A whole label wins. Otherwise, and if it is repeated, each Enter goes on to the next match.
 * @type {(context: Context, listed: number[], typed: string) => number}
 */
const next = ({ page: { rows }, store }, listed, typed) => {
  const text = loosely(typed);
  const exact = listed.filter((row) => rows.names[row] === typed);
  const whole = listed.filter((row) =>
    [text, `row ${text}`].includes(loosely(rowText(rows.names[row]))),
  );
  const found = [exact, whole, listed].find(({ length }) => length) ?? listed;
  return found[(found.indexOf(store.state.row) + 1) % found.length];
};
