"""Edits of forecast.ss in public models, against what SS3 3.30.25 gave when rerun with them."""

import numpy as np
import pytest

import forecaster
from tests.field import copy_model, field_case, flat

FIELDS = {
    "benchmarks": "1 2 0.4 0.342",
    "benchmark years": "0 0 0 0 0 0 -999 0 -999 0 1",
    "forecast": "1 5 0.2",
    "ranges": "0 0 -10 0 -999 -2 0",
    "rule": "1 0.4 0.1 0.75",
    "loops": "3 3",
    "recruitment": "0 1",
    "the rest": "2 1990 0 0 1999 2002 1 2 -9999 -1 -9999 -1 -9999 -1 2 -9999 1 1 0 999",
}


@pytest.mark.parametrize(
    ("model", "changes", "ofl", "acl"),
    [
        ("simple", {"benchmarks": "1 2 0.3125 0.342"}, [1925.01, 2656.23], [234.195, 1145.58]),
        ("simple", {"loops": "1 3"}, [1397.51, 1656.09], [1397.51, 1656.09]),
        ("simple", {"recruitment": "2 0.7"}, [1397.91, 2054.39], [168.016, 924.387]),
    ],
    ids=["SPR target", "one loop", "unfished recruitment"],
)  # fmt: skip
def test_the_first_and_fifth_years_are_the_reruns(shared, tmp_path, model, changes, ofl, acl):
    (copy_model(shared, model, tmp_path) / "forecast.ss").write_text(
        "\n".join((FIELDS | changes).values())
    )
    table = forecaster.forecast(tmp_path, years=5).advice.iloc[[0, -1]]
    np.testing.assert_allclose([table.ofl, table.acl], [ofl, acl], rtol=1e-4)


def test_f01_is_near_where_ss3s_search_stops_and_says_so(shared, tmp_path):
    fields = FIELDS | {"benchmarks": "2 2 0.4 0.342", "forecast": "3 5 0.2"}
    (copy_model(shared, "simple", tmp_path) / "forecast.ss").write_text("\n".join(fields.values()))
    advice = forecaster.forecast(tmp_path, years=1)
    assert advice.advice.ofl[0] == pytest.approx(1789.51, rel=3e-3)
    assert "some tenths of a percent" in flat(advice)


def test_an_anchor_on_the_benchmark_moves_with_its_target(shared, tmp_path):
    folder = field_case(shared, "stale-rule-anchor", "simple", tmp_path)
    advice = forecaster.forecast(folder, years=1, harvest_rate="summed-f").advice
    assert advice.abc[0] == pytest.approx(518.7, abs=0.05)


def test_a_mean_of_natural_mortality_is_applied(shared, tmp_path):
    folder = field_case(shared, "unapplied-mean-m", "simple", tmp_path)
    advice = forecaster.forecast(folder, years=1, harvest_rate="summed-f")
    assert advice.advice.ofl[0] == pytest.approx(1249, abs=0.5)
    assert "The stock is overfished" in flat(advice)


def test_edited_recruitment_reaches_the_last_assessed_year_class(shared, tmp_path):
    folder = field_case(shared, "recruitment-edit-late-year", "hake-2018", tmp_path)
    advice = forecaster.forecast(folder, years=4, harvest_rate="summed-f")
    assert advice.advice.abc[3] == pytest.approx(245_569, rel=1e-5)
    assert "year classes of 2017" in flat(advice)
