from functools import partial

import numpy as np
import pytest

from forecaster.stock.drawn import DrawnCurve
from forecaster.stock.schedules import ramp


@pytest.mark.parametrize("width", [0, 6])
def test_sizes_are_merged_only_where_no_run_can_tell_them_apart(width):
    x, shifts = np.arange(20, 50, 0.25)[:, None], np.linspace(-2.5, 2.5, 21)
    curve = DrawnCurve(partial(ramp, x50=35, width=width), x, 2.5, (35 - width / 2, 35 + width / 2))
    assert len(np.unique(curve.effective_x)) < len(x) / 2
    merged, apart = (curve.at_middle(sizes - shifts) for sizes in (curve.effective_x, x))
    np.testing.assert_array_equal(merged, apart)
