"""What ``sweep`` and ``compare`` print, and their workbooks."""

import openpyxl
import pytest

import forecaster

MLB_PER_TONNE = 2204.6226218 / 1e6


def read_table(file, sheet, title):
    """Return a table's rows by their first cell, from its headings on."""
    rows = [
        [cell for cell in row if cell is not None]
        for row in openpyxl.load_workbook(file)[sheet].values
    ]
    start = next(k for k, row in enumerate(rows) if row and title in str(row[0]))
    rows = [*rows[start + 1 :], []]
    return {row[0]: row[1:] for row in rows[: rows.index([])]}


def test_a_nested_share_is_swept_and_every_year_is_shown(command, nested_case, tmp_path):
    flags = (
        "--shares-within",
        "recreational=60:40..70:30/10",
        "--shares-within",
        "Recreational=90:10",
    )
    more = "--years", 14, "--units", "mlb", "--no-report", "--out", tmp_path
    result = command("sweep", nested_case, *flags, *more)
    points = forecaster.read_results(tmp_path)["sweep"]
    assert result.exit_code == 0 and set(points.shares) == {"20:80"}
    assert points.shares_within_Recreational.tolist() == ["60:40", "70:30", "90:10"]
    assert points.retained_weight_change.iloc[-1] == pytest.approx(0, abs=1e-9)

    run = forecaster.forecast(nested_case, years=14, shares_within={"Recreational": "70:30"})
    limits = run.limits.query("basis == 'retained_weight' and sector == 'Total' and year > 2019")
    abc = limits.abc.to_numpy() * MLB_PER_TONNE
    total = read_table(tmp_path / "sweep.xlsx", "Limits by year", "ABC of all fleets")
    assert total["Within Recreational"] == [str(year) for year in range(2020, 2033)]
    assert total["70:30"] == pytest.approx(abc)
    target = read_table(tmp_path / "sweep.xlsx", "Sectors by year", "ACT of For-hire")
    assert target["70:30"] == pytest.approx(abc * 0.8 * 0.9 * 0.3 * 0.8)
    assert " ".join(["70:30", *(f"{value:.3f}" for value in abc[:5])]) in " ".join(
        result.stdout.split()
    )
    assert "(t)" not in result.stdout


@pytest.mark.parametrize(
    ("within", "words"),
    [
        ({"Commercial": "1:1"}, "no sector 'Commercial'"),
        ({"Recreational": "1:1:1"}, "3 parts"),
        ("1:1", "by name"),
    ],
)
def test_a_nested_share_that_cannot_be_swept_is_refused(nested_case, within, words):
    with pytest.raises(forecaster.InputError, match=words):
        forecaster.sweep(nested_case, shares_within=within)


def test_a_sweep_says_that_it_rescaled_shares_and_takes_a_title(command, cases):
    flags = "--shares", "20:80,60:30", "--abc-fraction", "75%", "--title", "Gulf amberjack"
    printed = command("sweep", cases / "amberjack", "--years", 9, *flags).stdout
    assert printed.startswith("CAUTION: ") and "60:30" in printed.partition("Gulf amberjack\n")[0]
    assert "75% of the OFL's harvest rate" in " ".join(printed.split())


def test_a_comparison_is_in_the_unit_asked_for(cases, tmp_path):
    study = forecaster.compare(cases / "amberjack", years=6, units="mlb")
    study.save(tmp_path, report=False)
    ofl = study.results["annual"].query("year == 2020").retained_weight * MLB_PER_TONNE
    shown = read_table(tmp_path / "compare.xlsx", "Comparison", "The OFL by each method")
    assert shown[2020][:3] == pytest.approx(ofl.tolist())
    assert f"OFL for 2020 is {ofl.iloc[-1]:.3f} million lb" in repr(study)
    assert f"{study.results['global_msy']['msy'] * MLB_PER_TONNE:.3f}" in repr(study)
    assert "(t)" not in repr(study)
