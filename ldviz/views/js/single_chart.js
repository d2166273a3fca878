// One chart of `models.plot`, in a notebook's output or a page of its own.

import { decode, inflate } from "./unpack.js";

// The charts of one notebook share the first copy of Vega that is unpacked.
const LOADED = Symbol.for("ldviz.vega");

/**
 * @param {HTMLElement} element
 * @param {object} specification
 * @param {string} packedVega The module `vendor/vega.js`, compressed, in base 64.
 */
export async function draw(element, specification, packedVega) {
  const page = /** @type {Record<symbol, ReturnType<typeof load>>} */ (globalThis);
  const { vegaEmbed } = await (page[LOADED] ??= load(packedVega));
  const actions = { export: true, source: false, compiled: false, editor: false };
  await vegaEmbed(element, specification, { mode: "vega-lite", renderer: "svg", actions });
}

/**
 * @param {string} packed
 * @returns {Promise<typeof import("../vendor/vega.js")>}
 */
async function load(packed) {
  const module = new Blob([await inflate(decode(packed))], { type: "text/javascript" });
  return import(URL.createObjectURL(module));
}
