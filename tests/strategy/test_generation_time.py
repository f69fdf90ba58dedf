import re
from dataclasses import replace

import numpy as np
import pytest

from forecaster import load
from forecaster.strategy.generation_time import generation_time
from forecaster.strategy.projector import Projector


def test_it_is_the_mean_age_of_unfished_spawning_with_or_without_the_oldest_ages(cases):
    case = load(cases / "amberjack")
    rates = case.stock.rates[-1]
    rates = replace(rates, natural_mortality=np.full_like(rates.natural_mortality, 0.2))
    engine = Projector(replace(case, stock=replace(case.stock, rates=(rates,)))).engine
    ages = np.arange(2000)
    lumped = np.minimum(ages, 10)
    output = np.exp(-0.2 * ages) * rates.fecundity[0, 0, lumped]
    assert generation_time(engine) == pytest.approx(np.average(lumped, weights=output))
    full = generation_time(engine, past_oldest_age=True)
    assert full == pytest.approx(np.average(ages, weights=output))


@pytest.mark.parametrize("name", ["red-snapper", "vermilion", "simple", "big-skate-2019"])
def test_it_matches_stock_synthesis(shared, name):
    folder = shared / "assessments" / name
    row = re.search(r"YPR GenTime\s*\n(.*)", (folder / "Report.sso").read_text())[1]
    found = generation_time(Projector(load(folder), 1).engine)
    assert found == pytest.approx(float(row.split()[-1]), rel=1e-4)
