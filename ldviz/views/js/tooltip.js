import { h, refill } from "./dom.js";

const GAP = 14;

/** The one tooltip of an explorer. Vega's own would add styles and markup to the host's page. */
export class Tooltip {
  element = h("dl", { class: "tooltip", role: "tooltip", hidden: true });

  /**
   * @param {MouseEvent} event
   * @param {([string, string] | false | null | undefined)[]} entries
   */
  show({ clientX, clientY }, entries) {
    const { element } = this;
    const lines = entries.flatMap((e) => (e ? [h("dt", {}, e[0]), h("dd", {}, e[1])] : []));
    refill(element, ...lines).hidden = !lines.length;
    const frame = element.offsetParent?.getBoundingClientRect();
    if (!frame) return;
    /** @type {(start: number, size: number, room: number) => number} */
    const beside = (start, size, room) =>
      Math.max(0, start + GAP + size > room ? start - GAP - size : start + GAP);
    const left = beside(clientX - frame.left, element.offsetWidth, frame.width);
    const top = beside(clientY - frame.top, element.offsetHeight, frame.height);
    element.style.translate = `${left}px ${top}px`;
  }

  hide() {
    this.element.hidden = true;
  }
}
