"""Krill's weights are relative, so they have no unit, and its years are counted from 0."""

import re

import pytest

import forecaster
from tests.conftest import ROOT

KRILL = ROOT / "cases" / "krill"


@pytest.mark.parametrize(
    "job", [forecaster.forecast, lambda case, **asked: forecaster.risk(case, runs=4, **asked)]
)
def test_a_report_has_no_empty_brackets_and_calls_a_count_of_years_a_year(job, tmp_path):
    job(forecaster.load(KRILL), years=3).save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not re.findall(r"\w+ \(\)", page)
    assert "For year 1, " in page
    assert not re.findall(r"(?:For|SSB\)? in|catches of|advance in) [01]\b", page)
