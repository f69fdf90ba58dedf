"""Stochastic forecasts as whole commands: time, memory, threads, and growth with the runs."""

import os
import tempfile

from tests.benchmarks.harness import ROOT, Row, run_command


def timed(*arguments):
    """Return a command's wall time, CPU time and peak memory."""
    before = os.times()
    wall, peak = run_command(*arguments)
    after = os.times()
    return wall, sum(after[2:4]) - sum(before[2:4]), peak


def measure(options):
    name, case = "Amberjack", ROOT / "cases/amberjack"
    if options.shared:
        name, case = "Red snapper", options.shared / "assessments/red-snapper"
    runs = 100 if options.quick else 1000
    with tempfile.TemporaryDirectory() as folder:
        flags = (case, "--years", 100, "--out", folder)
        timed("risk", *flags, "--runs", 2)  # Compiles the kernels, if they are not cached.
        wall, cpu, peak = min(timed("risk", *flags, "--runs", runs) for _ in range(2))
        one_thread, _, _ = timed("risk", *flags, "--runs", runs, "--threads", 1)
        more_wall, more_cpu, more_peak = timed("risk", *flags, "--runs", 10 * runs)
        rebuilding, _, _ = timed("rebuild", *flags, "--runs", runs)
    job, more = f"{name}: risk, {runs:,} runs of 100 years", f"{10 * runs:,} runs"
    return [
        Row(job, wall, "s", "one thread", one_thread, "10 s"),
        Row("The same, against ten times the runs", wall, "s", more, more_wall, "at most 11"),
        Row("The same, in CPU time", cpu, "s", more, more_cpu, "at most 11"),
        Row("Its peak memory", peak, "MB", more, more_peak, "1000 MB"),
        Row(f"{name}: rebuild, {runs:,} runs", rebuilding),
    ]
