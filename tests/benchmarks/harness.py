"""What every benchmark module shares. Each has ``measure(options) -> list[Row]``.

``options`` has ``shared``, ``ss3`` and ``grym`` (paths, or None) and ``quick`` (a bool).
"""

import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]


class Row(NamedTuple):
    """One measurement, and what it is compared with in the same run."""

    name: str
    value: float
    unit: str = "s"
    against: str = ""
    other: float | None = None
    goal: str = ""


def best_time(function, repeats=3):
    """Return the least wall time of some calls, after one that warms the caches."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


# A child's peak memory starts from its parent's size, so a small parent launches it.
LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
seconds, peak = time.perf_counter() - start, float("nan")
if os.name == "posix":
    import resource
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(seconds, peak / 1e6 * (1 if sys.platform == "darwin" else 1024))
sys.exit(status)
"""


def run_process(arguments, **keywords):
    """Return a program's wall time and peak memory in MB, which is NaN on Windows."""
    printed = subprocess.check_output(
        [sys.executable, "-c", LAUNCHER, *map(str, arguments)], **keywords
    )
    seconds, peak = map(float, printed.split())
    return seconds, peak


def run_command(*arguments, **keywords):
    """Return the wall time and peak memory of a whole ``forecaster`` command."""
    return run_process([sys.executable, ROOT / "cli.py", *arguments], **keywords)
