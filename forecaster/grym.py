"""CCAMLR yield assessments: whole cases, and Grym's toolbox as functions to compose.

``assess(load_case(folder))`` is what ``forecaster yield`` does. The other functions have no
state and work on tables of [point, age]. docs/from-grym.md sets them beside Grym's.
"""

from forecaster.api.yields import YieldResult, assess, load_case, simulate
from forecaster.engine.grid.cohorts import survey_recruits, survey_survival
from forecaster.engine.grid.start import age_structure, annual_mortality, unfished_ssb
from forecaster.engine.grid.toolbox import (
    CatchWarning,
    advance,
    age_grid,
    project,
    season,
    window_mean,
)
from forecaster.engine.grid.toolbox import ProjectedYear as Projection
from forecaster.engine.newton import Status
from forecaster.recruitment.proportional.fitting import (
    fit_by_formula,
    fit_by_simulation,
    resample,
    simulate_proportions,
)
from forecaster.recruitment.proportional.model import ProportionalModel
from forecaster.recruitment.proportional.sets import RecruitmentSets, sets_from_moments
from forecaster.recruitment.random import bootstrap, lognormal, reduction
from forecaster.stock.schedules import (
    age_at_length,
    double_normal,
    length_at_weight,
    logistic,
    piecewise_linear,
    ramp,
    von_bertalanffy,
    weight_at_length,
)

__all__ = [
    "CatchWarning",
    "Projection",
    "ProportionalModel",
    "RecruitmentSets",
    "Status",
    "YieldResult",
    "advance",
    "age_at_length",
    "age_grid",
    "age_structure",
    "annual_mortality",
    "assess",
    "bootstrap",
    "double_normal",
    "fit_by_formula",
    "fit_by_simulation",
    "length_at_weight",
    "load_case",
    "logistic",
    "lognormal",
    "piecewise_linear",
    "project",
    "ramp",
    "reduction",
    "resample",
    "season",
    "sets_from_moments",
    "simulate",
    "simulate_proportions",
    "survey_recruits",
    "survey_survival",
    "unfished_ssb",
    "von_bertalanffy",
    "weight_at_length",
    "window_mean",
]
