import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from forecaster import grym
from forecaster.engine.grid.filling import FIRST_FLEET, UNCHANGED
from forecaster.engine.grid.packing import GridPacker, Sums
from forecaster.stock.schedules import running_total
from tests.conftest import ROOT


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


@pytest.mark.parametrize("max_f", [1.5, np.inf])
def test_each_run_has_its_own_factors_whether_or_not_they_change_within_an_age(max_f):
    ages, entry = grym.age_grid(range(1, 5), 365), np.array([40, 0, 0, 100])
    shapes = np.minimum((ages - 1) * 10, 15).astype(np.int64)  # One shape from age 2.5 onwards.
    natural, fishing = 1 + np.sin(ages) / 2, grym.season(365, (300, 120)) * np.ones(4)
    sums = Sums((fishing * ages)[None, None], [FIRST_FLEET])
    packer = GridPacker(natural[None], fishing[None, None], (sums,) * 4, entry, shapes)
    factors, m = np.random.default_rng(1).random((2, 1, FIRST_FLEET + 1, 16)), np.array([0.4, 0.9])
    terms = packer.pack(factors, m, max_f)[0]
    for run, factor in enumerate(factors[:, 0, FIRST_FLEET][:, shapes]):
        deaths = running_total(m[run] * natural + fishing * factor)
        alive = np.exp(deaths[entry, range(4)] - deaths) * (np.arange(366)[:, None] >= entry)
        packed = terms.weights[run, 0] @ np.exp(-m[run] * terms.natural[0] - terms.fishing[run, 0])
        assert packed == pytest.approx((sums.weights[0, 0] * factor * alive).sum(), rel=1e-12)


def test_a_stock_with_drawn_curves_is_packed_and_projected_within_its_arrays():
    """Compiled code would read past the end of an array in silence, so this runs it uncompiled."""
    script = (
        "from dataclasses import replace\n"
        "from tests.benchmarks.yields import *\n"
        "case = with_fitted_sets('krill', 2)\n"
        "case = replace(case, ccamlr=replace(case.ccamlr, years=2, ssb0_samples=5))\n"
        "print(final_status(case, 2, ONE_GAMMA))"
    )
    command = [sys.executable, "-W", "ignore", "-c", script]
    uncompiled, compiled = (
        float(subprocess.check_output(command, cwd=ROOT, env=os.environ | {"NUMBA_DISABLE_JIT": x}))
        for x in "10"
    )
    assert uncompiled == pytest.approx(compiled, rel=1e-9)
