"""Apply the analyst's choice of ABC buffer to a case's control rule."""

from dataclasses import replace

from forecaster import limits
from forecaster.case.case import Case
from forecaster.case.choices import OF_P_STAR, Choices
from forecaster.case.control_rule import ControlRule
from forecaster.case.p_star import p_star_buffers
from forecaster.errors import InputError


def chosen_rule(case: Case, choices: Choices) -> ControlRule:
    """Return the case's control rule with the chosen buffer in it.

    P* replaces the buffers and leaves the ramp. An ABC fraction replaces the whole rule, unless
    the ramp is the council's own.
    """
    rule, fraction = case.settings.control_rule, choices.get("abc_fraction")
    if any(name in choices for name in OF_P_STAR):
        rule = _by_p_star(case, choices)
    elif fraction is not None:
        if not 0 < fraction <= 1:
            raise InputError(f"The ABC fraction {fraction:g} must be above 0 and at most 1.")
        kept = rule if case.settings.rules.ramp_is_fixed else ControlRule()
        rule = replace(kept, buffers={case.stock.first_year: fraction}, buffers_inputs=False)
    return replace(rule, buffer_on=choices.get("buffer_on") or rule.buffer_on)


def _by_p_star(case: Case, choices: Choices) -> ControlRule:
    rule, p_star, sigma = case.settings.control_rule, choices.get("p_star"), choices.get("sigma")
    if "abc_fraction" in choices:
        raise InputError(
            "The ABC's buffer comes either from --abc-fraction, or from --p-star and --sigma. "
            "Give one of the two."
        )
    if p_star is None or sigma is None:
        raise InputError(
            "A buffer by P* needs both --p-star and --sigma, as in --p-star 0.45 --sigma 0.5. To "
            "find sigma by simulation, use `forecaster risk --p-star`."
        )
    years = range(case.stock.first_year, case.stock.first_year + limits.YEARS)
    growth, base_year = choices.get("sigma_growth") or 0.0, choices.get("sigma_year")
    buffers = p_star_buffers(p_star, sigma, growth, years, base_year)
    repeats_file = False
    if case.settings.rules.rounds_buffers:
        buffers = {year: round(buffer, 3) for year, buffer in buffers.items()}
        # Where forecast.ss lists these very buffers, the published catches follow its method.
        listed = {y: b for y, b in rule.buffers.items() if b != 1 and y >= (base_year or 0)}
        repeats_file = bool(listed) and all(buffers.get(y) == b for y, b in listed.items())
    return replace(
        rule,
        buffers={year: b for year, b in buffers.items() if b != buffers.get(year - 1)},
        buffer_on=rule.buffer_on if repeats_file else "catch",
        buffers_inputs=False,
        p_star=(p_star, sigma),
    )
