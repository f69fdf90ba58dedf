import math

import pytest

from forecaster.errors import InputError
from forecaster.recruitment.curves import Curve, Form


def curve(form, steepness=0.7, shape=0.5):
    return Curve(form, 100.0, 5000.0, steepness, shape)


@pytest.mark.parametrize("form", Form)
def test_every_curve_passes_through_the_unfished_point(form):
    assert curve(form).recruits(5000) == pytest.approx(100)
    assert curve(form).equilibrium_recruits(50) == pytest.approx(100)


@pytest.mark.parametrize("form", Form)
def test_equilibrium_recruitment_replaces_itself(form):
    recruits = curve(form).equilibrium_recruits(36)
    assert recruits > 1
    assert curve(form).recruits(36 * recruits) == pytest.approx(recruits, rel=1e-11)


@pytest.mark.parametrize(
    ("given", "ssb", "recruits"),
    [
        (curve(Form.BEVERTON_HOLT), 1000, 70),
        (curve(Form.FLAT_TOPPED), 9000, 100),
        (curve(Form.RICKER), 2500, 50 * math.exp(0.35)),
        (curve(Form.RICKER_POWER), 1000, 70),
        (curve(Form.HOCKEY_STICK), 1750, 75),
        (curve(Form.SHEPHERD, shape=1.0), 1000, 70),
        (curve(Form.SURVIVORSHIP), 1250, 25 * 50**0.35),
    ],
)
def test_curves_give_their_textbook_values(given, ssb, recruits):
    assert given.recruits(ssb) == pytest.approx(recruits)


def test_a_stock_fished_past_its_replacement_line_collapses():
    assert curve(Form.BEVERTON_HOLT).equilibrium_recruits(50 * 0.1) == 0


def test_a_curve_that_gives_no_recruits_is_refused():
    with pytest.raises(InputError, match="gives no recruits"):
        Curve(Form.RICKER_POWER, 100.0, 5000.0, -1.0)


@pytest.mark.parametrize("steepness", [0.201, 0.6, 1.0])
@pytest.mark.parametrize("offset", [0.0, 0.1, 500.0])
@pytest.mark.parametrize("spr", [0.001, 0.17, 0.4, 0.999, 3.0])
def test_beverton_holts_closed_form_is_the_root_that_a_search_finds(steepness, offset, spr):
    """With a power of 1, Shepherd's curve is Beverton-Holt's, but it is solved by a search."""
    closed, searched = (
        Curve(form, 100.0, 5000.0, steepness, 1.0, offset).equilibrium_recruits(50 * spr)
        for form in (Form.BEVERTON_HOLT, Form.SHEPHERD)
    )
    assert closed == pytest.approx(searched, rel=1e-9, abs=0)
