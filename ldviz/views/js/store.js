/** @type {Display} */
export const FIRST_DISPLAY = {
  units: "sd",
  fade: false,
  averaged: false,
  across: "best",
  up: "coefficient",
  colour: "auto",
  all: "rows",
  overview: "coefficients",
  detail: "stability",
  other: null,
};

/** The one state of an explorer. Views change it and watch it, and never speak to each other. */
export class Store {
  /** @type {{keys: (keyof State)[], react: (state: State) => void}[]} */
  #watchers = [];

  /** @param {SentState} sent */
  constructor({ display, ...choices }) {
    /** @type {State} */
    this.state = { ...FIRST_DISPLAY, ...display, ...choices };
  }

  /** @param {Partial<State>} changes */
  set(changes) {
    const [before, after] = [this.state, { ...this.state, ...changes }];
    const changed = /** @type {(keyof State)[]} */ (Object.keys(changes)).filter(
      (key) => JSON.stringify(before[key]) !== JSON.stringify(after[key]),
    );
    this.state = after;
    for (const { keys, react } of this.#watchers) {
      if (keys.some((key) => changed.includes(key))) react(this.state);
    }
  }

  /**
   * Call `react` now, and again whenever one of `keys` changes.
   * @param {(keyof State)[]} keys
   * @param {(state: State) => void} react
   */
  watch(keys, react) {
    this.#watchers.push({ keys, react });
    react(this.state);
  }

  /** @param {Iterable<number>} rows */
  select(rows) {
    this.set({ selection: { rows: [...rows].sort((a, b) => a - b) } });
  }
}
