import { fill, h, hint, named, panel, refill } from "../dom.js";
import { number } from "../format.js";
import { gridAsker, gridOf, span } from "../grid.js";
import { read, stepsTable } from "../steps.js";

const FIELDS = 5;
const NOT_A_CAUSE = "The difference is an association, not the effect of making the change.";

/** @typedef {{label: HTMLElement, show: (text: string) => void}} Editor */

/**
 * Edit the row in focus, and see its new prediction: from the kernel, or else from the grids.
 * @param {Context} context
 */
export function whatIf(context) {
  const { page, store, models, ask = gridAsker(context) } = context;
  const { variables } = models;
  const positions = context.ask ? page.editable : page.grids.map(({ variable }) => variable);
  if (!positions) return null;
  const editable = positions.map((position) => variables.all[position]);
  const most = context.ask ? FIELDS : editable.length;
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
    refill(help, changes.size ? NOT_A_CAUSE : "Edit a value of this row, and press Enter.");
    result.ariaBusy = String(changes.size > 0);
    if (!changes.size) return void fill(result);
    if (!result.hasChildNodes()) fill(result, hint("Fitting…"));
    /** @type {[number, string][]} */
    const pairs = [...changes].map(([variable, text]) => [variables.all.indexOf(variable), text]);
    const answer = await ask({ row: store.state.row, changes: pairs });
    if (turn !== asked) return;
    fill(result, ...describe(page, answer)).ariaBusy = "false";
  };
  /** Making a form's control is slow, so each is kept. @type {Map<Variable, Editor>} */
  const made = new Map();
  /** Its label and control, at the value of the row in focus. */
  const field = (/** @type {Variable} */ variable) => {
    const onChange = (/** @type {string | null} */ text) => {
      if (text === (changes.get(variable) ?? null)) return;
      if (text === null) changes.delete(variable);
      else changes.set(variable, text);
      update();
    };
    const found = made.get(variable) ?? editor(context, variable, onChange);
    made.set(variable, found);
    found.show(variables.text(store.state.row, variable));
    return found.label;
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
    const first = [...sizes.keys()];
    if (first.length > most) first.sort((a, b) => sizes[b] - sizes[a]).splice(most);
    options.forEach((option, at) => (option.hidden = option.disabled = first.includes(at)));
    const labels = first.map((at) => field(editable[at]));
    const wanted = [...labels, ...(editable.length > most ? [menu] : []), reset];
    if (wanted.some((each, at) => each !== fields.children[at])) fill(fields, ...wanted);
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

/**
 * @param {Context} context
 * @param {Variable} variable
 * @param {(text: string | null) => void} onChange It gets null for the row's own value.
 * @returns {Editor}
 */
function editor({ page, models }, variable, onChange) {
  const [{ measure, levels, name }, grid] = [variable, gridOf(page, variable)];
  const options =
    measure === null ? levels.map((level) => h("option", { value: level }, level)) : [];
  const input =
    measure === null
      ? h("select", {}, ...options)
      : h("input", { type: "text", inputmode: "decimal" });
  if (grid && measure !== null) input.title = span(models.variables, variable, grid).join(" to ");
  const label = h("label", {}, h("span", { title: name }, named(name)), input);
  let original = "";
  const commit = () => {
    label.classList.toggle("changed", input.value !== original);
    onChange(input.value === original ? null : input.value);
  };
  input.addEventListener("change", commit);
  // JupyterLab cancels Enter, and with it the change that it would bring.
  label.addEventListener("keydown", ({ key }) => key === "Enter" && commit());
  const show = (/** @type {string} */ text) => {
    original = measure === null ? text : text.replace(/(?<=\d),(?=\d{3})/g, "");
    options.forEach((option, at) => {
      const isOff = Boolean(grid) && levels[at] !== text && !grid?.values.includes(at);
      if (option.hidden !== isOff) option.hidden = option.disabled = isOff;
    });
    input.value = original;
    label.classList.remove("changed");
  };
  return { label, show };
}

/** @type {(page: Page, answer: Answer) => Child[]} */
const describe = (page, answer) => {
  if ("error" in answer) return [h("p", { class: "warning" }, answer.error)];
  const { reading } = page.reasons ?? {};
  const end = answer.steps.reduce((total, { amount }) => total + amount, answer.start);
  const text = (/** @type {number} */ x) => number(reading ? read(reading, x) : x);
  const [before, after] = [answer.start, end].map((x) => h("strong", {}, text(x)));
  const what = `The predicted ${reading?.name ?? page.words.prediction} goes from `;
  const { within = 0, steps } = answer;
  const [low, high] = [text(end - within), text(end + within)];
  const isAdded = answer.within !== undefined && steps.length > 1 && !page.summary.reverted;
  const isRough = low !== high || isAdded;
  const caveat = isAdded
    ? "Approximate: each change was worked out beforehand on its own, and they may not simply add up."
    : `Approximate: worked out beforehand. The exact answer is usually from ${low} to ${high}.`;
  return [
    h("p", { class: "in-words" }, what, before, isRough ? " to about " : " to ", after, "."),
    isRough && hint(caveat),
    ...answer.notes.map((note) => h("p", { class: "warning" }, note)),
    stepsTable(page, answer, { ends: ["As it is", "What if"] }),
  ];
};
