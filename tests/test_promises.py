"""Programs keep working, and stored data keeps opening."""

import pandas as pd
import pytest

import forecaster
from forecaster import grym
from tests import promises
from tests.conftest import ROOT

STORED = sorted((ROOT / "tests/data").glob("format-*"))
CONTRACT = {
    "annual.csv": "scenario,year,ssb,recruits,summary_biomass,spr,retained_weight,dead_weight,"
    "harvest_rate",
    "fleets.csv": "scenario,year,fleet,apical_f,retained_weight,dead_weight,retained_number,"
    "dead_number",
}


def test_the_public_names_flags_and_columns_are_those_pinned(tmp_path):
    pinned, offered = set(promises.PINNED.read_text().splitlines()), promises.offered(tmp_path)
    assert sorted(pinned - offered) == [], "a promise is broken"
    assert sorted(offered - pinned) == [], "pin what is new: python -m tests.promises"


def test_the_contracts_columns_come_first_and_in_order(command, cases, tmp_path):
    command("run", cases / "amberjack", "--out", tmp_path, "--no-report")
    for name, header in CONTRACT.items():
        assert (tmp_path / name).read_text().startswith(header)


def test_the_api_page_names_everything_public():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert [name for name in (*forecaster.__all__, *grym.__all__) if f"`{name}" not in page] == []


def uncorrected(file, table):
    """Blank the stored case's OFL and ABC in its interim year, which were only the catch taken."""
    table, limits = table.copy(), [name for name in table if name.startswith(("ofl", "abc"))]
    if file in ("annual", "limits", "constant_catch"):
        table.loc[table.year == 2030, limits] = 0.0
    if file == "constant_catch":
        return table[~table.scenario.str.startswith("greatest")]  # They rest on that year's OFL.
    return table


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)
@pytest.mark.parametrize(
    ("name", "flags"), [("forecast", ["run"]), ("yield", ["yield", "--runs", 20])]
)
def test_a_stored_case_still_runs_and_its_saved_results_still_open(
    command, tmp_path, stored, name, flags
):
    assert command(*flags, stored / name, "--out", tmp_path, "--no-report").exit_code == 0
    then, now = (forecaster.read_results(f) for f in (stored / f"{name}-results", tmp_path))
    tables = {file: table for file, table in then.items() if isinstance(table, pd.DataFrame)}
    assert tables and set(then) <= set(now)
    for file, table in tables.items():
        if file == "constant_catch":  # A later release may add scenarios, but must keep these.
            now[file] = now[file][now[file].scenario.isin(table.scenario)].reset_index(drop=True)
        assert len(table) == len(now[file]) > 0
        # NumPy does not promise the same random numbers in every release.
        if name == "forecast":
            ours, theirs = now[file][table.columns], table
            if stored.name == "format-1":
                ours, theirs = uncorrected(file, ours), uncorrected(file, theirs)
            pd.testing.assert_frame_equal(ours, theirs, rtol=1e-7, atol=1e-9)
