import numpy as np
import pytest
from numpy.testing import assert_allclose

from forecaster import grym
from forecaster.engine.grid.packing import FIRST_FLEET, UNCHANGED, GridPacker, Sums
from forecaster.stock.schedules import running_total


@pytest.mark.parametrize("max_f", [0.1, 1.5, 5.0])
def test_condensed_terms_give_the_sums_of_every_point(max_f):
    ages = grym.age_grid(range(1, 8), 365)
    natural, fishing = 1 + np.sin(ages) / 2, grym.ramp(ages, 3, 2) * grym.season(365, (300, 120))
    sums = Sums(np.array([[fishing * ages**2, ages]]), [FIRST_FLEET, UNCHANGED])
    packer = GridPacker(natural[None], fishing[None, None], (sums,) * 4)
    terms = packer.pack(m=np.array([0.4]), max_f=max_f)[0]
    assert 5 * len(terms.cells) < ages.size
    for f in np.linspace(0, max_f, 7):
        alive = np.exp(-running_total(0.4 * natural + f * fishing))
        condensed = terms.weights[0] @ np.exp(-f * terms.fishing[0, 0])
        assert_allclose(condensed, (sums.weights[0] * alive).sum(axis=(1, 2)), rtol=1e-12)
