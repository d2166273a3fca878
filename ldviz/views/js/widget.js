// The explorer as an anywidget: keeps the store and the Python traits in step.

import { mount } from "./app.js";
import { FIRST_DISPLAY, Store } from "./store.js";
import { unpack } from "./unpack.js";

/** @type {[keyof Choices, string][]} */
const TRAITS = [
  ["row", "_row"],
  ["column", "_column"],
  ["selection", "_selection"],
  ["threshold", "threshold"],
];
const DISPLAY = /** @type {(keyof Display)[]} */ (Object.keys(FIRST_DISPLAY));

export const widget = {
  /** @param {{model: WidgetModel, el: HTMLElement}} host */
  render({ model, el }) {
    let lifetime = new AbortController();
    const redraw = () => {
      lifetime.abort();
      lifetime = new AbortController();
      show(model, el, lifetime.signal).catch(reportError);
    };
    model.on("change:_payload", redraw);
    redraw();
    return () => {
      model.off("change:_payload", redraw);
      lifetime.abort();
    };
  },
};

/** @type {(model: WidgetModel, parent: HTMLElement, signal: AbortSignal) => Promise<void>} */
const show = async (model, parent, signal) => {
  const payload = model.get("_payload");
  const page = await unpack(payload);
  await receiveGroupings(model, page);
  if (signal.aborted) return;
  const k = String(model.get("k")) in page.groupings ? model.get("k") : firstK(page);
  const store = new Store({ ...read(model), k });
  const [ask, chooseK] = [asker(model, signal), kChooser(model, page, store, parent, signal)];
  const chooseClass = (/** @type {number} */ position) => {
    showWaiting(parent, true);
    model.set("_class", position);
    model.save_changes();
  };
  showWaiting(parent, false);
  mount(parent, { page, store, stylesheet: payload.stylesheet, signal, ask, chooseK, chooseClass });
  parent.dataset.ldvizKey = model.get("_key"); // Hides the static summary: see `stand_in.html`.
  link(model, store, signal);
};

/** @type {(parent: HTMLElement, isWaiting: boolean) => void} */
const showWaiting = ({ style }, isWaiting) => {
  Object.assign(style, { opacity: isWaiting ? 0.5 : "", cursor: isWaiting ? "wait" : "" });
};

/**
 * Traits that come with a new payload count in its rows and columns, and not in the old views'.
 * @type {(model: WidgetModel, react: () => void) => () => void}
 */
const whileCurrent = (model, react) => {
  const payload = model.get("_payload");
  return () => model.get("_payload") === payload && react();
};

/** @type {(page: Page) => number | null} */
const firstK = ({ groupings }) => Number(Object.keys(groupings)[0]) || null;

/** @type {(model: WidgetModel, page: Page) => Promise<void>} */
const receiveGroupings = async (model, { groupings }) => {
  for (const [k, sent] of Object.entries(model.get("_groupings"))) {
    groupings[k] ??= await unpack(sent);
  }
};

/**
 * Python clusters a large set for another `k` only when asked, so the views wait for its answer.
 * @type {(model: WidgetModel, page: Page, store: Store, parent: HTMLElement, signal: AbortSignal) => Context["chooseK"]}
 */
const kChooser = (model, page, store, parent, signal) => {
  const show = whileCurrent(model, () => {
    const k = model.get("k");
    const isWaiting = k !== null && !(String(k) in page.groupings);
    showWaiting(parent, isWaiting);
    if (!isWaiting && !signal.aborted) store.set({ k });
  });
  const receive = () => receiveGroupings(model, page).then(show, reportError);
  model.on("change:k", show);
  model.on("change:_groupings", receive);
  signal.addEventListener("abort", () => {
    model.off("change:k", show);
    model.off("change:_groupings", receive);
  });
  return (k) => {
    model.set("k", k);
    model.save_changes();
  };
};

/**
 * Put a what-if to Python. Its `id` tells the answer from that to an earlier question.
 * @type {(model: WidgetModel, signal: AbortSignal) => Context["ask"]}
 */
const asker = (model, signal) => (question) =>
  new Promise((resolve) => {
    const id = String(Math.random());
    const stop = () => model.off("change:_answer", receive);
    const receive = () => {
      const answer = model.get("_answer");
      if (answer.question?.id !== id) return;
      stop();
      resolve(answer);
    };
    model.on("change:_answer", receive);
    signal.addEventListener("abort", stop);
    model.set("_question", { ...question, id });
    model.save_changes();
  });

/** @param {WidgetModel} model */
function read(model) {
  const choices = Object.fromEntries(TRAITS.map(([key, trait]) => [key, model.get(trait)]));
  return /** @type {SentState} */ ({ ...choices, display: model.get("_display") });
}

/** @type {(model: WidgetModel, store: Store, signal: AbortSignal) => void} */
const link = (model, store, signal) => {
  /** @type {(trait: string, keys: (keyof State)[], get: () => unknown, set: (value: any) => void) => void} */
  const tie = (trait, keys, get, set) => {
    const follow = whileCurrent(model, () => set(model.get(trait)));
    model.on(`change:${trait}`, follow);
    signal.addEventListener("abort", () => model.off(`change:${trait}`, follow));
    store.watch(keys, () => {
      if (JSON.stringify(get()) === JSON.stringify(model.get(trait))) return;
      model.set(trait, get());
      model.save_changes();
    });
  };
  for (const [key, trait] of TRAITS) {
    tie(
      trait,
      [key],
      () => store.state[key],
      (value) => store.set({ [key]: value }),
    );
  }
  // Only switches that have been moved are sent, so that opening an explorer changes nothing.
  const moved = () => DISPLAY.filter((key) => store.state[key] !== FIRST_DISPLAY[key]);
  tie(
    "_display",
    DISPLAY,
    () => Object.fromEntries(moved().map((key) => [key, store.state[key]])),
    (display) => store.set({ ...FIRST_DISPLAY, ...display }),
  );
};
