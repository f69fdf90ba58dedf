"""What every benchmark module shares. Each has ``measure(options) -> list[Row]``.

``options`` has ``shared``, ``ss3`` and ``grym`` (paths, or None) and ``quick`` (a bool).
"""

import os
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


def run_process(arguments, **keywords):
    """Return a program's wall time and peak memory in MB, which is NaN on Windows."""
    start = time.perf_counter()
    process = subprocess.Popen([str(a) for a in arguments], stdout=subprocess.DEVNULL, **keywords)
    if hasattr(os, "wait4"):
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    else:
        process.wait()
        peak = float("nan")
    if process.returncode:
        raise RuntimeError(f"{arguments} ended with status {process.returncode}")
    return time.perf_counter() - start, peak


def run_command(*arguments, **keywords):
    """Return the wall time and peak memory of a whole ``forecaster`` command."""
    return run_process([sys.executable, ROOT / "cli.py", *arguments], **keywords)
