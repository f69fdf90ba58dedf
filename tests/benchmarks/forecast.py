"""The deterministic forecast: against the paper's method and NumPy, by size, and as a command."""

import os
import tempfile
from functools import partial

import forecaster
from forecaster.advice.forecast import solve_case
from forecaster.stock.fishery import Sector
from forecaster.stock.stock import WithinYear
from forecaster.strategy.benchmarks import find_benchmark
from forecaster.strategy.choose import choose
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projector
from tests import oracle
from tests.benchmarks.harness import ROOT, Row, best_time, run_command, run_process
from tests.stocks import random_case, with_fishery, with_settings

SS3_ROUNDS = 62
"""The projections that it took to solve red snapper's passes by rerunning SS3."""


def solving(case):
    return best_time(partial(solve_case, case), 9)


def in_process(name, case):
    projector, msy = Projector(case), choose(case, target="msy")
    policy = Policy(find_benchmark(projector).equilibrium.harvest_rate)
    f = projector.project(policy).trace.f
    paper = [solving(choose(item, method="multipliers")) for item in (case, msy)]
    return [
        Row(
            f"{name}: benchmark, OFL, ABC, rebuild",
            solving(case),
            "s",
            "multipliers",
            paper[0],
            "0.05 s",
        ),
        Row(f"{name}: the same for MSY", solving(msy), "s", "multipliers", paper[1], "0.1 s"),
        Row(
            f"{name}: 100 years, solving each",
            best_time(partial(projector.project, policy), 9),
            against="NumPy at known Fs",
            other=best_time(partial(oracle.project, case.stock, case.recruitment, f)),
        ),
    ]


def growth():
    def sized(years=100, fleets=14, ages=21):
        case = random_case(1, WithinYear.BARANOV, fleets, ages, simple=True)
        sectors = tuple(Sector(str(k), tuple(range(k, fleets, 2))) for k in range(2))
        case = with_fishery(case, sectors=sectors, shares={0: (51, 49)})
        return solving(with_settings(case, years=years))

    larger = {"years": 1000, "fleets": 140, "ages": 210}
    return [
        Row("100 years, 14 fleets, 21 ages", sized(), "s", f"{size} {name}", sized(**{name: size}))
        for name, size in larger.items()
    ]


def commands(name, flags):
    with tempfile.TemporaryDirectory() as folder:
        arguments = ("run", *flags, "--out", f"{folder}/out")
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/kernels"}
        first, _ = run_command(*arguments, env=environment)
        warm, peak = min(run_command(*arguments, env=environment) for _ in range(3))
        bare, _ = min(run_command(*arguments, "--no-report", env=environment) for _ in range(3))
    return [
        Row(f"{name}: whole warm command, with no report", bare, goal="3 s"),
        Row(f"{name}: the same with its report", warm, "s", "first run", first, "3 s; 30 s"),
        Row(f"{name}: its peak memory", peak, "MB", goal="500 MB"),
        Row("--help", min(run_command("--help")[0] for _ in range(3)), goal="0.3 s"),
    ]


def against_ss3(name, flags, case, ss3):
    """Time SS3 on the exported OFL, which is one round of the search by rerunning."""
    with tempfile.TemporaryDirectory() as folder:
        run_command("export", *flags, "--out", folder, "--no-report")
        once = min(run_process([ss3, "-nohess", "-stopph", "0"], cwd=folder)[0] for _ in range(2))
    ours, search = solving(case), f"{SS3_ROUNDS} SS3 projections"
    return [
        Row(f"{name}: all passes, against SS3", ours, "s", "one SS3 projection", once),
        Row("The same", ours, "s", search, SS3_ROUNDS * once, "3,000 times"),
    ]


def measure(options):
    name, folder, year = "Amberjack", ROOT / "cases/amberjack", 2027
    if options.shared:
        name, folder, year = "Red snapper", options.shared / "assessments/red-snapper", 2021
    flags = (folder, "--abc-fraction", 0.75, "--rebuild-year", year)
    whole = commands(name, flags)
    case = choose(forecaster.load(folder), abc_fraction=0.75, rebuild_year=year)
    ss3 = against_ss3(name, flags, case, options.ss3) if options.ss3 and options.shared else []
    return [*in_process(name, case), *ss3, *whole, *growth()]
