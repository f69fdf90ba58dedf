"""Reading a Report.sso: against its size, and against splitting it into words."""

import shutil
import tempfile
from functools import partial
from pathlib import Path

from forecaster.formats.ss3.load import load_assessment
from tests.benchmarks.harness import Row, best_time, run_command
from tests.formats.ss3.illustrative import write_assessment


def _enlarged(folder, megabytes):
    """Write the illustrative model with earlier years added to the two largest tables."""
    report = write_assessment(folder) / "Report.sso"
    text = report.read_text()
    for start, year in (("\nAsel2 1 2001 ", " 2001 "), ("\n1 1 1 1 1 1 2001 ", " 2001 ")):
        at = text.index(start)
        row = text[at : text.index("\n", at + 1)]
        count = int(megabytes * 5e5 / len(row))
        added = "".join(row.replace(year, f" {-index - 1} ") for index in range(count))
        text = text[:at] + added + text[at:]
    report.write_text(text)
    return folder


def measure(options):
    small, large = (2, 20) if options.quick else (10, 100)
    with tempfile.TemporaryDirectory() as scratch:
        seconds = [
            best_time(partial(load_assessment, _enlarged(Path(scratch) / str(size), size)))
            for size in (small, large)
        ]
        against = f"ten times a {small} MB one"
        rows = [Row(f"Read a {large} MB report", seconds[1], "s", against, 10 * seconds[0])]
        if options.shared is None:
            return rows
        folder = options.shared / "assessments" / "red-snapper"
        split = best_time(lambda: (folder / "Report.sso").read_text("latin-1").split())
        read = best_time(partial(load_assessment, folder))
        rows.append(Row("Read red snapper (10 MB)", read, "s", "splitting it into words", split))
        out = Path(scratch) / "out"
        run_command("check", folder, "--out", out)
        shutil.rmtree(out)
        rows.append(
            Row("forecaster check, red snapper", run_command("check", folder, "--out", out)[0])
        )
    return rows
