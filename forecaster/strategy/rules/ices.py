"""ICES's advice rule for category 1 stocks, and its table of catch options.

- FMSY, MSY Btrigger and Blim are given. F is the unweighted mean over a range of ages.
- The first forecast year is the interim year. Without a catch for it, it keeps the last F.
- The advice is the catch at FMSY times SSB over Btrigger, or at FMSY above Btrigger. SSB is that at
  spawning time in the advice year.
- If that would leave SSB below Blim a year later, the advice is cut to reach Blim, or to zero.
"""

from dataclasses import replace

import numpy as np
import scipy

from forecaster.case.case import Case, Caution
from forecaster.case.choices import Choices, format_measure, parse_measure
from forecaster.case.control_rule import ControlRule
from forecaster.case.fixed_inputs import directed
from forecaster.case.rule_set import RuleSet, Terms
from forecaster.case.target import SsbLevel
from forecaster.case.words import year_ranges
from forecaster.engine.engine import Engine
from forecaster.errors import InputError, MissingChoiceError
from forecaster.stock.fishery import FixedTotal
from forecaster.stock.measure import Intensity, Measure
from forecaster.stock.stock import Basis
from forecaster.strategy.benchmarks import Benchmark
from forecaster.strategy.holding_f import hold_f
from forecaster.strategy.passes import abc_policy
from forecaster.strategy.policy import Policy
from forecaster.strategy.posed_years import LONGEST_INTERIM
from forecaster.strategy.projector import Projector
from forecaster.strategy.rules.council import CatchOption, CatchOptions, Council
from forecaster.strategy.status import assessed_rates

_GIVEN_F = {"f_lower": "F = FMSY lower", "f_upper": "F = FMSY upper", "f_pa": "F = Fpa"}
_GIVEN_SSB = {"blim": "Blim", "bpa": "Bpa", "btrigger": "MSY Btrigger"}


def _defaults(case: Case, choices: Choices) -> tuple[Case, Choices]:
    btrigger, blim = choices.get("btrigger"), choices.get("blim")
    if btrigger is None or "target" not in choices:
        raise MissingChoiceError(
            "ICES's reference points are given, not computed. Add FMSY and MSY Btrigger, and Blim "
            "if there is one, as in --target f:0.137 --btrigger 38604 --blim 25686. In a case "
            "file they are the keys target, btrigger and blim, under [forecast]."
        )
    btrigger, blim = float(btrigger), None if blim is None else float(blim)
    if blim is not None and blim > btrigger:
        raise InputError(f"Blim ({blim:g}) must not be above MSY Btrigger ({btrigger:g}).")
    case, measure = _mean_f(hold_f(case), choices)
    # The choices of Btrigger and Blim themselves set the ramp and the limit on SSB.
    case = case.with_settings(
        control_rule=ControlRule(escapement=blim or 0.0),
        msst=SsbLevel(1.0, btrigger),
        rebuilt=SsbLevel(1.0, btrigger),
        measure=measure,
    )
    if _last_assessed_f(case) is None:
        case = case.with_notes(
            Caution(
                "The case does not give the last assessed year's F in this measure, so the status "
                "quo F is that of the fleets' recent effort."
            )
        )
    return _with_interim_year(case, choices), {}


def _with_interim_year(case: Case, choices: Choices) -> Case:
    """Return the case with its first year at the status quo F, unless that year has a catch."""
    first, fishery = case.stock.first_year, case.fishery
    lands = directed(case.stock, first)
    in_case = {item.year for item in fishery.fixed if item.year and lands[:, item.fleet].any()}
    in_case |= {total.year for total in fishery.totals}
    in_table = {row.year for row in choices.get("catches") or ()}
    if case.reference and first + 1 in in_case - in_table:
        case = case.with_notes(
            Caution(
                f"The case fixes catches in {year_ranges(in_case - {first})}, so the catch options "
                f"are not for {first + 1}, the usual advice year. If those catches are an option "
                "from an earlier run, remove them from forecast.ss. SS3 need not be run again."
            )
        )
    if first in in_case | in_table:
        return case
    totals = (FixedTotal(first, status_quo_f(case), None), *fishery.totals)
    return replace(case, fishery=replace(fishery, totals=totals)).with_notes(
        Caution(
            f"The interim year, {first}, has no catch, so it is fished at the status quo F. If "
            "its catch is known, give it with --catches."
        )
    )


def _mean_f(case: Case, choices: Choices) -> tuple[Case, Measure]:
    """Return the measure of F, with a caution unless it is the assessment's unweighted mean."""
    own = case.reference.measure if case.reference else None
    if (chosen := choices.get("harvest_rate")) is not None:
        return case, parse_measure(chosen, own)
    measure = Measure(Intensity.UNWEIGHTED_MEAN_F, own.ages) if own and own.ages else None
    if measure is None or measure != own:
        measure = measure or Measure(Intensity.SUMMED_F)
        case = case.with_notes(
            Caution(
                f"F here is {measure} ({format_measure(measure)}). If FMSY is defined otherwise, "
                "name its measure, as in --harvest-rate unweighted-mean-f:5-10."
            )
        )
    return case, measure


def status_quo_f(case: Case) -> float:
    """Return the last assessed year's F, or where that is not known the recent effort's."""
    if (assessed := _last_assessed_f(case)) is not None:
        return assessed
    case.fishery.require_effort("ICES's status quo F")
    engine = Engine(case.stock, case.settings.measure)
    return float(engine.per_recruit(case.fishery.effort[None]).harvest_rate[0])


def _last_assessed_f(case: Case) -> float | None:
    rates = assessed_rates(case, case.settings.measure)
    known = rates is not None and len(rates) and np.isfinite(rates[-1])
    return max(float(rates[-1]), 0.0) if rates is not None and known else None


def _options(projector: Projector, benchmark: Benchmark) -> CatchOptions:
    """Project each option through the year after the advice year."""
    case, given, index = projector.case, projector.case.settings.given, projector.first_advice
    ends_in_interim = projector.interim.all() and len(projector.years) <= LONGEST_INTERIM
    if ends_in_interim or not projector.advised.any():
        raise InputError(
            f"The forecast ends in {projector.years[-1]}, and every year to then is an interim "
            "year, so there is no advice year. Lengthen the forecast with --years."
        )
    short = Projector(case, index + 2, projector.engine)
    advice = short.project(replace(abc_policy(short, benchmark), limit=None))
    rates = {"fmsy": ("F = FMSY", benchmark.rate), "f0": ("F = 0", 0.0)}
    rates |= {name: (label, given[name]) for name, label in _GIVEN_F.items() if name in given}
    rates["f_status_quo"] = ("F = status quo", status_quo_f(case))
    options = {"advice": CatchOption("MSY approach", advice)}
    options |= {name: CatchOption(w, short.project(Policy(f))) for name, (w, f) in rates.items()}
    if index:
        last = advice.catch[index - 1, :, Basis.DEAD_WEIGHT] @ case.stock.in_yield
        same = short.project(Policy(catch=last, basis=Basis.DEAD_WEIGHT))
        options["catch_status_quo"] = CatchOption(f"Catch as in {short.years[index - 1]}", same)
    for name in filter(given.__contains__, _GIVEN_SSB):
        label = f"SSB in {short.years[-1]} = {_GIVEN_SSB[name]}"
        options[f"ssb_{name}"] = _leaving(short, given[name], label)
    return options


def _leaving(short: Projector, ssb: float, label: str) -> CatchOption:
    """Return the catch option that leaves a given SSB in the last year, or comes nearest to it."""

    def surplus(rate: float) -> float:
        return float(short.project(Policy(rate)).ssb[-1]) - ssb

    highest = float(short.project(Policy(1e3)).harvest_rate[-2:].min()) * (1 - 1e-9)
    if surplus(0.0) < 0:
        return CatchOption(label, short.project(Policy(0.0)), "not reached, even with no fishing")
    if surplus(highest) > 0:
        return CatchOption(label, short.project(Policy(highest)), "not reached at the largest F")
    return CatchOption(
        label, short.project(Policy(scipy.optimize.brentq(surplus, 0.0, highest, xtol=1e-13)))
    )


ICES = Council(
    RuleSet(
        "ices",
        "the ICES advice rule",
        Terms("Catch at FMSY", "Advice", "Catch", "FMSY", "Blim", "MSY Btrigger"),
        holds_f=True,
        ofl_after_acl=True,
        ramp_reads_own_ssb=True,
        ramp_is_fixed=True,
        status_year="forecast",
        recent_years=1,
    ),
    _defaults,
    _options,
    figures=(*_GIVEN_F, *_GIVEN_SSB, "last_advice", "last_tac"),
    moves_ofl="Fishing the interim year at the status quo F",
)
