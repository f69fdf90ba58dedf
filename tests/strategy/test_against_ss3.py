"""Against forecasts that SS3 itself computed, rerun until the four targets held."""

import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import forecaster


@pytest.mark.parametrize(
    ("name", "choices"), [("red-snapper", {"rebuild_year": 2021}), ("vermilion", {})]
)
def test_every_year_and_fleet_matches_ss3(shared, name, choices):
    advice = forecaster.forecast(shared / "assessments" / name, abc_fraction=0.75, **choices)
    folder = shared / "expected" / name
    assert advice.ok
    for key, value in json.loads((folder / "benchmarks.json").read_text()).items():
        assert advice.benchmarks[key] == pytest.approx(value, rel=5e-4)
    for table, keys in (
        ("annual", ["scenario", "year"]),
        ("fleets", ["scenario", "year", "fleet"]),
    ):
        expected = pd.read_csv(folder / f"{table}.csv").set_index(keys)
        ours = getattr(advice, table).set_index(keys).loc[expected.index, expected.columns]
        assert_allclose(ours, expected, rtol=5e-4)


@pytest.mark.parametrize(("target", "tolerance"), [("depletion:0.4", 5e-4), ("msy", 3e-3)])
def test_other_benchmarks_match_ss3(shared, target, tolerance):
    ours = forecaster.forecast(shared / "assessments/vermilion", target=target).benchmarks
    file = shared / f"expected/vermilion/benchmarks-{target.replace(':', '-')}.json"
    for key, value in json.loads(file.read_text()).items():
        assert ours[key] == pytest.approx(
            value, rel=5e-4 if key == "retained_weight" else tolerance
        )
