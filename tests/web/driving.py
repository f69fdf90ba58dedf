"""Start ``forecaster serve``, and work its page. The tests and the benchmark share this."""

import re
import subprocess
import sys
from contextlib import contextmanager

from tests.browser import Tab
from tests.conftest import ROOT

PATIENCE = 120_000
"""Milliseconds. A busy machine is slow, and no test measures time."""

PUT = """values => Object.entries(values).forEach(([name, value]) => {
  const field = document.getElementById(name);
  field.closest("details").open = true;
  field.focus();
  if (document.activeElement !== field) throw new Error(`${name} cannot be reached`);
  field.value = value;
  field.dispatchEvent(new Event("input", {bubbles: true}));
})"""


@contextmanager
def serving(case, *flags, errors=None):
    """Yield the address of the command's explorer, on a free port of this machine."""
    command = [sys.executable, ROOT / "cli.py", "serve", case, "--port", "0", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as process:
        try:
            yield re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.terminate()


class Visitor(Tab):
    """A browser with cookies and storage of its own, which has the explorer open."""

    def __init__(self, chromium, address, width=1300):
        super().__init__(chromium.new_page())
        self.page.set_default_timeout(PATIENCE)
        self.open(address, width).wait()

    def wait(self):
        """Wait until the numbers are those of the form."""
        self.page.wait_for_selector("main[aria-busy=false]")

    def put(self, **values):
        """Enter values in quick succession, so that most arrive while the server is busy."""
        self.page.evaluate(PUT, values)
        self.wait()

    def headlines(self):
        labels, values = self.texts("#headline dt"), self.texts("#headline .value")
        return {k: float(v.replace(",", "")) for k, v in zip(labels, values, strict=True)}

    def pin(self, name):
        self.page.fill("#pin_name", name)
        self.page.press("#pin_name", "Enter")
        self.page.get_by_role("columnheader", name=name, exact=True).wait_for()

    def download(self, link, folder):
        with self.page.expect_download() as started:
            self.page.get_by_role("link", name=link, exact=True).click()
        started.value.save_as(path := folder / started.value.suggested_filename)
        return path
