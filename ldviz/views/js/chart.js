import { vegaEmbed } from "../vendor/vega.js";
import { h } from "./dom.js";

/**
 * @typedef {object} Update
 * @property {Record<string, object[]>} [data]
 * @property {Record<string, unknown>} [parameters]
 * @property {number} [height]
 * @property {boolean} [relayout] Whether labels may now need more room, or less.
 */

/** One of the charts that Python defines, kept as wide as its element and fed with new data. */
export class Chart {
  /** @type {import("../vendor/vega.js").View | undefined} */
  view;
  /** @type {Update} */
  #pending = {};
  #queue = Promise.resolve();
  /** That of the element, or 0 until it has been laid out. */
  width = 0;
  onresize = () => {};
  /** Called after each drawing. */
  ondraw = () => {};
  #drawing = h("div");
  /** It is as large as the drawing, for what is laid over that. */
  frame = h("div", { class: "frame" }, this.#drawing);
  /** @type {Specification | undefined} */
  #embedded;

  /**
   * @param {Context} context
   * @param {string} name
   * @param {string} description What a screen reader says in place of the picture.
   * @param {(room: number) => number} [side] For a square chart, its side in so much room.
   */
  constructor(context, name, description, side) {
    this.context = context;
    this.specification = context.page.charts[name];
    this.side = side;
    const attributes = { class: "chart", role: "img", "aria-label": description };
    this.element = h("div", { ...attributes, "aria-busy": true }, this.frame);
    const observer = new ResizeObserver(([{ contentRect }]) => {
      const width = Math.floor(contentRect.width);
      if (!width || width === this.width) return;
      this.width = width;
      // Redrawing changes the element's height, which must wait until the observers are done.
      requestAnimationFrame(() => (this.onresize(), this.update({ relayout: true })));
    });
    observer.observe(this.element);
    context.signal.addEventListener("abort", () => {
      observer.disconnect();
      this.#queue.then(() => this.view?.finalize());
    });
  }

  /**
   * Change to another definition. The next update must bring all its data and parameters.
   * @param {string} name
   */
  use(name) {
    this.specification = this.context.page.charts[name];
  }

  /**
   * All the updates that follow from one click are drawn together.
   * @param {Update} update
   */
  update(update) {
    const pending = this.#pending;
    this.#pending = {
      data: { ...pending.data, ...update.data },
      parameters: { ...pending.parameters, ...update.parameters },
      height: update.height ?? pending.height,
      relayout: update.relayout || pending.relayout,
    };
    this.element.ariaBusy = "true";
    this.#queue = this.#queue.then(() => this.#draw()).catch(reportError);
  }

  /**
   * Where an event lies in the plotting area.
   * @param {MouseEvent} event
   * @returns {Point}
   */
  locate({ clientX, clientY }) {
    const origin = /** @type {SVGGElement | null} */ (this.element.querySelector("svg > g"));
    return new DOMPoint(clientX, clientY).matrixTransform(origin?.getScreenCTM()?.inverse());
  }

  /**
   * The same point as fractions of the plotting area.
   * @param {Point} point
   */
  fractions({ x, y }) {
    const size = (/** @type {string} */ name) => this.view?.signal(name) ?? 1;
    return { x: x / size("width"), y: y / size("height") };
  }

  /** The plotting area, as fractions of the `frame`; or null if nothing is drawn yet. */
  get area() {
    const picture = this.element.querySelector("svg");
    const origin = picture?.querySelector("g")?.transform.baseVal[0]?.matrix;
    if (!picture || !origin || !this.view) return null;
    const { width, height } = picture.viewBox.baseVal;
    return {
      x: origin.e / width,
      y: origin.f / height,
      width: this.view.signal("width") / width,
      height: this.view.signal("height") / height,
    };
  }

  async #draw() {
    const { data, parameters = {}, relayout } = this.#pending;
    if (!data || !this.width || this.context.signal.aborted) return;
    const width = this.side?.(this.width) ?? this.width;
    const height = this.side ? width : this.#pending.height;
    this.#pending = { height };
    // Vega marks the records it is given, and takes marked ones for those it already has.
    const datasets = structuredClone(data);
    if (this.view && this.#embedded === this.specification) {
      for (const [name, records] of Object.entries(datasets)) this.view.data(name, records);
      for (const [name, value] of Object.entries(parameters)) this.view.signal(name, value);
      if (relayout)
        this.view
          .width(width)
          .height(height ?? this.specification.height)
          .resize();
      await this.view.runAsync();
    } else {
      this.view?.finalize();
      this.#embedded = this.specification;
      this.view = await this.#embed({ datasets, width, ...(height && { height }) }, parameters);
    }
    this.ondraw();
    this.element.ariaBusy = String(Boolean(this.#pending.data));
  }

  /**
   * @param {object} properties
   * @param {Record<string, unknown>} parameters
   */
  async #embed(properties, parameters) {
    const { specification, context } = this;
    const params = (specification.params ?? []).map(({ name, value }) => ({
      name,
      value: name in parameters ? parameters[name] : value,
    }));
    /** @type {(handler: unknown, event: MouseEvent, item: unknown, entries?: object) => void} */
    const tooltip = (_handler, event, _item, entries) =>
      entries ? context.tooltip.show(event, Object.entries(entries)) : context.tooltip.hide();
    const { view } = await vegaEmbed(
      this.#drawing,
      { ...specification, ...properties, params },
      // `ast` interprets expressions, so that a content security policy need not allow eval.
      {
        mode: "vega-lite",
        renderer: "svg",
        ast: true,
        actions: false,
        defaultStyle: false,
        hover: false,
        tooltip,
      },
    );
    return view;
  }
}
