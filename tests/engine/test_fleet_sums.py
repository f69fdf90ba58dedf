import numpy as np
import pytest
from numpy.testing import assert_allclose

from forecaster.engine.seasons.fleet_sums import sum_over_cells, sum_over_fleets


@pytest.mark.parametrize("fleets", range(1, 10))
@pytest.mark.parametrize("idle", [0, 1, 4])
def test_sums_by_fours_are_matrix_products_for_any_number_of_fleets(fleets, idle):
    generator = np.random.default_rng(fleets)
    table, fish, weights = (generator.random(shape) for shape in [(fleets, 4, 5), 5, fleets])
    weights[:idle] = 0
    by_cell, by_fleet = np.full(5, np.nan), np.full(fleets, np.nan)
    sum_over_fleets(table, 2, weights, by_cell)
    sum_over_cells(table, 2, fish, weights, by_fleet)
    assert_allclose(by_cell, weights @ table[:, 2], rtol=1e-14)
    assert_allclose(by_fleet, weights * (table[:, 2] @ fish), rtol=1e-14)
