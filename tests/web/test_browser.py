"""The explorer in Chromium, against the real command."""

import openpyxl
import pytest

import forecaster
from tests.web.conftest import MARKUP
from tests.web.driving import Visitor

MOVES = {
    "share_0": 35,
    "share_2": 70,
    "target_spr": 40,
    "buffer": "p_star",
    "p_star": 30,
    "sigma": 0.6,
    "rebuild_year": 2032,
    "catch_2020_0": 450,
    "recruitment": "constant",
    "recruits": 1900,
    "discard_2": 25,
}
CHOICES = {
    "shares": "35:65",
    "shares_within": {"Recreational": "70:30"},
    "target": "spr:0.4",
    "p_star": 0.3,
    "sigma": 0.6,
    "rebuild_year": 2032,
    "catches": [{"year": 2020, "fleet": "total", "retained_weight": 450}],
    "recruitment": "constant:1900",
    "discard_mortality": {"Charter and private": 0.25},
}


@pytest.fixture(scope="module")
def first_visitor(chromium, address):
    visitor = Visitor(chromium, address)
    yield visitor
    visitor.page.close()


@pytest.fixture
def visitor(first_visitor):
    """The page as it opens. Every test must leave it with no error and no outside request."""
    yield first_visitor
    assert first_visitor.faults() == []
    first_visitor.resize(1300)
    first_visitor.page.click("button[type=reset]")
    first_visitor.wait()


def numbers(cells):
    return [float(cell.replace(",", "")) for cell in cells]


def test_every_control_moves_the_page_and_the_downloads_repeat_it(visitor, nested_case, tmp_path):
    curves = "[...document.querySelectorAll('figure svg svg')].map(chart => chart.innerHTML)"
    before = visitor.evaluate(curves)
    visitor.put(**MOVES)
    after = visitor.evaluate(curves)
    assert len(after) == 4 and not set(before) & set(after)

    expected = forecaster.forecast(nested_case, **CHOICES)
    acl = expected.limits.query("basis == 'retained_weight'").groupby("sector").acl.agg(list)
    fished = expected.annual.query("scenario == 'abc'")
    shown = visitor.tables()["Year by year"]
    assert shown["Year"][:3] == ["2019*", "2020*", "2021"]
    for column, values in {
        "Sector ACL (t) Commercial": acl["Commercial"],
        "Sector ACL (t) Private": acl["Private"],
        "Dead discards (t) Total": (fished.dead_weight - fished.retained_weight).tolist(),
        f"Stock ({MARKUP}) SSB": fished.ssb.tolist(),
    }.items():
        assert numbers(shown[column]) == pytest.approx(values[:17], abs=0.51)
    headlines = visitor.headlines()
    assert headlines["Private ACL"] / headlines["ABC"] == pytest.approx(0.65 * 0.7, abs=1e-3)

    repeated = forecaster.forecast(visitor.download("case.toml", tmp_path))
    assert repeated.limits.equals(expected.limits) and repeated.annual.equals(expected.annual)
    sentence = visitor.texts("#results .card p")[0]
    assert f"{headlines['ABC']} t" in sentence
    assert sentence in visitor.download("Report", tmp_path).read_text(encoding="utf-8")
    book = openpyxl.load_workbook(visitor.download("Workbook", tmp_path))
    cells = [c for row in book["Advice"].values for c in row if isinstance(c, float)]
    assert pytest.approx(acl["Commercial"][2]) in cells


def test_a_missed_target_heads_the_page_and_bad_input_leaves_no_numbers(visitor, nested_case):
    visitor.put(catch_2020_0=90_000)
    catches = [{"year": 2020, "fleet": "total", "retained_weight": 90_000}]
    (alert,) = forecaster.forecast(nested_case, catches=catches).outline["alerts"]
    assert "not met" in alert["heading"] and "90000" in " ".join(alert["lines"]).replace(",", "")
    assert visitor.texts("#headline .bad > *") == [alert["heading"], *alert["lines"]]
    visitor.put(catch_2020_0="", target_spr=130)
    assert visitor.texts("#headline .bad p") == ["Give a number from 0 to 100 for 'SPR'."]
    assert visitor.headlines() == {} and not visitor.page.is_visible("#report")
    assert visitor.texts("#results") == [""]


def test_the_keyboard_alone_moves_shares_and_pins_compares_and_restores(visitor):
    keys, page = visitor.page.keyboard, visitor.page

    def tab_to(selector):
        for _ in range(40):
            keys.press("Tab")
            if page.evaluate("s => document.activeElement.matches(s)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    own = visitor.headlines()
    page.focus(".skip")
    tab_to("#share_0_slider")
    for _ in range(5):
        keys.press("ArrowRight")
    page.focus(".skip")
    keys.press("Enter")
    tab_to("#pin_name")
    keys.type(MARKUP)
    keys.press("Enter")
    page.wait_for_selector("[data-unpin]")
    assert page.input_value("#share_1") == "75"
    visitor.put(share_0=50)
    page.focus("#pin_name")
    table = visitor.tables()["Pinned scenarios"]
    row = table["Scenario"].index("Sector shares")
    assert [table[name][row].split()[1] for name in (MARKUP, "Now")] == ["25%", "50%"]

    tab_to("[data-restore]")
    keys.press("Enter")
    visitor.wait()
    now = visitor.headlines()
    assert now["Commercial ACL"] / now["ABC"] == pytest.approx(0.25, abs=1e-3) and now != own
    tab_to("[data-unpin]")
    keys.press("Enter")
    page.wait_for_selector("[data-unpin]", state="detached")


def test_names_stay_text_and_every_field_has_one(visitor):
    assert visitor.texts("h1") == [f"</title>{MARKUP}"]
    assert f"{MARKUP} ACL" in visitor.headlines() and MARKUP in visitor.texts(".legend li")
    assert visitor.page.locator("img").count() == 0
    fields = "[...document.querySelectorAll('input, select')]"
    assert visitor.evaluate(f"{fields}.filter(f => !f.ariaLabel && !f.labels.length).length") == 0


def test_a_phone_has_state_of_its_own_and_keeps_the_numbers_in_sight(visitor, chromium, address):
    own = visitor.headlines()
    phone = Visitor(chromium, address, width=360)
    phone.put(share_0=60, catch_2020_1=100, discard_3=80)
    number, box = (phone.page.locator(s).first.bounding_box() for s in (".value", "#discard_3"))
    assert 0 <= number["y"] < box["y"] < 900 and phone.evaluate("scrollY") > 0
    phone.pin("On the phone")
    assert not phone.scrolls_sideways() and phone.faults() == []

    visitor.put(target_spr=31)
    visitor.put(target_spr=30)
    assert visitor.headlines() == own != phone.headlines()
    assert "Pinned scenarios" not in visitor.tables()
    phone.page.close()
