"""Each command's report, as a browser shows it."""

import pytest

import forecaster
from forecaster import grym
from tests.browser import assert_sound

RUNS = ("--runs", 40, "--years", 30)
COMMANDS = {
    "sweep": ("--shares", "10:90..90:10/20", "--years", 15),
    "compare": ("--years", 15),
    "optimise": ("--years", 15),
    "risk": RUNS,
    "rebuild": RUNS,
}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_page_is_sound_and_names_stay_text(browser, command, marked_up, tmp_path, name):
    assert command(name, marked_up, *COMMANDS[name], "--out", tmp_path).exit_code == 0
    page = assert_sound(browser, tmp_path)
    assert page.texts("script, b, :not(figure *) > img") == []
    assert "<script>" in page.texts("main")[0] and page.texts("figure")


def test_the_page_of_a_yield_assessment_is_sound(browser, command, cases, tmp_path):
    assert command("yield", cases / "two-fleets", "--runs", 40, "--out", tmp_path).exit_code == 0
    assert assert_sound(browser, tmp_path).texts("figure")


def test_the_page_of_a_replay_is_sound(browser, command, shared, tmp_path):
    assert command("check", shared / "assessments/vermilion", "--out", tmp_path).exit_code == 0
    assert assert_sound(browser, tmp_path).texts("figure")


@pytest.mark.parametrize(
    "name", ["forecast", "sweep", "compare", "optimise", "risk", "rebuild", "assess"]
)
def test_a_result_plots_itself_and_has_a_form_for_notebooks(browser, marked_up, tmp_path, name):
    own = {"sweep": {"shares": "20:80,40:60"}}.get(name, {})
    own |= {"runs": 20} if name in ("risk", "rebuild", "assess") else {}
    result = getattr(grym if name == "assess" else forecaster, name)(marked_up, years=30, **own)
    assert result.plot().axes[0].lines and result.plot()._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(forecaster.InputError, match="no figure named 'xyz'"):
        result.plot("xyz")
    (tmp_path / "cell.html").write_text(result._repr_html_(), encoding="utf-8")
    page = browser.open(tmp_path / "cell.html")
    assert page.texts("script, img, b") == [] and page.faults() == []
    assert "<script>" in page.texts("body")[0] and page.tables()
