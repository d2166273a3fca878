import { fill, h, hint, named, panel } from "../dom.js";
import { number } from "../format.js";
import { read, stepsTable } from "../steps.js";

const FIELDS = 5;
const NOT_A_CAUSE =
  "The changed row's model is fitted afresh. The difference is an association, not the effect of making the change.";

/**
 * Edit the row in focus, and see what Python makes of it.
 * @param {Context} context
 */
export function whatIf(context) {
  const { page, store, models, ask } = context;
  const { variables } = models;
  if (!ask || !page.editable) return null;
  const editable = page.editable.map((position) => variables.all[position]);
  const [fields, result] = [
    h("div", { class: "fields" }),
    h("div", { class: "answer", role: "status" }),
  ];
  const help = hint();
  /** @type {Map<Variable, string>} */
  const changes = new Map();
  let asked = 0;

  const update = async () => {
    const turn = ++asked;
    reset.hidden = !changes.size;
    fill(
      help,
      changes.size
        ? NOT_A_CAUSE
        : "Edit a value and press Enter: the row's model is fitted afresh.",
    );
    result.ariaBusy = String(changes.size > 0);
    if (!changes.size) return void fill(result);
    if (!result.hasChildNodes()) fill(result, hint("Fitting…"));
    const pairs = [...changes].map(([variable, text]) => [variables.all.indexOf(variable), text]);
    const answer = await ask({ row: store.state.row, changes: pairs });
    if (turn !== asked) return;
    fill(result, ...describe(page, answer)).ariaBusy = "false";
  };
  const field = (/** @type {Variable} */ variable) => {
    const original = variables
      .text(store.state.row, variable)
      .replace(/(?<=\d),(?=\d{3})/g, variable.measure === null ? "," : "");
    const input = editor(variable, original);
    const label = h("label", {}, h("span", { title: variable.name }, named(variable.name)), input);
    const commit = () => {
      if (input.value === (changes.get(variable) ?? original)) return;
      if (input.value === original) changes.delete(variable);
      else changes.set(variable, input.value);
      label.classList.toggle("changed", changes.has(variable));
      update();
    };
    input.addEventListener("change", commit);
    // JupyterLab cancels Enter, and with it the change that it would bring.
    label.addEventListener("keydown", ({ key }) => key === "Enter" && commit());
    return label;
  };
  const options = editable.map(({ name }) => h("option", {}, name));
  const menu = h(
    "select",
    { "aria-label": "Another column" },
    h("option", {}, "Another column…"),
    ...options,
  );
  menu.addEventListener("change", () => {
    const option = options[menu.selectedIndex - 1];
    const added = field(editable[menu.selectedIndex - 1]);
    menu.before(added);
    option.hidden = option.disabled = true;
    menu.selectedIndex = 0;
    added.focus();
  });
  const reset = h("button", { onclick: () => begin() }, "Reset");

  function begin() {
    const size = (/** @type {number} */ at) =>
      Math.abs(variables.step(store.state.row, editable[at]));
    const sizes = editable.map((_, at) => size(at));
    const first = [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a]).slice(0, FIELDS);
    options.forEach((option, at) => (option.hidden = option.disabled = first.includes(at)));
    fill(
      fields,
      ...first.map((at) => field(editable[at])),
      editable.length > FIELDS && menu,
      reset,
    );
    changes.clear();
    update();
  }
  store.watch(["row"], begin);
  return panel(
    "what_if",
    "What would change it?",
    h("div", {}, h("div", {}, help, fields), result),
  );
}

/** @type {(variable: Variable, text: string) => HTMLInputElement | HTMLSelectElement} */
const editor = ({ measure, levels }, text) => {
  if (measure !== null) return h("input", { type: "text", inputmode: "decimal", value: text });
  const select = h("select", {}, ...levels.map((level) => h("option", { value: level }, level)));
  select.value = text;
  return select;
};

/** @type {(page: Page, answer: Answer) => Child[]} */
const describe = (page, answer) => {
  if ("error" in answer) return [h("p", { class: "warning" }, answer.error)];
  const { reading } = page.reasons ?? {};
  const end = answer.steps.reduce((total, { amount }) => total + amount, answer.start);
  const [before, after] = [answer.start, end].map((x) =>
    h("strong", {}, number(reading ? read(reading, x) : x)),
  );
  const what = `The predicted ${reading?.name ?? page.words.prediction} goes from `;
  return [
    h("p", { class: "in-words" }, what, before, " to ", after, "."),
    ...answer.notes.map((note) => h("p", { class: "warning" }, note)),
    stepsTable(page, answer, { ends: ["As it is", "What if"] }),
  ];
};
