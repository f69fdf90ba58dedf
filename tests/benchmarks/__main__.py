"""Print a table of speeds and memory: ``python -m tests.benchmarks [AREA ...]``."""

import argparse
from importlib import import_module
from pathlib import Path

from tests.benchmarks.harness import ROOT

AREAS = ("forecast", "ss3", "decisions", "explorer", "risk", "yields", "elementary")


def resolved(text):
    return Path(text).resolve()


def line(row):
    cells = [row.name, f"{row.value:.3g} {row.unit}", "", "", row.goal]
    if row.other is not None:
        cells[2:4] = f"{row.against}: {row.other:.3g} {row.unit}", f"{row.other / row.value:,.4g}"
    return f"| {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("areas", nargs="*", help=f"of {', '.join(AREAS)}; by default all")
    parser.add_argument("--shared", type=resolved, default=ROOT.parent / "shared")
    parser.add_argument("--ss3", type=resolved, help="an SS3 executable, to time beside ours")
    parser.add_argument("--grym", type=resolved, help="a checkout of Grym, to time with Rscript")
    parser.add_argument("--quick", action="store_true", help="use fewer runs")
    options = parser.parse_args()
    if unknown := set(options.areas) - set(AREAS):
        parser.error(f"unknown area {unknown.pop()}; choose from {', '.join(AREAS)}")
    if not (options.shared / "assessments").is_dir():
        print(f"No assessments in {options.shared}: rows for real stocks are left out.\n")
        options.shared = None
    print("| Measurement | Forecaster | Against | Ratio | Goal |\n|---|---|---|---|---|")
    for area in options.areas or AREAS:
        for row in import_module(f"tests.benchmarks.{area}").measure(options):
            print(line(row), flush=True)


main()
