"""What the tests ask of a page in Chromium, which Playwright drives."""

import re
import shutil

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-sync"]

READ_TABLES = """() => Object.fromEntries([...document.querySelectorAll("table")].map(table => {
  const [upper, lower] = [...table.tHead.rows].map(row => [...row.cells]);
  const groups = lower ? upper.flatMap(cell => Array(cell.colSpan).fill(cell.innerText)) : [];
  const names = (lower ?? upper).map((cell, k) => `${groups[k] ?? ""} ${cell.innerText}`);
  const rows = [...table.tBodies[0].rows];
  const column = k => rows.map(row => row.cells[k].innerText);
  const columns = names.map((name, k) => [name.replace(/\\s+/g, " ").trim(), column(k)]);
  return [table.ariaLabel, Object.fromEntries(columns)];
}))"""

# A figure is an image, so its SVG is put on the page for a moment to measure its words.
READ_FIGURES = """() => [...document.querySelectorAll("figure img")].map(image => {
  const bytes = Uint8Array.from(atob(image.src.split(",")[1]), letter => letter.charCodeAt(0));
  const file = new DOMParser().parseFromString(new TextDecoder().decode(bytes), "image/svg+xml");
  const svg = document.body.appendChild(file.documentElement), frame = svg.getBoundingClientRect();
  const words = [...svg.querySelectorAll("text")]
    .map(item => [item.textContent, item.getBoundingClientRect()]);
  svg.remove();
  const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
  const clashes = image.naturalWidth ? [] : [`${image.alt} cannot be shown`];
  words.forEach(([text, box], k) => {
    if (["left", "top"].some(side => box[side] < frame[side] - 1)
      || ["right", "bottom"].some(side => box[side] > frame[side] + 1))
      clashes.push(`${text} leaves its figure`);
    for (const [other, place] of words.slice(k + 1))
      if (meet(box, place)) clashes.push(`${text} covers ${other}`);
  });
  return {words: words.map(([text]) => text), clashes};
})"""


def find_chromium():
    return next(filter(None, map(shutil.which, NAMES)), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)


def assert_sound(browser, folder):
    """Open a folder's report, which must have no fault, overlap or missing number. Return it."""
    tab = browser.open(folder / "report.html")
    assert tab.clashes() == []
    for width in (760, 360):
        tab.resize(width)
        assert not tab.scrolls_sideways()
    assert tab.faults() == []
    words = " ".join([*tab.texts("body"), *tab.figure_words()])
    assert not re.findall(r"\b(?:nan|inf|NaN|None)\b|<NA>", words)
    return tab


class Tab:
    """A Playwright page, with a record of its console messages and requests."""

    def __init__(self, page):
        self.page, self.address, self.events = page, "", []
        page.on("console", lambda message: self.events.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: self.events.append(f"console: {error}"))
        page.on("request", self._note_request)

    def _note_request(self, request):
        if not request.url.startswith((self.address, "data:")):
            self.events.append(f"request: {request.url}")

    def open(self, place, width=1200):
        """Open a file or an address."""
        self.resize(width)
        self.events, self.address = [], place if isinstance(place, str) else place.as_uri()
        self.page.goto(self.address)
        return self

    def resize(self, width):
        self.page.set_viewport_size({"width": width, "height": 900})

    def evaluate(self, script):
        return self.page.evaluate(script)

    def texts(self, selector):
        return self.page.locator(selector).all_inner_texts()

    def tables(self):
        """Return each table's title, to each column's headings and unit, to its visible cells."""
        return self.evaluate(READ_TABLES)

    def figure_words(self):
        """Return every line of text in the figures."""
        return [word for figure in self.evaluate(READ_FIGURES) for word in figure["words"]]

    def clashes(self):
        """Return the text in figures that covers other text or is cut off, and any overflow."""
        found = [clash for figure in self.evaluate(READ_FIGURES) for clash in figure["clashes"]]
        return found + ["the page scrolls sideways"] * self.scrolls_sideways()

    def scrolls_sideways(self):
        return self.evaluate("document.documentElement.scrollWidth > window.innerWidth")

    def faults(self):
        """Return the console's messages, and the requests that left the page's own address."""
        self.evaluate("0")
        return self.events
