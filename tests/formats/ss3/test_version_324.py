"""Models fitted with SS3 3.24."""

import re

import numpy as np
import pandas as pd
import pytest

from forecaster.case.ramp import Ramp
from forecaster.checks.replay import replay
from forecaster.formats.ss3.load import load_assessment
from forecaster.stock.fishery import Cap, Fixed
from forecaster.stock.stock import Basis
from tests.formats.ss3.illustrative import AGES, CHANGE, END, START, Model, edit, write_assessment

FORECAST = """\
#C illustrative
1 2 0.3 0.4 # benchmarks, MSY, SPR target and biomass target
0 0 0 0 -2 0 1 # benchmark years and relative F
1 5 1 # forecast type, years and F multiplier
0 0 -2 0 # years for selectivity and relative F
1 0.4 0.1 0.75 # control rule
3 3 0 0 0 # loops
2011 0 0 2011 2011 # first year for caps, implementation error and rebuilder
1 3 # relative F and catch basis
-1 40 -1 # fleet caps
-1 -1 # area caps
1 2 0 # groups
0.6 0.4 # shares
2 -1 # number and basis of the inputs
2011 1 1 120 3
2011 1 3 0.05 99
999
"""


def write_324(folder, **features):
    """Write the illustrative model in 3.24's layout, in which the fishing fleets come first."""
    model, report = Model(**features), write_assessment(folder, **features) / "Report.sso"
    seasons = range(1, len(model.durations) + 1)
    biology = [
        f"{season} {sex} 1 {sex} 1 1 {age} {model.m(END)[age]:.6g} {CHANGE[age] * (sex == 1):.6g}"
        for season in seasons
        for sex in (1, 2)
        for age in AGES
    ]
    births = [
        f"1 {sex} {season} {area} {share * (season == 1)} {season == 1:d}"
        for sex in (1, 2)
        for season in seasons
        for area, share in ((1, 0.35), (2, 0.15))
    ]
    table = r"(?:.+\n)+"
    later = "|".join(map(str, range(END + 2, model.years[-1] + 1))) or "none"
    text = report.read_text()
    for old, new in (
        (r"\A.*", "#V3.24Z"),
        (r" report:\d+", ""),
        (rf"^Spawn_month{table}", "fleet_names: Longline Anglers Trawl Survey\n"
         "fleet_area: 1 2 1 1\nCatch_units(1=bio;2=num): 1 2 2\n"),
        (r"(:_|^(?:Asel2|bodywt|sel\S+|dead\S+) )([34])\b", lambda m: f"{m[1]}{int(m[2]) - 1}"),
        (r"^((?:sel|dead)\S+ \d) \d+", rf"\1 {min(END + 1, model.years[-1])}"),
        (rf"^(?:Asel2|bodywt|Fecund) \w+ (?:{later}) .*\n", ""),
        ("Factor Fleet Yr Seas Sex Morph Label", "factor fleet year seas gender morph label"),
        ("Sex Settlement Platoon", "Gender BirthSeas SubMorph"),
        ("SpawnBio_GP", "Spbio_GP"),
        ("Seas GP Source", " Seas Gpattern Source"),
        ("SR_regime ", "SR_envlink 0 -1\n5 SR_R1_offset "),
        (rf"^(RECRUITMENT_DIST_Bmark|Natural_Mortality)\n{table}\n", ""),
        (rf"^RECRUITMENT_DIST\n{table}", "\n".join([
            "RECRUITMENT_DIST_EndYear: 2010",
            "G_pattern Gender Seas Area Value Used?", *births, ""])),
        (rf"^Biology_at_age_in_endyr\n{table}", "\n".join([
            "Biology_at_age_in_endyr_with_CV=F(A)",
            "Seas Morph Bio_Pattern Gender BirthSeas SubMorph Age M Herma_Trans", *biology, ""])),
        # Weights are printed only for the years in which they change.
        (rf"^MEAN_BODY_WT{table}",
         lambda m: re.sub(rf"\n\d (?!{START}|{START - 3})\d{{4}} .*", "", m[0])),
    ):  # fmt: skip
        text = re.sub(old, new, text, flags=re.MULTILINE)
    report.write_text(text)
    no_forecast = FORECAST.partition("1 5 1 #")[0] + "0\n"
    (folder / "forecast.ss").write_text(FORECAST if model.forecast_years else no_forecast)
    (folder / "model.dat").write_text("not read")
    return folder


@pytest.mark.parametrize(
    "features",
    [{}, {"forecast_years": 0}, {"durations": (0.4, 0.6), "pope": True, "sex_change": True}],
    ids=["plain", "no forecast", "seasons and sex change"],
)
def test_the_replay_matches_an_independent_calculation(tmp_path, features):
    assert replay(load_assessment(write_324(tmp_path, **features))).largest < 2e-5


def test_the_forecast_file_has_rows_in_place_of_lists(tmp_path):
    case = load_assessment(write_324(tmp_path))
    fishery, rule = case.fishery, case.settings.control_rule
    assert [fleet.name for fleet in case.stock.fleets] == ["Longline", "Anglers", "Trawl"]
    assert [sector.fleets for sector in fishery.sectors] == [(0,), (1,)]
    assert (fishery.shares_in(2011), fishery.caps) == (
        (0.6, 0.4),
        (Cap("Anglers", (1,), 40, 2011),),
    )
    assert fishery.fixed == (
        Fixed(2011, 0, 120.0, Basis.RETAINED_WEIGHT, 0),
        Fixed(2011, 2, 0.05, None, 0),
    )
    assert (rule.ramp, rule.anchor, rule.buffer_in(2011)) == (Ramp.CATCH, "unfished", 0.75)
    edit(tmp_path / "forecast.ss", "1 3 # relative", "2 3 1 3 0 #", "1 0.4 0.1", "3 0.4 0.1")
    case = load_assessment(tmp_path)
    assert case.fishery.effort[0] / case.fishery.effort.sum() == pytest.approx([0.25, 0.75, 0])
    assert (case.settings.control_rule.top, case.settings.control_rule.buffer_on) == (0, "f")


def test_export_says_how_to_convert_the_model(command, tmp_path):
    result = command("export", write_324(tmp_path / "model"), "--out", tmp_path / "out")
    assert (result.exit_code, "ss_trans" in result.output) == (2, True)


def test_vermilion_gives_advice_by_sector(command, shared, tmp_path):
    """The report's own SPR for 2014 is the target, so the benchmark has that year's Fs."""
    model = shared / "assessments/vermilion-3.24"
    case = load_assessment(model)
    quick = ("--years", 3, "--no-report", "--out")
    target = f"spr:{case.history.spr[-1]}"
    assert command("run", model, "--target", target, *quick, tmp_path / "run").exit_code == 0
    fleets = pd.read_csv(tmp_path / "run/fleets.csv").query("scenario == 'ofl' and year == 2015")
    np.testing.assert_allclose(fleets.apical_f, case.reference.f[0, 0], rtol=2e-5)

    assert command("init", model, "--out", tmp_path / "case").exit_code == 0
    file = tmp_path / "case/case.toml"
    sector = r"^# (\[\[sectors|name = \"[CR]|fleets =|share = 50)"
    file.write_text(re.sub(sector, r"\1", file.read_text(), flags=re.MULTILINE))
    shares = ("--shares", "30:70", "--shares", "60:40")
    assert command("sweep", file.parent, *shares, *quick, tmp_path / "sweep").exit_code == 0
    assert command("risk", file.parent, "--runs", 10, *quick, tmp_path / "risk").exit_code == 0
