"""Yield assessments: the krill base case, beside R's Grym when ``options.grym`` is a checkout."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from forecaster import grym
from forecaster.recruitment.random import Proportional
from forecaster.simulation.gym.runs import Runs
from tests.benchmarks.harness import ROOT, Row, run_command, run_process

ONE_GAMMA = [0.11]
BASE_CASE_GAMMAS = [step / 100 for step in range(16)]
KRILL = ROOT / "cases" / "krill"


def cpu_time(function):
    start = time.process_time()
    result = function()
    return time.process_time() - start, result


def final_status(case, runs, gammas):
    """Draw the runs, each with its 1,000 samples of SSB0, and project them on one thread."""
    levels = Runs(case, runs, 1, 1, False).project(gammas)
    return float(np.mean([paths.outcomes.final_status for paths in levels]))


def in_r(checkout, sets, gammas):
    """Return R's CPU time a run, its mean final status and its time for one catch solve."""
    if checkout is None or shutil.which("Rscript") is None:
        return None, None, None
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "sets.csv")
        columns = {"M": sets.natural_mortality, "mnQ": sets.q_mean, "vrQ": sets.q_variance}
        pd.DataFrame(columns).to_csv(table, index=False)
        script = Path(__file__).with_name("grym_krill.R")
        printed = subprocess.check_output(["Rscript", script, checkout, table, *map(str, gammas)])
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


def beside_r(options, runs):
    case = grym.load_case(KRILL)
    final_status(case, 2, ONE_GAMMA)
    # R's runs read recruitment parameters fitted beforehand, so the fit is timed apart.
    fit_time, fitted = cpu_time(lambda: case.recruitment.sets(runs, np.random.default_rng(1)))
    stored = replace(case, recruitment=Proportional(fitted.sets))
    rows = [Row("krill: CPU to fit a run's recruitment", fit_time / runs)]
    for name, gammas, r_runs in (
        ("one gamma", ONE_GAMMA, runs // 10),
        ("the base case's 16 gammas", BASE_CASE_GAMMAS, runs // 50),
    ):
        took, status = cpu_time(partial(final_status, stored, runs, gammas))
        r_run, r_status, r_solve = in_r(options.grym, fitted.sets.take(slice(r_runs)), gammas)
        r = "R's Grym" if r_run else ""
        rows.append(Row(f"krill, {name}: CPU a run", took / runs, "s", r, r_run, "200 times R"))
        if gammas is ONE_GAMMA:
            rows.append(Row("its mean final status, as a check", status, "", r, r_status))
    return [*rows, Row("one catch solve, 366 by 7", solve_time(case), "s", r, r_solve)]


def processes(runs):
    script = "from tests.benchmarks.grym import *\n"
    script += f"final_status(grym.load_case(KRILL), {runs}, ONE_GAMMA)"
    _, memory = run_process([sys.executable, "-c", script], cwd=ROOT)
    yield Row(f"krill, {runs:,} runs at one gamma: memory", memory, "MB", goal="under 1,000 MB")
    for name in ("krill", "toothfish", "two-fleets", "icefish"):
        before = os.times().children_user
        with tempfile.TemporaryDirectory() as out:
            wall, peak = run_command("yield", KRILL.with_name(name), "--runs", runs, "--out", out)
        yield Row(f"forecaster yield {name}", wall)
        yield Row("its CPU time", os.times().children_user - before)
        yield Row("its peak memory", peak, "MB")


def measure(options):
    runs = 1000 if options.quick else 10_000
    return [*processes(runs), *beside_r(options, runs)]
