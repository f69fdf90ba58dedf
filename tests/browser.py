"""Headless Chromium, driven through its DevTools pipe."""

import base64
import json
import os
import re
import select
import shutil
import subprocess

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --hide-scrollbars --remote-debugging-pipe"
)
PATIENCE = 120

READ_TABLES = """Object.fromEntries([...document.querySelectorAll("table")].map(table => {
  const [upper, lower] = [...table.tHead.rows].map(row => [...row.cells]);
  const groups = lower ? upper.flatMap(cell => Array(cell.colSpan).fill(cell.innerText)) : [];
  const names = (lower ?? upper).map((cell, k) => `${groups[k] ?? ""} ${cell.innerText}`);
  const rows = [...table.tBodies[0].rows];
  const column = k => rows.map(row => row.cells[k].innerText);
  const columns = names.map((name, k) => [name.replace(/\\s+/g, " ").trim(), column(k)]);
  return [table.ariaLabel, Object.fromEntries(columns)];
}))"""

FIND_CLASHES = """(() => {
  const found = [], page = document.documentElement;
  if (page.scrollWidth > page.clientWidth) found.push("the page scrolls sideways");
  const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
  const boxes = (within, which) =>
    [...within.querySelectorAll(which)].map(item => [item, item.getBoundingClientRect()]);
  for (const figure of document.querySelectorAll("figure")) {
    const words = boxes(figure, "text, h3, h4, li, .axis, figcaption");
    const all = [...words, ...boxes(figure, ".plot > svg")], frame = figure.getBoundingClientRect();
    words.forEach(([item, box], k) => {
      if (box.left < frame.left - 1 || box.right > frame.right + 1)
        found.push(`${item.textContent} leaves its figure`);
      for (const [other, place] of all.slice(k + 1))
        if (meet(box, place)) found.push(`${item.textContent} covers ${other.textContent}`);
    });
  }
  return found;
})()"""


def find_chromium():
    return next(filter(None, map(shutil.which, NAMES)), None)


def assert_sound(browser, folder):
    """Open a folder's report, which must have no fault, overlap or missing number. Return it."""
    page = browser.open(folder / "report.html")
    for width in (1200, 760, 360):
        page.resize(width)
        assert page.clashes() == []
    assert page.faults() == []
    assert not re.findall(
        r"\b(?:nan|inf|NaN|&lt;NA&gt;)\b", page.evaluate("document.body.innerHTML")
    )
    return page


class Browser:
    """One tab. ``faults`` lists the open page's console messages and its requests."""

    def __init__(self, program, profile):
        flags = [*FLAGS.split(), f"--user-data-dir={profile}"]
        if os.geteuid() == 0:
            flags.append("--no-sandbox")
        # Chromium reads commands from descriptor 3 and answers on 4.
        shell = ["sh", "-c", 'exec "$0" "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1']
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        self.process = subprocess.Popen([*shell, program, *flags], **pipes)
        self.buffer, self.count, self.events, self.session, self.address = b"", 0, [], {}, ""
        target = self.send("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.send("Target.attachToTarget", targetId=target, flatten=True)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.send(f"{domain}.enable")

    def close(self):
        with self.process:
            self.session = {}
            self._write("Browser.close", {})
            try:
                self.process.wait(10)
            except subprocess.TimeoutExpired:
                self.process.kill()

    def send(self, method, **parameters):
        self._write(method, parameters)
        while (message := self._read()).get("id") != self.count:
            pass
        assert "error" not in message, message
        return message["result"]

    def _write(self, method, parameters):
        self.count += 1
        message = {"id": self.count, "method": method, "params": parameters, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")

    def _read(self):
        while b"\0" not in self.buffer:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "Chromium hangs"
            data = self.process.stdout.read(1 << 20)
            assert data, "Chromium has stopped"
            self.buffer += data
        text, _, self.buffer = self.buffer.partition(b"\0")
        message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def open(self, path, width=1200):
        self.resize(width)
        self.events, self.address = [], path.as_uri()
        self.send("Page.navigate", url=self.address)
        while not any(event["method"] == "Page.loadEventFired" for event in self.events):
            self._read()
        return self

    def resize(self, width):
        size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **size)

    def evaluate(self, script):
        found = self.send("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in found, found
        return found["result"].get("value")

    def texts(self, selector):
        items = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.evaluate(f"{items}.map(item => item.innerText)")

    def tables(self):
        """Return each table's title, to each column's headings and unit, to its visible cells."""
        return self.evaluate(READ_TABLES)

    def clashes(self):
        """Return the text in figures that covers other text or a plot, and any overflow."""
        return self.evaluate(FIND_CLASHES)

    def faults(self):
        self.evaluate("0")
        console = ("Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown")
        found = [f"console: {e['params']}" for e in self.events if e["method"] in console]
        sent = (e for e in self.events if e["method"] == "Network.requestWillBeSent")
        addresses = (event["params"]["request"]["url"] for event in sent)
        return found + [
            f"request: {url}" for url in addresses if url not in (self.address, "data:,")
        ]

    def pdf(self):
        return base64.b64decode(self.send("Page.printToPDF")["data"])
