"""For each outcome, the summary and the report say what is true of it, and nothing else."""

import pytest

from forecaster import rebuild
from tests.field import flat

pytestmark = pytest.mark.usefixtures("few_years")

CLAIMS = {
    "already": "It is already rebuilt",
    "never": "The stock does not rebuild by",
    "tmin": "this is Tmin",
    "ten_years": "As Tmin is 10 years or less",
    "three_methods": "As Tmin is over 10 years",
    "in_time": "has the stock rebuilt in 20",
    "at_the_ofl": "which is the OFL's, is enough",
    "impossible": "No plan has the stock rebuilt",
    "no_fishing": "with no fishing",
    "bycatch": "with only bycatch and fixed catches",
    "other_closure": "use --tmin",
    "late": "is later than Tmax allows",
    "beyond": "so it has no plan",
    "catches": "Median landings at a constant",
}
USUAL = {"tmin", "in_time", "catches", "no_fishing"}


@pytest.mark.parametrize(
    ("stock", "options", "ok", "true"),
    [
        ("amberjack", {}, True, USUAL | {"ten_years"}),
        ("amberjack", {"rebuild_years": [2031]}, True, USUAL | {"ten_years", "late"}),
        ("amberjack", {"years": 8}, True, USUAL | {"ten_years", "beyond"}),
        (
            "amberjack",
            {"rebuild_years": [2021]},
            False,
            {"tmin", "ten_years", "impossible", "no_fishing"},
        ),
        (
            "amberjack",
            {"rebuild_target": 0.6},
            True,
            {"tmin", "ten_years", "at_the_ofl", "catches", "no_fishing"},
        ),
        ("plentiful", {}, True, {"already", "at_the_ofl", "catches", "no_fishing"}),
        ("depleted", {"years": 6}, False, {"never", "no_fishing"}),
        ("depleted", {"years": 22}, True, USUAL | {"three_methods", "beyond"}),
        ("with_bycatch", {"years": 11}, False, {"never", "bycatch", "other_closure"}),
        (
            "with_bycatch",
            {"tmin": "all-closed"},
            False,
            {"tmin", "ten_years", "impossible", "bycatch", "other_closure"},
        ),
    ],
)
def test_only_what_is_true_of_the_outcome_is_said(request, stock, options, ok, true):
    case = request.getfixturevalue(stock)
    found = rebuild(case, **{"runs": 2, "years": 14, "uncertainty": False} | options)
    printed = flat(found).replace(
        "No plan has the stock rebuilt in", "No plan has the stock rebuilt"
    )
    assert {name for name, words in CLAIMS.items() if words in printed} == true
    assert found.ok == ok
    opening = found._page().ordered_sections()[0].blocks
    paragraphs = [block for block in opening if isinstance(block, str)]
    assert isinstance(opening[0], str) and all(text in flat(found) for text in paragraphs[:-1])


def test_an_spr_that_the_ofl_keeps_out_of_reach_is_not_called_constant(plentiful):
    found = rebuild(plentiful, runs=2, years=12, uncertainty=False)
    spr = found.catches.query("strategy == 'spr'")["spr"]
    assert spr.max() - spr.min() > 0.005
    assert "constant SPR" not in flat(found)
    assert f"Its SPR is from {spr.min():.1%} to {spr.max():.1%}." in flat(found)


def test_rebuilt_follows_the_councils_level(amberjack):
    found = rebuild(amberjack, rules="pacific", runs=2, years=14, uncertainty=False)
    closed = found.annual.query("scenario == 'no_fishing'")
    assert found.times["tmin_year"] == closed.query("depletion_q50 >= 0.4")["year"].min()
    assert "at or above 40% of unfished SSB" in flat(found)
    assert "40% of unfished SSB" in found._page().figures()["rebuilt"].caption
