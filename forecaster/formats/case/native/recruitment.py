"""Read a native stock's stock-recruit curve, and the distribution that runs draw recruits from."""

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.names import fold
from forecaster.case.variation import Cohorts
from forecaster.errors import InputError, suggestion
from forecaster.formats.case.document import Document
from forecaster.formats.case.native.keys import RecruitmentSection, StockSection
from forecaster.formats.case.native.series import read_sets
from forecaster.recruitment.curves import Curve, Form
from forecaster.recruitment.proportional.model import ProportionalModel
from forecaster.recruitment.proportional.sets import Distribution
from forecaster.recruitment.random import Bootstrap, Lognormal, Proportional

_FORMS = {form.name.lower().replace("_", "-"): form for form in Form if form != Form.BROKEN_STICK}


def read_curve(
    document: Document, section: RecruitmentSection, recruits: float, unfished_ssb: float
) -> Curve:
    """Return the stock-recruit curve, given the unfished recruits and their SSB."""
    form = _FORMS.get(fold(section.curve).replace("_", "-"))
    if form is None:
        hint = suggestion(section.curve, _FORMS)
        raise document.error("recruitment.curve", f"unknown curve '{section.curve}'. {hint}")
    for key, needed in (("steepness", form != Form.CONSTANT), ("shape", form >= Form.RICKER_POWER)):
        if needed == (getattr(section, key) is None):
            verb = "needs a" if needed else "takes no"
            raise document.error("recruitment", f"a {section.curve} curve {verb} {key}.")
    if section.reduction_level and form != Form.CONSTANT:
        raise document.error(
            "recruitment.reduction_level",
            'it takes the place of a stock-recruit curve. Set curve = "constant", or remove it.',
        )
    if section.reduction_level:
        return Curve(Form.BROKEN_STICK, recruits, unfished_ssb, section.reduction_level)
    steepness = section.steepness or 1.0
    lowest = 0.0 if form in (Form.RICKER, Form.HOCKEY_STICK, Form.SURVIVORSHIP) else 0.2
    highest = 10.0 if form in (Form.RICKER, Form.RICKER_POWER) else 1.0
    if not lowest < steepness <= highest:
        message = f"it must be above {lowest:g} and at most {highest:g}."
        raise document.error("recruitment.steepness", message)
    shape = 1.0 if section.shape is None else section.shape
    return Curve(form, recruits, unfished_ssb, steepness, shape)


def read_distribution(
    document: Document,
    section: RecruitmentSection,
    stock: StockSection,
    pattern: Floats,
    cohorts: Cohorts,
) -> Lognormal | Bootstrap | Proportional | None:
    """Return how recruits are drawn, or None where sigma R says that.

    Args:
        pattern: [age] a year's natural mortality, as a multiple of M.
    """
    if (section.model == "proportional") == (stock.natural_mortality is not None):
        raise document.error(
            "stock.natural_mortality",
            "give it, unless recruitment is proportional, which fits M and so takes none.",
        )
    if section.model == "bootstrap":
        if section.known is None and section.surveys is None:
            message = "a bootstrap draws from 'known' or 'surveys'. Add one."
            raise document.error("recruitment", message)
        return Bootstrap(section.use_cv)
    if section.model == "none":
        return Lognormal()
    if section.model == "lognormal":
        return None if section.cv is None else Lognormal(section.cv, section.estimates)
    if (section.proportion is None) == (section.sets is None):
        raise document.error("recruitment", "give either 'proportion' or 'sets'.")
    if (surveyed := section.proportion) is None:
        return Proportional(read_sets(document, section))
    (first, last), plus_years = stock.ages, cohorts.count - len(pattern)
    oldest = last if plus_years else last - 1
    if not first <= surveyed.age <= oldest:
        raise document.error("recruitment.proportion.age", f"give an age from {first} to {oldest}.")
    if cohorts.plus_tail:
        raise document.error(
            "start.plus_tail",
            "proportional recruitment fits M to a finite number of cohorts. Set plus_tail = false, "
            "with an oldest_age that few animals reach.",
        )
    try:
        model = ProportionalModel(
            surveyed.mean,
            surveyed.sd,
            surveyed.surveys,
            np.asarray(pattern).tolist(),
            surveyed.age - first,
            Distribution(section.distribution),
            section.zero_probability,
            section.autocorrelation,
            plus_years,
        )
    except InputError as error:
        raise document.error("recruitment", str(error)) from None
    return Proportional(model, surveyed.fit)
