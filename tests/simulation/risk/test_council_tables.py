"""The decision table and the Kobe II matrix, and the streams that they are made of."""

import pandas as pd
import pytest

from forecaster import InputError, forecast, read_results, risk
from forecaster.stock.fishery import Fixed
from tests.field import catch_file, flat
from tests.stocks import with_fishery

CERTAIN = {"runs": 6, "years": 9, "uncertainty": False}


def with_catches(case, years):
    more = (Fixed(year, fleet, 50.0, case.fishery.basis) for year in years for fleet in range(4))
    return with_fishery(case, fixed=(*case.fishery.fixed, *more))


def test_yellowtails_decision_table_is_the_published_one(command, shared, tmp_path):
    folder, names = shared / "advice/yellowtail-2025", {"acl": "", "55-percent": ":0.55"}
    states = [folder / state for state in ("low", "base", "high")]
    streams = [f"--scenario=abc_catch@base{part}" for part in names.values()]
    flags = ("--scenario", "catch:2500", "--runs", 6, "--years", 12, "--no-report")
    result = command("risk", *states, *streams, *flags, "--out", tmp_path)
    assert result.exit_code == 0
    assert "low, high: The fixed catches of 2027-2036 are not used" in flat(result.output)
    assert "differ from those in Report.sso" not in flat(result.output)
    published = pd.read_csv(folder / "decision-table.csv")
    published["stream"] = "abc_catch@base" + published["stream"].map(names)
    published = published.set_index(["stream", "state", "year"])
    ours = read_results(tmp_path)["decision_table"].set_index(["stream", "state", "year"])
    assert len(published) == 72
    assert ours.loc[published.index, published.columns].to_numpy() == pytest.approx(
        published.to_numpy(), rel=1e-5
    )
    given = ours.query("stream == 'catch:2500' and year >= 2027")["catch"]
    assert given.to_numpy() == pytest.approx([2500] * 30)


def test_each_state_takes_the_stream_whatever_its_own_files_fix(states, tmp_path):
    fixed = states | {"low": with_catches(states["low"], range(2020, 2028))}
    found = risk(fixed, scenarios=["catch:1.1mlb", "abc_catch@base:50%"], units="mlb", **CERTAIN)
    table = found.decision_table.set_index(["stream", "state"]).sort_index()
    for state, case in states.items():
        rows = [(year, "total", 1.1 * 453.59237) for year in range(2020, 2028)]
        catches = catch_file(tmp_path, *rows, basis="retained_weight")
        alone = forecast(case, years=9, catches=catches).annual.query("scenario == 'abc'")
        assert table["ssb"]["catch:1.1mlb", state].tolist() == pytest.approx(alone["ssb"].tolist())
    abc = forecast(states["base"], years=9).annual.query("scenario == 'abc'")["retained_weight"]
    half = table["catch"]["abc_catch@base:50%", "low"]
    assert half[1:].tolist() == pytest.approx((abc[1:] / 2).tolist())
    assert "Decision table for a constant 1.100 million lb" in flat(found) and " 1.100 " in flat(
        found
    )
    assert "Decision table for 50% of the base state's ABC" in flat(found)
    found.save(tmp_path, report=False)
    assert "Decision table" in pd.ExcelFile(tmp_path / "risk.xlsx").sheet_names


def test_the_report_leads_with_the_first_whole_year_of_advice_in_the_chosen_unit(amberjack):
    one_fleet = (*amberjack.fishery.fixed, Fixed(2020, 0, 50.0, amberjack.fishery.basis))
    found = risk(with_fishery(amberjack, fixed=one_fleet), units="klb", **CERTAIN)
    sections = found._page().ordered_sections()
    ofl = found.abc.set_index("year")["ofl"][2021] / 0.45359237
    opening = f"For 2021, the overfishing limit (OFL) is {ofl:,.0f} thousand lb"
    assert sections[0].blocks[0].startswith(opening)
    titles = [section.title for section in sections if not section.appendix]
    assert titles == ["Summary", "Catch advice", "Probabilities", "Figures"]


def test_the_assessments_own_ofl_stands_beside_ours(shared):
    found = risk(shared / "advice/yellowtail-2025/base", rules="gulf", runs=2, years=3)
    published = pd.read_csv(shared / "advice/yellowtail-2025/expected.csv")
    (ofl,) = published.query("year == 2027 and quantity == 'ofl'")["value"]
    (row,) = (line.split() for line in repr(found).splitlines() if line.startswith("2027 "))
    assert "Year OFL ABC Assessment's OFL" in flat(found) and row[3] == f"{ofl:,.0f}"
    table = found._page().ordered_sections()[1].blocks[0]
    assert table.values("assessment_ofl") == pytest.approx([ofl], rel=1e-5)


def test_a_state_that_cannot_give_a_catch_is_named(states):
    assert "In low, the stream's catch cannot be taken in" in flat(
        risk(states, scenarios="abc_catch@high:1.2", **CERTAIN)
    )


def test_a_stream_that_is_not_applied_is_said_and_can_replace_the_fixed_catches(amberjack):
    late, whole = (with_catches(amberjack, years) for years in ([2023], range(2020, 2028)))
    assert "catch:300 is not applied in 2023," in flat(risk(late, scenarios="catch:300", **CERTAIN))
    with pytest.raises(InputError, match="catch:300 would not be applied"):
        risk(whole, scenarios="catch:300", **CERTAIN)
    found = risk(whole, scenarios="catch:300", replace_catches_from=2021, **CERTAIN)
    taken = found.annual.query("scenario == 'catch:300'")["catch_mean"]
    assert taken[1:].tolist() == pytest.approx([200] + [300] * 7)
    assert "not applied" not in flat(found)


def test_the_kobe_matrix_counts_the_runs_of_each_constant_catch(amberjack, tmp_path):
    options = {"runs": 40, "years": 12, "abundance_cv": 0.3, "catch_until": 2025}
    found = risk(amberjack, kobe="0..900/450", scenarios="catch:450", save_runs=True, **options)
    matrix = found.kobe.set_index(["catch", "year"])
    assert matrix.index.tolist() == [(c, y) for c in (0, 450, 900) for y in range(2020, 2026)]
    runs = found.runs.query("scenario == 'catch:450' and 2020 <= year <= 2025")
    benchmark = forecast(amberjack, years=12).benchmarks
    within, above = (
        runs["harvest_rate"] <= benchmark["harvest_rate"],
        runs["ssb"] >= benchmark["ssb"],
    )
    for name, event in {
        "no_overfishing": within,
        "above_target": above,
        "green": within & above,
    }.items():
        expected = event.groupby(runs["year"]).mean()
        assert 0 < expected.mean() < 1
        assert matrix[f"p_{name}"][450].tolist() == pytest.approx(expected.tolist())
    assert found.ok and "the green quadrant" in flat(found)
    found.save(tmp_path, report=False)
    assert len(read_results(tmp_path)["kobe"]) == 18
    assert "Kobe II matrix" in pd.ExcelFile(tmp_path / "risk.xlsx").sheet_names


def test_the_automatic_kobe_catches_are_round_in_the_tables_unit_and_pass_the_ofl(amberjack):
    found = risk(amberjack, kobe="auto", units="mlb", **CERTAIN)
    catches = found.kobe["catch"].unique()
    assert catches[0] == 0 and catches[-1] > found.abc["ofl"].max()
    assert catches / 453.59237 * 20 == pytest.approx((catches / 453.59237 * 20).round())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kobe": "0..1000/300"}, "do not reach its end"),
        ({"kobe": "500..0/100"}, "must rise"),
        ({"kobe": "0..1e9/1"}, "Too many catches"),
        ({"kobe": "1..3mlb/1"}, "only some numbers have a unit"),
        ({"kobe": "1,500"}, "no commas"),
        ({"scenarios": "abc_catch:55"}, "0.55 or 55%"),
        ({"scenarios": "abc_catch@bass"}, "names no one case"),
        ({"replace_catches_from": 2024}, "fixed in 2019"),
    ],
)
def test_a_table_that_cannot_be_made_is_refused_with_its_cure(amberjack, options, words):
    with pytest.raises(InputError, match=words):
        risk(amberjack, **CERTAIN, **options)


@pytest.mark.parametrize(("bias", "planned"), [(1.0, False), (1.1, True)])
def test_the_kobe_matrix_calls_its_catches_planned_where_the_true_ones_differ(
    amberjack, bias, planned
):
    found = risk(amberjack, kobe="0..900/450", runs=2, years=3, implementation_bias=bias)
    assert ("Planned" in repr(found).split("Kobe II matrix")[1]) is planned
