"""The explorer in a real browser: from a moved slider to the new numbers and charts on the page."""

import statistics

from tests.benchmarks.harness import ROOT, Row, run_command
from tests.browser import find_chromium, launch
from tests.web.driving import Visitor, serving

# The clock runs in the page. It stops at the first frame after the charts have been replaced.
MOVE = """([slider, value]) => new Promise(done => {
  const start = performance.now(), field = document.getElementById(slider);
  const observer = new MutationObserver(() => {
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
  });
  observer.observe(document.getElementById("results"), {childList: true});
  field.value = value;
  field.dispatchEvent(new Event("input", {bubbles: true}));
})"""
SLIDERS = {"share": "share_0", "target": "target_spr", "discard mortality": "discard_0"}


def measure(options):
    from playwright.sync_api import sync_playwright

    if find_chromium() is None:
        print("The explorer's rows are left out: they need Chromium or Chrome on PATH.")
        return []
    folder = ROOT / "cases/amberjack"
    if options.shared:
        folder = options.shared / "assessments/red-snapper"
    run_command("run", folder)
    command, rows = 1e3 * run_command("run", folder)[0], []
    with serving(folder) as address, sync_playwright() as playwright:
        visitor = Visitor(launch(playwright), address)
        for name, field in SLIDERS.items():
            times = []
            for value in range(31, 36 if options.quick else 46):
                times.append(visitor.page.evaluate(MOVE, [f"{field}_slider", value]))
                visitor.wait()
            title = f"{folder.name}: explorer, {name} slider to new numbers, median"
            median = statistics.median(times)
            rows.append(Row(title, median, "ms", "one run", command, "under 300 ms"))
    return rows
