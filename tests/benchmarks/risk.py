"""Stochastic forecasts: against one SS3 projection, on one thread, and as the runs grow."""

import os
import re
import shutil
import tempfile
from pathlib import Path

import forecaster
from tests.benchmarks.harness import Row, best_time, run_command, run_process
from tests.formats.ss3.uncertain import write_uncertain

CVS = {r"(SSB|Recr)_Virgin": 0.08, r"(SSB|OFLCatch|Bratio)_\d+": 0.15, r"Recr_\d+": 0.3}
"""Illustrative, because the public red snapper model was run without a Hessian."""


def with_standard_deviations(source, folder):
    """Copy an SS3 folder, and put ``CVS`` into its report."""
    shutil.copytree(source, folder, copy_function=shutil.copyfile)
    text = (folder / "Report.sso").read_text("latin-1")
    for label, cv in CVS.items():
        row = re.compile(rf"^(?P<label>{label}) (?P<value>\S+) 0\b", re.MULTILINE)
        text = row.sub(lambda m, cv=cv: f"{m['label']} {m['value']} {cv * float(m['value'])}", text)
    (folder / "Report.sso").write_text(text, "latin-1")
    return folder


def timed(*arguments):
    """Return a command's wall time, CPU time and peak memory."""
    before = os.times()
    wall, peak = run_command(*arguments)
    after = os.times()
    return wall, sum(after[2:4]) - sum(before[2:4]), peak


def one_projection(ss3, case, folder):
    """Return SS3's time for the case's OFL over 100 years."""
    run_command("export", case, "--years", 100, "--out", folder, "--no-report")
    return min(run_process([ss3, "-nohess", "-stopph", "0"], cwd=folder)[0] for _ in range(2))


def measure(options):
    runs = 100 if options.quick else 1000
    with tempfile.TemporaryDirectory() as scratch:
        name, folder, ss3 = "An illustrative model", Path(scratch) / "model", None
        if options.shared:
            name, source = "Red snapper", options.shared / "assessments/red-snapper"
            with_standard_deviations(source, folder)
            ss3 = options.ss3 and one_projection(options.ss3, source, Path(scratch) / "ss3")
        else:
            write_uncertain(folder)
        case, asked = forecaster.load(folder), {"years": 100, "assessment_uncertainty": "sd"}
        of_risk = best_time(lambda: forecaster.risk(case, runs=runs, **asked), 2)
        one_thread = best_time(lambda: forecaster.risk(case, runs=runs, threads=1, **asked), 1)
        of_loop = best_time(
            lambda: forecaster.risk(case, runs=runs, assessment_interval=3, **asked), 1
        )
        of_rebuild = best_time(lambda: forecaster.rebuild(case, runs=runs, **asked), 1)
        flags = (folder, "--years", 100, "--out", Path(scratch) / "out", "--runs")
        whole = timed("risk", *flags, runs)[0]
        wall, cpu, peak = timed("risk", *flags, runs, "--no-report")
        _, more_cpu, more_peak = timed("risk", *flags, 10 * runs, "--no-report")
    job = f"{name}: risk, {runs:,} runs of 100 years with assessment uncertainty"
    more, once = f"{10 * runs:,} runs", "one SS3 projection" if ss3 else ""
    return [
        Row(job, of_risk, "s", once, ss3, "at least 1"),
        Row("The same", of_risk, "s", "one thread", one_thread),
        Row("With a closed loop, assessed every 3 years", of_loop, "s", once, ss3),
        Row("As a whole command, with no report", wall, "s", once, ss3),
        Row("As a whole command, with its report", whole, "s", once, ss3),
        Row("The command's CPU time", cpu, "s", more, more_cpu, "at most 11"),
        Row("Its peak memory", peak, "MB", more, more_peak, "about 1"),
        Row(f"{name}: rebuild, {runs:,} runs", of_rebuild, "s", once, ss3, "at least 0.5"),
    ]
