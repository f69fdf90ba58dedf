"""Catches of a yield assessment, typed and shown in other units than the case's own."""

import pytest

import forecaster
from forecaster import grym
from tests.case_files import edited_case
from tests.field import flat

TONNES_IN_A_MILLION_POUNDS = 453.59237
SHORT = {"runs": 20, "years": 12, "depletion_level": 0}


def test_a_level_may_have_a_unit_in_a_keyword_or_the_case_file(tmp_path):
    case = edited_case(tmp_path, add='[ccamlr]\nlevels = ["1 mlb", 300]')
    of_file = grym.assess(case, **SHORT).levels["level"].tolist()
    typed = grym.simulate(case, ["2mlb"], **SHORT)["level"].unique()
    assert pytest.approx(TONNES_IN_A_MILLION_POUNDS) in of_file and 300 in of_file
    assert typed == pytest.approx([2 * TONNES_IN_A_MILLION_POUNDS])


def test_tables_are_in_the_chosen_unit_and_files_in_the_cases_own(cases, tmp_path):
    found = grym.assess(cases / "amberjack", levels=["1mlb", 300], units="mlb", **SHORT)
    assert f"catch = {found.limit.level / TONNES_IN_A_MILLION_POUNDS:.4g} million lb" in flat(found)
    assert "The weights in --level have no unit, so they are taken as t" in flat(found)
    table = found._page().ordered_sections()[1].blocks[-1]
    assert pytest.approx(1) in table.values("level")
    assert pytest.approx(1) in table.values("mean_catch")
    found.save(tmp_path, report=False)
    assert found.ok and 300 in forecaster.read_results(tmp_path)["levels"]["level"].tolist()


def test_a_gamma_with_a_unit_is_refused(command, cases):
    result = command("yield", cases / "krill", "--level", "8mlb")
    assert result.exit_code == 2 and "To test catches, use --harvest catch" in result.output


def test_a_case_with_no_unit_leaves_no_gap_in_a_sentence(cases):
    text = repr(forecaster.forecast(cases / "krill", years=6))
    assert " , as" not in text and "  and the" not in text and ", as landings." in flat(text)
