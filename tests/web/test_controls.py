"""The controls and the views without a browser, for every kind of case and rule set."""

import html
import re
import shutil
import tomllib

import pandas as pd
import pytest

from forecaster import InputError, forecast
from forecaster.web import views
from forecaster.web.controls import chosen, controls_for
from forecaster.web.fields import form_values
from forecaster.web.scenario import ExploredScenario
from tests.case_files import edited_case
from tests.formats.ss3.illustrative import write_assessment

RULES = {
    "gulf": {"shares": "none"},
    "assessment": {},
    "pacific": {"p_star": 0.45, "sigma": 0.5},
    "pacific-flatfish": {"units": "mlb", "whole_per_gutted": 1.1},
    "north-pacific": {"recruitment": "constant:2000"},
    "ices": {"target": "f:0.3", "btrigger": 1500, "blim": 600},
}
MOVES = {"target": "depletion", "buffer": "fraction", "fraction": "60", "discard_0": "50"}


def explore(advice, **values):
    controls = controls_for(advice)
    return ExploredScenario(advice.revise(**chosen(controls, values)), values)


def assert_whole_page_and_repeated(advice, folder, **values):
    start, scenario = ExploredScenario(advice, {}), explore(advice, **values)
    controls, pins = controls_for(advice), {"Before": start}
    parts = [views.page(start, controls), views.headline(scenario, start)]
    parts += [views.results(scenario, start, pins), views.comparison(scenario, pins, controls)]
    assert not re.findall(r"\b(?:nan|inf|None)\b", " ".join(parts))
    assert not scenario.advice.limits.equals(advice.limits)
    (folder / "case.toml").write_text(scenario.advice.case_file(), encoding="utf-8")
    repeated = forecast(folder)
    pd.testing.assert_frame_equal(repeated.limits, scenario.advice.limits, check_exact=True)
    assert repeated.outline["paragraphs"] == scenario.outline["paragraphs"]
    return scenario


@pytest.mark.parametrize("rules", RULES)
def test_each_rule_set_is_shown_and_its_case_file_repeats_it(cases, tmp_path, rules):
    advice = forecast(cases / "amberjack", rules=rules, years=14, **RULES[rules])
    scenario = assert_whole_page_and_repeated(advice, tmp_path, **MOVES)
    assert scenario.advice.benchmarks["target"].startswith("depletion")
    assert bool(scenario.sectors) == (rules != "gulf")


def test_a_yield_case_is_shown_and_its_empty_table_is_kept(cases, tmp_path):
    assert_whole_page_and_repeated(forecast(cases / "krill", years=4), tmp_path, fraction="60")


def test_an_ss3_folder_is_repeated_from_anywhere(tmp_path, monkeypatch):
    write_assessment(tmp_path / "model")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "elsewhere").mkdir()
    moves = {"rebuild": "by", "recruitment": "mean", "buffer": "p_star"}
    assert_whole_page_and_repeated(forecast("model", years=12), tmp_path / "elsewhere", **moves)


def test_a_zipped_model_is_repeated_and_a_zipped_case_file_says_why_it_is_not(cases, tmp_path):
    write_assessment(tmp_path / "model")
    model = shutil.make_archive(tmp_path / "model", "zip", tmp_path / "model")
    assert tomllib.loads(forecast(model, years=3).case_file())["assessment"].endswith("model.zip")
    advice = forecast(shutil.make_archive(tmp_path / "case", "zip", cases / "amberjack"), years=9)
    assert "Unzip it first" in views.page(ExploredScenario(advice, {}), controls_for(advice))


@pytest.mark.parametrize("rules", ["gulf", "pacific"])
def test_a_fraction_over_the_files_own_control_rule_is_repeated(tmp_path, rules):
    rule = '[control_rule]\nbuffer = { 2019 = 0.9, 2023 = 0.8 }\nramp = "f"\nclosure = 0.12\n'
    case = edited_case(tmp_path / "case", ("abc_fraction = 0.75", "years = 12"), add=rule)
    assert_whole_page_and_repeated(forecast(case, rules=rules), tmp_path, **MOVES)


def test_red_snapper_is_shown_and_repeated(shared, tmp_path):
    advice = forecast(shared / "assessments/red-snapper", years=12)
    scenario = assert_whole_page_and_repeated(advice, tmp_path, share_0="30", share_1="70")
    ss3 = pd.read_csv(shared / "expected/red-snapper/sweep.csv").set_index("shares")
    curve = scenario.advice.trade_off.query("sector == 'Total'")
    landed = dict(zip(curve.first_share.round(2), curve.retained_weight, strict=True))
    assert [landed[0.3], landed[0.7]] == pytest.approx(
        ss3.retained_weight[["30:70", "70:30"]].tolist(), rel=1e-4
    )


@pytest.fixture(scope="module")
def amberjack(cases):
    return forecast(cases / "amberjack", years=12)


def test_controls_that_are_not_moved_or_not_shown_choose_nothing(amberjack):
    controls = controls_for(amberjack)
    starts = {field.name: field.start for control in controls for field in control.fields}
    assert chosen(controls, starts | {"p_star": "?", "catches": "case.toml"}) == {}
    assert chosen(controls, form_values(["not", "a", "form"])) == {}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"share_0": "nan"}, "from 0 to 100 for 'Commercial'"),
        ({"share_0": "0", "share_1": "0"}, "not all 0"),
        ({"catch_2020_0": "at-age.csv"}, "0 or more for 'Total in 2020'"),
        ({"recruitment": "at-age.csv"}, "one of the options"),
        ({"rebuild_year": "2027.5"}, "whole year"),
        ({"rebuild_year": "1e18"}, "outside the forecast"),
        ({"target_spr": {"a": 1}}, "for 'SPR'"),
    ],
)
def test_a_value_that_the_form_cannot_mean_is_refused(amberjack, values, message):
    with pytest.raises(InputError, match=message):
        explore(amberjack, **form_values(values))


def test_an_interim_catch_is_typed_in_the_tables_unit_and_keeps_the_cases_others(amberjack):
    rows = [
        {"year": 2020, "fleet": "longline", "retained_weight": 9},
        {"year": 2020, "fleet": "Recreational", "retained_weight": 300},
    ]
    advice = amberjack.revise(units="lb", whole_per_gutted=1.25, catches=rows)
    sectors = explore(advice, catch_2020_1="200000").advice.sectors
    landed = sectors.query("scenario == 'abc' and year == 2020").retained_weight
    assert landed.tolist() == pytest.approx([200 * 0.45359237 * 1.25, 300])


def test_a_missed_target_has_the_reports_words(amberjack, tmp_path):
    scenario = explore(amberjack, rebuild_year="2020")
    shown = re.findall(r"<(?:strong|p)>(.*?)</", views.headline(scenario, scenario))
    report = html.unescape(scenario.advice._repr_html_())
    assert shown[0] == "A target was not met" and len(shown) > 1
    assert all(html.unescape(line) in report for line in shown)
    comparison = views.comparison(None, {"Too soon": scenario}, controls_for(amberjack))
    assert shown[0] in comparison and "Every target is met" not in comparison


def test_a_revision_records_only_the_choices_that_still_hold(amberjack, tmp_path):
    first = amberjack.revise(abc_fraction=0.6, discard_mortality={"Headboat": 0.3})
    second = first.revise(p_star=0.4, sigma=0.5, discard_mortality={"Longline": 0.5})
    second.save(tmp_path, report=False)
    record = (tmp_path / "run.json").read_text()
    assert "abc_fraction" not in record and '"Headboat": 0.3' in record and "p_star" in record
