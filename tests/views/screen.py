"""An explorer in a browser, handled as a person would handle it."""

import re

import numpy as np

# Text that leaves its panel or runs into other text of its chart, and tables that do not fit.
_FLAWS = """root => {
  const flaws = [];
  const box = (element) => element.getBoundingClientRect();
  const isSeen = (text) => text.textContent && text.getAttribute("opacity") !== "0";
  for (const chart of root.querySelectorAll(".chart")) {
    if (!chart.checkVisibility()) continue;
    const frame = box(chart.closest("section, details"));
    const texts = [...chart.querySelectorAll("text")].filter(isSeen);
    texts.forEach((text, index) => {
      const a = box(text);
      if (a.left < frame.left - 1 || a.right > frame.right + 1 || a.bottom > frame.bottom + 1) {
        flaws.push(`clipped: ${text.textContent}`);
      }
      for (const other of texts.slice(0, index)) {
        const b = box(other);
        const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
        const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
        if (across > 1 && down > 3) flaws.push(`${text.textContent} on ${other.textContent}`);
      }
    });
  }
  for (const part of [root, ...root.querySelectorAll(".panel, .terms > div, article")]) {
    if (part.scrollWidth > part.clientWidth + 1) flaws.push(`too wide: ${part.innerText}`);
  }
  return flaws;
}"""

_PIXELS = """async image => {
  const picture = new Image();
  picture.src = image.href.baseVal;
  await picture.decode();
  const { width, height } = picture;
  const canvas = new OffscreenCanvas(width, height).getContext("2d");
  canvas.drawImage(picture, 0, 0);
  return [height, width, [...canvas.getImageData(0, 0, width, height).data]];
}"""

_FIRST_SCREEN = """root => {
  const [walker, range] = [document.createTreeWalker(root, NodeFilter.SHOW_TEXT), new Range()];
  const seen = [];
  while (walker.nextNode()) {
    range.selectNode(walker.currentNode);
    const isShown = walker.currentNode.parentElement.checkVisibility({visibilityProperty: true});
    if (isShown && range.getBoundingClientRect().top + scrollY < innerHeight) seen.push(`${range}`);
  }
  return seen.join(" ").replace(/\\s+/g, " ");
}"""

WORDS_OF_THE_METHOD = (
    r"(?i)teacher|refit|local|global|distil|coefficient|support|stable|revert|n_eff|μ|λ|\bt =|\bSD"
)
THREE_DIGITS = {"rel": 5.1e-3, "abs": 1e-9}


def expect(locator):
    from playwright.sync_api import expect

    return expect(locator)


def numbers(text):
    found = re.findall(r"-?[\d,]*\.?\d+(?:e[-+]?\d+)?", text.replace("−", "-"))
    return [float(number.replace(",", "")) for number in found]


class Screen:
    def __init__(self, page, position=0):
        self.page, self.root = page, page.locator(".ldviz").nth(position)
        self.row = self.root.locator(".row-heading strong").first
        self.status = self.root.locator(".toolbar [role=status]")
        self.cards = self.view("subgroups").locator("article")

    def view(self, name):
        return self.root.locator(f"[data-view={name}]")

    def settle(self):
        self.root.wait_for(timeout=120_000)
        self.page.evaluate(
            "new Promise(r => requestAnimationFrame(() => requestAnimationFrame(r)))"
        )
        expect(self.root.locator("[aria-busy=true]")).to_have_count(0)
        return self

    def click(self, view, x, y):
        """At fractions of the width and height of a matrix."""
        self.page.mouse.click(*self._point(view, x, y))
        self.settle()

    def hover(self, view, x, y):
        self.page.mouse.move(*self._point(view, x, y))
        return self.root.get_by_role("tooltip")

    def drag(self, view, start, end, area="image"):
        self.page.mouse.move(*self._point(view, *start, area))
        self.page.mouse.down()
        self.page.mouse.move(*self._point(view, *end, area), steps=3)
        self.page.mouse.up()
        self.settle()

    def choose_k(self, k):
        self.view("silhouette").locator("svg").get_by_text(str(k), exact=True).click(force=True)
        self.settle()

    def press(self, name):
        self.root.get_by_role("button", name=name).first.click()
        self.settle()

    def tab(self, name):
        self.root.get_by_role("tab", name=name).click()
        return self.settle()

    def choose(self, menu, option):
        self.root.get_by_label(menu, exact=True).select_option(label=option)
        self.settle()

    def unfold(self, title="How it was fitted"):
        fold = self.root.locator(".fold", has=self.page.locator("summary", has_text=title))
        fold.locator("> summary").click()
        fold.locator("> div > *").first.wait_for()
        return self.settle()

    def steps(self, view, column="amount"):
        """One column of a waterfall, by the label of each line."""
        lines = self.view(view).locator(".steps tbody")
        cells = lines.locator(f".{column}").all_text_contents()
        labels = lines.locator("th").all_text_contents()
        return {label: numbers(cell)[0] for label, cell in zip(labels, cells, strict=True)}

    def find(self, box, text):
        self.root.get_by_placeholder(box).fill(text)
        self.root.get_by_placeholder(box).press("Enter")
        self.settle()

    def terms(self, column):
        """One column of the stability table, by feature."""
        cells = self.view("stability").locator("tbody")
        names = cells.locator(".feature").all_text_contents()
        return dict(zip(names, cells.locator(f".{column}").all_text_contents(), strict=True))

    def pixels(self, view):
        """Row × column × RGBA of a matrix."""
        height, width, values = self.view(view).locator("image").evaluate(_PIXELS)
        return np.reshape(values, (height, width, 4))

    def first_screen(self):
        """The text that shows before any scrolling."""
        return self.root.evaluate(_FIRST_SCREEN)

    def flaws(self):
        return self.root.evaluate(_FLAWS)

    def _point(self, view, x, y, area="image"):
        element = self.view(view).locator(area).first
        element.evaluate("element => element.scrollIntoView({block: 'center'})")
        box = element.bounding_box()
        return box["x"] + x * box["width"], box["y"] + y * box["height"]
