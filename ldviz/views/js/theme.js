/**
 * Follow the page behind `host`: every notebook names its themes differently, but each paints them.
 * @param {HTMLElement} host
 * @param {(dark: boolean) => void} react
 * @param {AbortSignal} signal
 */
export function watchTheme(host, react, signal) {
  const check = () => react(isDark(host));
  const [changes, arrival] = [new MutationObserver(check), new ResizeObserver(check)];
  for (const element of [document.documentElement, document.body]) {
    changes.observe(element, { attributes: true });
  }
  arrival.observe(host);
  for (const query of ["(prefers-color-scheme: dark)", "print"]) {
    matchMedia(query).addEventListener("change", check, { signal });
  }
  signal.addEventListener("abort", () => [changes, arrival].forEach((each) => each.disconnect()));
}

/** @param {Element} host */
function isDark(host) {
  // Painting a colour reads it in any notation.
  const pixel = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  for (let element = parentOf(host); element && pixel; element = parentOf(element)) {
    pixel.clearRect(0, 0, 1, 1);
    pixel.fillStyle = getComputedStyle(element).backgroundColor || "transparent";
    pixel.fillRect(0, 0, 1, 1);
    const [red, green, blue, opacity] = pixel.getImageData(0, 0, 1, 1).data;
    if (opacity > 127) return 0.3 * red + 0.6 * green + 0.1 * blue < 128;
  }
  return false;
}

/**
 * @param {Element} element
 * @returns {Element | null}
 */
function parentOf({ parentNode, parentElement }) {
  return parentNode instanceof ShadowRoot ? parentNode.host : parentElement;
}
