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

import forecaster
from forecaster import grym
from forecaster.recruitment.random import Proportional
from forecaster.simulation.uncertainty import Uncertainty
from forecaster.simulation.yields.runs import YieldRuns
from forecaster.stock.stock import Basis
from tests.benchmarks.harness import ROOT, Row, run_command, run_process

ONE_GAMMA = [0.11]
BASE_CASE_GAMMAS = [step / 100 for step in range(16)]
KRILL = ROOT / "cases" / "krill"


def cpu_time(function):
    start = time.process_time()
    result = function()
    return time.process_time() - start, result


def least_cpu_time(function):
    function()
    return min((cpu_time(function) for _ in range(3)), key=lambda timed: timed[0])


def with_fitted_sets(name, runs):
    """Return a bundled case, with any proportional recruitment fitted beforehand as R's is."""
    case = grym.load_case(KRILL.with_name(name))
    if not isinstance(model := case.variation.recruitment, Proportional):
        return case
    stored = Proportional(model.sets(runs, np.random.default_rng(1)).sets)
    return replace(case, variation=replace(case.variation, recruitment=stored))


def final_status(case, runs, levels):
    """Draw the runs, each with its samples of SSB0, and project them on one thread."""
    drawn = YieldRuns(case, Uncertainty(), runs, seed=1, threads=1)
    return float(np.mean([drawn.paths(level).outcomes.final_status for level in levels]))


def time_a_run(case, runs, levels):
    took, status = least_cpu_time(partial(final_status, case, runs, levels))
    return took / runs, status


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
    rates, numbers = case.stock.rates[0], np.exp(-0.8 * np.arange(7))
    fishing = rates.catch[:, 0, Basis.DEAD_NUMBER, 0, 0]
    lengths = grym.von_bertalanffy(grym.age_grid(range(1, 8), 365), 60, 0.48, 0, (21 / 365, 0.37))
    weight = grym.weight_at_length(lengths, 2.236e-6, 3.314)

    def solves():
        for _ in range(300):
            grym.project(numbers, weight, 0.8, fishing, catch=0.1)

    return least_cpu_time(solves)[0] / 300


def beside_r(options, runs):
    fit_time, case = cpu_time(lambda: with_fitted_sets("krill", runs))
    sets = case.variation.recruitment.sets(runs, None).sets
    rows = [Row("krill: CPU to fit a run's recruitment", fit_time / runs)]
    for name, gammas, r_runs in (
        ("one gamma", ONE_GAMMA, runs // 10),
        ("the base case's 16 gammas", BASE_CASE_GAMMAS, runs // 50),
    ):
        took, status = time_a_run(case, runs, gammas)
        r_run, r_status, r_solve = in_r(options.grym, sets.take(slice(r_runs)), gammas)
        r = "R's Grym" if r_run else ""
        rows.append(Row(f"krill, {name}: CPU a run", took, "s", r, r_run, "250 times R"))
        if gammas is ONE_GAMMA:
            rows.append(Row("its mean final status, as a check", status, "", r, r_status))
    return [*rows, Row("one catch solve, 366 by 7", solve_time(case), "s", r, r_solve)]


def amberjack_on_a_daily_grid():
    text = (KRILL.with_name("amberjack") / "case.toml").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(KRILL.with_name("amberjack"), folder, dirs_exist_ok=True)
        Path(folder, "case.toml").write_text(text.replace("[stock]", '[stock]\nrule = "grid"'))
        return forecaster.load(folder)


def time_a_further_run(job, runs):
    """Leave out what a job does once, such as finding the benchmark or the per-recruit curve."""
    few, many = (least_cpu_time(partial(job, runs=count))[0] for count in (runs, 3 * runs))
    return (many - few) / (2 * runs)


def risk_beside_yield(name, case, runs):
    """Time both jobs on one case, over the same years and with the same draws.

    A whole yield assessment projects each run at many levels as it searches, and risk projects it
    under three scenarios. So the second row gives the yield runs just three levels too.
    """
    found = grym.assess(case, runs=runs)
    years, limit = found.years[-1] - case.stock.first_year + 1, found.limit.level
    risk = time_a_further_run(partial(forecaster.risk, case, years=years, threads=1), runs)
    others = {
        "a whole yield assessment": partial(grym.assess, case, threads=1),
        "yield runs at three levels": partial(
            grym.simulate, case, [0, limit / 2, limit], threads=1
        ),
    }
    for against, job in others.items():
        other = time_a_further_run(job, runs)
        yield Row(f"{name}: CPU a run in risk", risk, "s", against, other, "at least 0.5")


def processes(runs):
    script = "from tests.benchmarks.yields import *\n"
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
    return [
        *processes(runs),
        *beside_r(options, runs),
        *risk_beside_yield("amberjack on a daily grid", amberjack_on_a_daily_grid(), runs // 50),
        *risk_beside_yield("krill", with_fitted_sets("krill", runs), runs // 5),
    ]
