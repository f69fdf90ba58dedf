from dataclasses import replace

import numpy as np
import pytest

from forecaster import load
from forecaster.stock.history import History


@pytest.fixture(scope="session")
def amberjack(cases):
    return load(cases / "amberjack")


@pytest.fixture(scope="session")
def states(amberjack):
    """Three states of nature, which differ in their starting stock."""
    stock = amberjack.stock
    return {
        name: replace(amberjack, stock=replace(stock, numbers=stock.numbers * size))
        for name, size in {"low": 0.7, "base": 1.0, "high": 1.5}.items()
    }


@pytest.fixture(scope="session")
def with_history(amberjack):
    """Amberjack with recruits of 0.5, 0.6, ... 1.6 times the curve's in 2007 to 2018.

    The two years before those lie on the curve, with no deviation estimated.
    """
    ssb, ratios = np.linspace(2000, 700, 14), np.r_[1, 1, np.arange(5, 17) / 10]
    recruits = ratios * [amberjack.recruitment.curve.recruits(value) for value in ssb]
    deviations = np.r_[np.nan, np.nan, np.log(ratios[2:])]
    unknown = np.full(14, np.nan)
    history = History(np.arange(2005, 2019), ssb, recruits, deviations, unknown, unknown, unknown)
    return replace(amberjack, history=history)
