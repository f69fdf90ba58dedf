"""Yield assessments: the krill base case, beside R's Grym when ``options.grym`` is a checkout."""

import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from forecaster import grym
from forecaster.recruitment.random_recruits import Proportional
from forecaster.simulation.gym.runs import Runs
from tests.benchmarks.harness import ROOT, Row, run_command, run_process

GAMMA = 0.11
KRILL = ROOT / "cases" / "krill"


def cpu_time(function):
    start = time.process_time()
    result = function()
    return time.process_time() - start, result


def one_gamma(case, runs):
    """Draw the runs, each with its 1,000 samples of SSB0, and project them on one thread."""
    return next(Runs(case, runs, 1, 1, False).project([GAMMA])).outcomes.final_status


def in_r(checkout, sets):
    """Return R's CPU time a run, its median final status and its time for one catch solve."""
    if checkout is None or shutil.which("Rscript") is None:
        return None, None, None
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "sets.csv")
        columns = {"M": sets.natural_mortality, "mnQ": sets.q_mean, "vrQ": sets.q_variance}
        pd.DataFrame(columns).to_csv(table, index=False)
        script = Path(__file__).with_name("grym_krill.R")
        printed = subprocess.check_output(["Rscript", script, checkout, table, str(GAMMA)])
    return map(float, printed.split())


def solve_time(case):
    gear, whole = case.fleets[0].gear, (0, 365)
    fishing = gear.effort * case.product(gear.selectivity, np.zeros((1, 2)), whole)[0]
    numbers = np.exp(-0.8 * np.arange(7))

    def solves(count):
        for _ in range(count):
            grym.project(numbers, case.weight, 0.8, fishing, catch=0.1)

    solves(1)
    return cpu_time(lambda: solves(1000))[0] / 1000


def measure(options):
    runs = 1000 if options.quick else 10_000
    case = grym.load_case(KRILL)
    one_gamma(case, 2)
    # R's runs read recruitment parameters fitted beforehand, so the fit is timed apart.
    fit_time, fitted = cpu_time(lambda: case.recruitment.sets(runs, np.random.default_rng(1)))
    stored = replace(case, recruitment=Proportional(fitted.sets))
    run_time, status = cpu_time(lambda: one_gamma(stored, runs))
    r_run, r_status, r_solve = in_r(options.grym, fitted.sets.take(slice(runs // 50)))

    script = f"from tests.benchmarks.grym import *; one_gamma(grym.load_case(KRILL), {runs})"
    _, memory = run_process([sys.executable, "-c", script], cwd=ROOT)
    r = "R's Grym" if r_run else ""
    rows = [
        Row("krill, one gamma: CPU a run", run_time / runs, "s", r, r_run, "200 times as fast"),
        Row("the same, with the recruitment fit", (run_time + fit_time) / runs, "s", r, r_run),
        Row("its median final status", float(np.median(status)), "", r, r_status),
        Row(f"its peak memory for {runs:,} runs", memory, "MB", goal="under 1,000 MB"),
        Row("one catch solve from Python, 366 by 7", solve_time(case), "s", r, r_solve),
    ]
    for name in ("krill", "toothfish", "two-fleets", "icefish"):
        with tempfile.TemporaryDirectory() as out:
            wall, peak = run_command("yield", KRILL.with_name(name), "--runs", runs, "--out", out)
        rows += [Row(f"forecaster yield {name}", wall), Row("its peak memory", peak, "MB")]
    return rows
