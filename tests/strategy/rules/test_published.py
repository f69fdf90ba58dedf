"""Each council's published table, to the precision that the shared advice's README gives."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import forecaster
from forecaster.stock.stock import Basis
from tests.field import catch_file, copy_model, flat


def published(folder):
    """Return the values by quantity and year, and the reference points, which have no year."""
    table = pd.read_csv(folder / "expected.csv")
    yearly = table.dropna().pivot(index="year", columns="quantity", values="value")
    return yearly.rename(index=int), table[table.year.isna()].set_index("quantity").value


def assert_table(advice, expected, tolerances):
    assert advice.ok
    ours = advice.advice.set_index("year").assign(catch=lambda table: table.acl)
    for name, tolerance in tolerances.items():
        values = expected[name].dropna()
        assert_allclose(ours[name][values.index], values, **tolerance, err_msg=name)


PRINTED = {"atol": 0.5, "rtol": 5e-6}
"""Whole tonnes, which were rounded from SS3's six digits."""
THREE_DECIMALS = {"atol": 5e-4, "rtol": 0}
SIX_DIGITS = {"rtol": 1e-5}


@pytest.fixture(scope="module")
def lingcod(shared):
    return forecaster.load(shared / "advice/lingcod-south-2021")


@pytest.fixture(scope="module")
def yellowtail(shared):
    return forecaster.load(shared / "advice/yellowtail-2025/base")


@pytest.mark.parametrize(
    "choices", [{}, {"rules": "pacific"}, {"rules": "pacific", "p_star": 0.45, "sigma": 1.0}]
)
def test_southern_lingcod(shared, lingcod, choices):
    expected, _ = published(shared / "advice/lingcod-south-2021")
    tolerances = dict.fromkeys(("ofl", "abc", "acl", "catch", "ssb"), PRINTED)
    tolerances |= {"depletion": THREE_DECIMALS, "buffer": {"rtol": 0}}
    assert_table(forecaster.forecast(lingcod, years=12, **choices), expected, tolerances)


@pytest.mark.parametrize("stream", ["constant-700", "p-star-0.40", "p-star-0.45"])
def test_southern_lingcods_decision_table(shared, lingcod, tmp_path, stream):
    table = pd.read_csv(shared / "advice/lingcod-south-2021/decision-table.csv")
    choices = {"p_star": float(stream[-4:]), "sigma": 1.0} if "star" in stream else {}
    if not choices:
        first = forecaster.forecast(lingcod, years=1).fleets.query("scenario == 'abc'")
        split = list(zip(first.fleet, first.dead_weight, strict=True))
        rows = [(year, *pair) for year in range(2023, 2033) for pair in split]
        choices = {"catches": catch_file(tmp_path, *rows)}
    advice = forecaster.forecast(lingcod, rules="pacific", years=12, **choices)
    tolerances = {"catch": PRINTED, "ssb": PRINTED, "depletion": THREE_DECIMALS}
    assert_table(advice, table[table.stream == stream].set_index("year"), tolerances)


@pytest.mark.parametrize("choices", [{}, {"rules": "pacific", "p_star": 0.45, "sigma": 0.5}])
def test_yellowtail(shared, yellowtail, choices):
    expected, _ = published(shared / "advice/yellowtail-2025")
    names = ("ofl", "abc", "acl", "catch", "ssb", "depletion", "buffer")
    advice = forecaster.forecast(yellowtail, years=12, **choices)
    assert_table(advice, expected, dict.fromkeys(names, SIX_DIGITS))


def test_yellowtails_catch_only_update(shared, yellowtail, tmp_path):
    catches = catch_file(tmp_path, (2027, "total", 5050), (2028, "Total", 4730))
    advice = forecaster.forecast(yellowtail, rules="pacific", sigma=0.5, catches=catches, years=12)
    expected = pd.read_csv(shared / "advice/yellowtail-2025/alternative.csv").set_index("year")
    tolerances = {"ofl": PRINTED, "acl": PRINTED, "ssb": {"atol": 5e-3, "rtol": 0}}
    assert_table(advice, expected, tolerances | {"depletion": THREE_DECIMALS})
    assert advice.advice.fixed.tolist() == [True] * 4 + [False] * 8


@pytest.mark.parametrize("state", ["low", "base", "high"])
def test_yellowtails_decision_table(shared, yellowtail, tmp_path, state):
    table = pd.read_csv(shared / "advice/yellowtail-2025/decision-table.csv")
    case = forecaster.load(shared / "advice/yellowtail-2025" / state)
    base = forecaster.forecast(yellowtail, rules="pacific", years=12).fleets
    base = base.query("scenario == 'abc' and year >= 2027")
    for stream, fraction in (("acl", 1.0), ("55-percent", 0.55)):
        rows = zip(base.year, base.fleet, fraction * base.dead_weight, strict=True)
        catches = catch_file(tmp_path, *rows)
        advice = forecaster.forecast(case, rules="pacific", catches=catches, years=12)
        expected = table[(table.stream == stream) & (table.state == state)].set_index("year")
        assert_table(advice, expected, dict.fromkeys(("catch", "ssb", "depletion"), SIX_DIGITS))


def test_an_old_ss3s_wide_corners_never_lift_the_pacific_acl_over_the_abc(yellowtail):
    """Before 3.30.24 the corners' sharpness was 10. This stock's SSB at the top one is about 6."""
    as_read, own = yellowtail.origin.case, yellowtail.reference.advice
    own = replace(own, rule=replace(own.rule, sharpness=10.0))
    old = replace(as_read, reference=replace(as_read.reference, advice=own))
    for rules, is_over in (("assessment", True), ("pacific", False)):
        advice = forecaster.forecast(old, rules=rules, target="spr:0.35", years=20)
        table = advice.advice.query("not fixed")
        assert (table.acl > 1.001 * table.abc).any() == is_over
        assert ("SS3 rounds the corners" in flat(advice)) == is_over


def test_flathead_sole(shared, tmp_path):
    folder = shared / "advice/flathead-2020"
    catches = catch_file(tmp_path, (2021, "total", 11519), (2022, "total", 11519))
    advice = forecaster.forecast(
        folder,
        rules="north-pacific",
        recruitment="mean:1964-2020@3",
        catches=catches,
        lower_spr=0.75,
    )
    expected, points = published(folder)
    assert_table(advice, expected, {name: {"rtol": 5e-4} for name in ("ofl", "abc", "ssb")})
    names = ["unfished_ssb", "abc_ssb", "ssb", "harvest_rate", "abc_harvest_rate"]
    theirs = points[["b100", "b40", "b35", "f_ofl", "f_abc"]]
    assert_allclose([advice.benchmarks[name] for name in names], theirs, rtol=5e-4)

    # The published biomass has females at their own weight, but males at that of the catch.
    # Its young fish are the mean of random runs, so it has the precision of the scenarios.
    rates, path = advice._forecast.case.stock.rates_in(2021), advice._forecast.streams.path
    in_catch = rates.catch[0, 0, Basis.DEAD_WEIGHT] / rates.catch[0, 0, Basis.DEAD_NUMBER]
    weights = np.array([rates.weight.reshape(2, -1)[0], in_catch.reshape(2, -1)[1]])
    biomass = (path.trace.numbers[:2].reshape(2, 2, -1) * weights)[..., 3:].sum(axis=(1, 2))
    assert_allclose(biomass, expected.biomass_3plus.dropna(), rtol=0.003)

    ours = advice.options.astype({"scenario": int})
    both = ours.merge(pd.read_csv(folder / "scenarios.csv"), on=["scenario", "year"])
    assert len(both) == 7 * 13
    for name, late in (("catch", 0.02), ("ssb", 0.02), ("f", 0.045)):
        for rows, tolerance in ((both[both.year <= 2026], 0.003), (both, late)):
            assert_allclose(rows[f"{name}_x"], rows[f"{name}_y"], rtol=tolerance, err_msg=name)


def test_anglerfish(shared, tmp_path):
    folder = shared / "advice/anglerfish"
    expected, points = published(folder)
    advice = forecaster.forecast(
        folder,
        rules="ices",
        target=f"f:{points.fmsy}",
        catches=catch_file(tmp_path, (2023, "total", 11293)),
        years=3,
        **points[["btrigger", "blim", "bpa"]],
        **{f"f_{name}": points[f"f{name}"] for name in ("lower", "upper", "pa")},
    )
    assert_table(advice, expected.loc[2023:], dict.fromkeys(("catch", "abc", "ssb"), SIX_DIGITS))
    ours = advice.options.set_index("option").rename(lambda name: name.replace("_", ""))
    for row in pd.read_csv(folder / "options.csv").itertuples():
        found = ours.loc[row.option.replace("-", "")]
        # The guide ran F = 0 at 0.0001, and overshot its two SSB targets by 30 t.
        exact = row.option != "f0" and not row.option.startswith("ssb")
        tolerance = {"rel": 1e-5} if exact else {"rel": 2e-3, "abs": 27}
        assert found.catch == pytest.approx(row.catch_2024, **tolerance)
        assert found.ssb_next_year == pytest.approx(row.ssb_2025, **tolerance)
        assert found.f == pytest.approx(row.f_2024, abs=5e-4 if exact else 3e-3)
        change = pytest.approx(row.ssb_change_percent, abs=1e-3 if exact else 0.06)
        assert found.ssb_change_percent == change


def test_the_sefsc_script(shared, tmp_path):
    """The script loosened its own tolerance to 0.23%."""
    model = copy_model(shared, "vermilion-3.30.14", tmp_path / "model")
    shutil.copyfile(shared / "expected/sefsc-script/Forecast.SS", model / "Forecast.SS")
    (tmp_path / "case.toml").write_text(
        'format = 1\nassessment = "model"\n[[fixed]]\nfleet = 4\nf = 0.08144335\n'
    )
    advice = forecaster.forecast(tmp_path, abc_fraction=0.75)
    theirs = pd.read_csv(shared / "expected/sefsc-script/annual.csv")
    both = advice.annual.merge(theirs, on=["scenario", "year"])
    assert advice.ok and len(both) == 200
    for name in ("ssb", "retained_weight", "dead_weight"):
        assert_allclose(both[f"{name}_x"], both[f"{name}_y"], rtol=2.3e-3, err_msg=name)
    assert advice.benchmarks["harvest_rate"] == pytest.approx(0.294842, rel=2.3e-3)
    assert advice.benchmarks["retained_weight"] == pytest.approx(1507.38, rel=2.3e-3)
