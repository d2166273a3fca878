// The explorer in a file of its own.

import { mount } from "./app.js";
import { downloads } from "./downloads.js";
import { Store } from "./store.js";
import { decode, unpack } from "./unpack.js";

export async function start() {
  const part = (/** @type {string} */ id) =>
    /** @type {HTMLElement} */ (document.getElementById(id));
  /** @type {{pages: SentPage[], first: number, stylesheet: string}} */
  const { pages, first, stylesheet } = JSON.parse(part("payload").textContent ?? "");
  const heading = [...part("downloads").children];
  let lifetime = new AbortController();

  /** @type {(sent: SentPage, state: SentState) => Promise<void>} */
  const show = async (sent, state) => {
    lifetime.abort();
    const { signal } = (lifetime = new AbortController());
    const page = await unpack({ page: sent.page, arrays: decode(sent.arrays) });
    if (signal.aborted) return;
    const store = new Store(state);
    const chooseClass = (/** @type {number} */ position) =>
      show(pages[position], carried(store.state, sent, pages[position])).catch(reportError);
    const context = mount(part("explorer"), { page, store, stylesheet, signal, chooseClass });
    part("downloads").replaceChildren(...heading, ...downloads(context));
    part("downloads").hidden = false;
  };
  addEventListener("beforeprint", () => {
    for (const folded of document.querySelectorAll("details")) folded.open = true;
  });
  await show(pages[first], pages[first].state);
}

/**
 * The state in which another class opens: at the same rows, as far as its views hold them.
 * @type {(state: State, from: SentPage, to: SentPage) => SentState}
 */
const carried = (state, from, to) => {
  const places = new Map(to.positions.map((position, place) => [position, place]));
  const moved = (/** @type {number} */ row) => places.get(from.positions[row]) ?? [];
  const { units, fade, averaged, all, overview, detail, threshold } = state;
  return {
    ...to.state,
    row: [state.row].flatMap(moved)[0] ?? to.state.row,
    selection: { rows: state.selection.rows.flatMap(moved) },
    threshold,
    display: { units, fade, averaged, all, overview, detail },
  };
};
