// The explorer in a file of its own.

import { mount } from "./app.js";
import { downloads } from "./downloads.js";
import { Store } from "./store.js";
import { unpack } from "./unpack.js";

export async function start() {
  const part = (/** @type {string} */ id) =>
    /** @type {HTMLElement} */ (document.getElementById(id));
  const sent = JSON.parse(part("payload").textContent ?? "");
  const page = await unpack({ ...sent, arrays: decode(sent.arrays) });
  const context = mount(part("explorer"), {
    page,
    store: new Store(sent.state),
    stylesheet: sent.stylesheet,
    signal: new AbortController().signal,
  });
  part("downloads").append(...downloads(context));
  part("downloads").hidden = false;
}

/** @param {string} base64 */
function decode(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}
