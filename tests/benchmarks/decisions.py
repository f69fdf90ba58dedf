"""Sweeps, the comparison and the optimiser, on red snapper or else on amberjack."""

import tempfile

import forecaster
from forecaster.api.studies import compare, optimise, sweep
from tests.benchmarks.harness import ROOT, Row, best_time, run_command

RANGE = "0:100..100:0/1"


def measure(options):
    folder = ROOT / "cases/amberjack"
    if options.shared:
        folder = options.shared / "assessments/red-snapper"
    case, repeats = forecaster.load(folder), 1 if options.quick else 3
    with tempfile.TemporaryDirectory() as out:
        run_command("run", folder, "--out", out)
        one = run_command("run", folder, "--out", out)
        whole = run_command("sweep", folder, "--shares", RANGE, "--out", out)
    swept = best_time(lambda: sweep(case, shares=RANGE), repeats)
    best = best_time(lambda: optimise(case, prices={"1": 5, "2": 4.5}), repeats)
    name = f"{folder.name}: 101-point sweep"
    return [
        Row(f"{name}, whole command", whole[0], "s", "one run", one[0], "under 10 s"),
        Row(f"{name}, peak memory", whole[1], "MB", "one run", one[1]),
        Row(f"{folder.name}: optimise", best, "s", "a 101-point sweep", swept),
        Row(f"{folder.name}: compare", best_time(lambda: compare(case), repeats)),
    ]
