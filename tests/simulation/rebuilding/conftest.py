from dataclasses import replace

import pytest

from forecaster.stock.fishery import Fixed
from tests.simulation.risk.conftest import amberjack, states  # noqa: F401
from tests.stocks import with_fishery, with_settings


@pytest.fixture(scope="session")
def depleted(amberjack):  # noqa: F811
    """A stock that takes more than ten years to rebuild."""
    stock = replace(amberjack.stock, numbers=amberjack.stock.numbers * 0.05)
    return with_settings(with_fishery(replace(amberjack, stock=stock), fixed=()), rebuild_year=None)


@pytest.fixture(scope="session")
def with_bycatch(depleted):
    """A stock that rebuilds within ten years only if its bycatch stops too."""
    stock = replace(depleted.stock, numbers=depleted.stock.numbers * 3)
    fixed = (Fixed(None, 2, 0.15),)
    return with_fishery(replace(depleted, stock=stock), sectors=(), shares={}, fixed=fixed)


@pytest.fixture(scope="session")
def plentiful(amberjack):  # noqa: F811
    """A stock that starts far above its target."""
    return replace(amberjack, stock=replace(amberjack.stock, numbers=amberjack.stock.numbers * 5))


@pytest.fixture
def few_years(monkeypatch):
    """Plan only for Tmin, each Tmax and the years asked for, which is several times as quick."""
    monkeypatch.setattr("forecaster.simulation.rebuilding.analysis.SPACED_CANDIDATES", 2)
