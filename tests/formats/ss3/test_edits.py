"""Every field of forecast.ss, edited after the report was written.

Where an edit changes the report's own numbers, the illustrative model is also calculated with the
edit. That stands for a rerun of SS3, and the advice from the two reports must be the same.
"""

import re
from typing import NamedTuple

import numpy as np
import pytest

from forecaster.advice.cautions import cautions
from forecaster.advice.forecast import solve_case
from forecaster.case.case import Caution
from forecaster.checks.replay import replay
from forecaster.errors import InputError
from forecaster.formats.ss3.load import load_assessment
from forecaster.strategy.choose import choose
from tests.formats.ss3.illustrative import FORECAST, edit, write_assessment

BIOLOGY, GEAR = {"biology_change": True}, {"gear_change": True}
RANGES = "0 0 -2 0 -999 0 # forecast year ranges\n0 # forecast selectivity"
ON_MSY = {"inflection": "1", "anchor": "3"}
NAMES_ITS_YEARS = ("3 # SR_F", "Benchmark_years:" + " 2010" * 10 + "\n3 # SR_F")
CAPPED = {"fleet caps": "1 20\n-9999 -1"}


def listed(*rows):
    return "\n".join(["-12345", *rows, "10 1 0 0", "11 1 -2 0", "-9999 0 0 0"])


def varying(label):
    return ("3 SR_sigmaR", f"6 {label}_BLK1repl_2005 0 1\n3 SR_sigmaR")


class Edit(NamedTuple):
    """A field's new value, and what must come of it.

    ``outcome`` is "changes" or "no effect" for the advice, the features of the model that a rerun
    would have, or a pattern for the refusal that starts with "refused: ". ``says`` is a pattern
    for the one caution that the edit brings. ``given`` holds other fields that SS3 was run with.
    """

    field: str
    value: str
    outcome: str | dict
    says: str = ""
    model: dict = {}  # noqa: RUF012
    given: dict = {}  # noqa: RUF012
    report: tuple = ()


EDITS = [
    Edit("benchmarks", "2", "changes", "no F0.1", given={"forecast type": "3"}),
    Edit("MSY", "1", "changes", given={"forecast type": "2"}),
    Edit("MSY", "4", "refused: SSB at MSY is out of date", given=ON_MSY, report=(
        "SPAWN_RECRUIT report", "MSY_basis:_calculate_FMSY\n\nSPAWN_RECRUIT report")),
    Edit("SPR target", "0.45", "changes"),
    Edit("SPR target", "0.45", "refused: SSB at MSY is out of date", report=("3.30.24", "3.30.21"),
         given={"MSY": "1", "inflection": "-1"}),
    Edit("biomass target", "0.5", "changes", given={"forecast type": "3"}),
    Edit("benchmark years", "-999 0 0 0 -2 0 0 0 0 0", "no effect"),
    Edit("benchmark years", "-999 0 0 0 -2 0 0 0 0 0",
         "refused: biology are 2001 to 2010 in forecast.ss, but .* run with 2010", model=BIOLOGY),
    Edit("benchmark years", "-3 0 0 0 -2 0 -3 0 0 0", "no effect", model=BIOLOGY),
    Edit("benchmark years", "0 0 -999 0 -2 0 0 0 0 0", "changes", "selectivity are 2001 to", GEAR),
    Edit("benchmark years", "0 0 0 0 2003 2003 0 0 0 0", "changes"),
    Edit("benchmark years", "0 0 0 0 -2 0 -999 0 0 0", "refused: recruit distribution are 2001",
         model=BIOLOGY),
    Edit("benchmark years", "0 0 0 0 -2 0 0 0 -999 0", "refused: recruitment are 2001",
         report=(*varying("SR_BH_steep"), *NAMES_ITS_YEARS)),
    Edit("benchmark relative F", "2", "changes",
         given={"forecast year ranges": "0 0 2003 2003 0 0"}),
    Edit("forecast type", "3", "changes"),
    Edit("forecast type", "0", "changes", "the rest of it is not read"),
    Edit("forecast years", "9", "no effect"),
    Edit("forecast years", "9", "no effect", "reaches 2019, but Report.sso stops in 2015", GEAR),
    Edit("F multiplier", "0.3", "no effect"),
    Edit("forecast year ranges", "-999 0 -2 0 -999 0", {"means": ("gear",)},
         "averages selectivity over", GEAR),
    Edit("forecast year ranges", "0 0 2003 2003 -999 0", "changes"),
    Edit("forecast year ranges", "0 0 -2 0 2004 2005", "changes", "another option",
         given={"recruitment option": "4"}),
    Edit(RANGES, listed("1 1 -999 0"), {"means": ("m",)}, "averages natural mortality", BIOLOGY),
    Edit(RANGES, listed("4 1 -999 0"), {"means": ("split",)}, "averages the distribution", BIOLOGY),
    Edit(RANGES, listed("1 1 -999 0", "4 1 -999 0"), "no effect"),
    Edit(RANGES, listed(), "refused: no mean of natural mortality, .* over 2001 to 2010",
         model=BIOLOGY | {"means": ("m",)}),
    Edit(RANGES, listed(), "refused: no mean of the distribution of recruits",
         model=BIOLOGY | {"means": ("split",)}),
    Edit(RANGES, listed(), "no effect", model=BIOLOGY, report=("MGparm_By", "Not_printed")),
    Edit(RANGES, listed("5 1 -999 0"), "no effect", "movement of 2010 only",
         report=varying("MoveParm_A")),
    Edit(RANGES, listed("2 1 -999 0"), "no effect", "range for growth.*rerun SS3",
         report=varying("L_at_Amax_Fem")),
    Edit("forecast selectivity", "1", "no effect"),
    Edit("forecast selectivity", "1", "refused: asks for each year's parameters", model=GEAR),
    Edit("control rule", "1", "changes", given={"inflection": "0.9"}),
    Edit("inflection", "0.9", "changes"),
    Edit("cutoff", "0.2", "changes", given={"inflection": "0.9"}),
    Edit("buffer", "0.6", "changes"),
    Edit("loops", "1", "changes", "fixed catches, control rule and caps are not used"),
    Edit("loops", "2", "changes", "decides whether the forecast has recruitment deviations"),
    Edit("first stochastic loop", "1", "changes"),
    Edit("recruitment option", "2", "changes", "another option"),
    Edit("recruitment multiplier", "0.8", {"multiplier": 0.8}, "another option",
         given={"recruitment option": "1"}),
    Edit("recruitment multiplier", "0.8", "refused: year classes of 2006 to 2010.*--recruitment",
         given={"recruitment option": "1"},
         report=("start_end: 2001 2009", "start_end: 2001 2005")),
    Edit("anchor", "3", "changes", given={"inflection": "0.9"}),
    Edit("first year for caps", "2011", "changes", given=CAPPED),
    Edit("first year for caps", "2014", "no effect", "starts its allocations in 2014"),
    Edit("implementation error", "0.2", "no effect"),
    Edit("rebuilder", "1", "no effect"),
    Edit("declared", "2012", "no effect"),
    Edit("initial", "2012", "no effect"),
    Edit("1 # relative F\n3 # catch basis", "2 3\n1 1 0.1\n1 3 0.9\n-9999 0 0", "changes"),
    Edit("catch basis", "6", "changes", given=CAPPED | {"first year for caps": "2011"}),
    Edit("fleet caps", CAPPED["fleet caps"], "changes", given={"first year for caps": "2011"}),
    Edit("area caps", "1 20\n-9999 -1", "changes", given={"first year for caps": "2011"}),
    Edit("groups", "1 2\n3 1\n-9999 -1", "changes"),
    Edit("shares", "2011 30 70\n-9999 1 1", "changes"),
    Edit("input basis", "-1\n2012 1 1 0.05 99", "changes"),
    Edit("inputs", "2012 1 3 10 2\n-9999 1 1 0 2", "changes"),
]  # fmt: skip


def written(folder, features, fields, report):
    write_assessment(folder, **features)
    edit(folder / "Report.sso", *report)
    for field, value in fields.items():
        line = re.search(rf"^.* # {field}$", FORECAST, re.MULTILINE)
        edit(folder / "forecast.ss", f"\n{field if '#' in field else line[0]}\n", f"\n{value}\n")
    return folder


def advice(case, field):
    """Return the OFL and the ACL of five years. Only the fields for shares keep the sectors."""
    shares = {} if field in ("groups", "shares") else {"shares": "none"}
    streams = solve_case(choose(case, rules="assessment", years=5, **shares)).streams
    return np.array([streams.ofl, streams.path.catch])


def test_the_table_has_every_field():
    fields = set(re.findall(r" # (.*)", FORECAST)) - {"end"}
    edited = [re.findall(r" # (.*)", row.field) or [row.field] for row in EDITS]
    assert {name for names in edited for name in names} == fields


@pytest.mark.parametrize("row", EDITS, ids=lambda row: f"{row.field[-20:]}: {row.value[:24]}")
def test_an_edit_is_followed_or_refused(tmp_path, row):
    fields = row.given | {row.field: row.value}
    folder = written(tmp_path / "edited", row.model, fields, row.report)
    if str(row.outcome).startswith("refused: "):
        with pytest.raises(InputError, match=f"{row.outcome.removeprefix('refused: ')}.*rerun SS3"):
            load_assessment(folder)
        return
    case = load_assessment(folder)
    before = load_assessment(written(tmp_path / "before", row.model, row.given, row.report))
    new = [n for n in case.notes if isinstance(n, Caution) and n not in before.notes]
    assert re.search(row.says, " ".join(new)) if row.says else not new
    assert replay(case).agrees
    ours = advice(case, row.field)
    assert np.allclose(ours, advice(before, row.field), rtol=1e-4) == (row.outcome == "no effect")
    if isinstance(row.outcome, dict):
        rerun = load_assessment(written(tmp_path / "rerun", row.model | row.outcome, fields, ()))
        assert not any(isinstance(note, Caution) for note in rerun.notes)
        np.testing.assert_allclose(ours, advice(rerun, row.field), rtol=1e-4)


def test_a_mean_that_the_report_may_have_had_brings_a_caution(tmp_path):
    model, unprinted = BIOLOGY | {"means": ("m",)}, ("MGparm_By", "Not_printed")
    notes = load_assessment(written(tmp_path, model, {}, unprinted)).notes
    assert any(re.search("mean of natural mortality.*rerun SS3", note) for note in notes)


def test_a_high_f_brings_a_caution_where_the_report_hides_ss3s_maximum(tmp_path):
    def said(spr):
        case = load_assessment(written(tmp_path, {}, {"SPR target": spr}, ()))
        solved = solve_case(choose(case, rules="assessment", shares="none", years=2))
        return any("maximum F in the control file" in line for line in cautions(solved))

    assert (said("0.1"), said("0.3")) == (True, False)


def test_benchmarks_that_the_report_lacks_are_found_from_its_years(tmp_path):
    years = {"benchmark years": "0 0 -999 0 2003 2003 0 0 0 0"}
    lacking = ("SSB_unfished", "No_benchmarks")
    found, printed = (
        advice(load_assessment(written(tmp_path / str(len(report)), GEAR, years, report)), "")
        for report in (lacking, ())
    )
    np.testing.assert_allclose(found, printed, rtol=1e-4)
    notes = load_assessment(written(tmp_path / "biology", BIOLOGY, {}, lacking)).notes
    assert any("has none" in note and isinstance(note, Caution) for note in notes)
