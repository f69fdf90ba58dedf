"""The North Pacific council's Tier 3, and its seven standard scenarios.

- B100 is unfished SSB per recruit times the mean recruitment since 1977. B40 and B35 are 40% and
  35% of it. No stock-recruit curve is used.
- At or above B40 (Tier 3a) the OFL is the catch at F35, and the greatest ABC is that at F40.
- Below B40 (Tier 3b) both Fs are multiplied by (SSB / B40 - 0.05) / 0.95.
  Recent fishing is judged against the F OFL of its own year, which is lowered in the same way.
- The stock is overfished below half of B35. Between that and B35 it is overfished unless
  scenario 6 is above B35 ten years on. Scenario 7 gives the same test two years ahead.
"""

from dataclasses import replace

import numpy as np

from forecaster.case.case import Case, Caution
from forecaster.case.choices import Choices
from forecaster.case.control_rule import ControlRule
from forecaster.case.ramp import Ramp
from forecaster.case.rule_set import RuleSet, Terms
from forecaster.case.target import SsbLevel, Target
from forecaster.engine.ramp import ramp_fraction
from forecaster.errors import InputError
from forecaster.strategy.benchmarks import Benchmark, find_benchmark
from forecaster.strategy.holding_f import hold_f
from forecaster.strategy.passes import abc_policy, ofl_policy
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projection, Projector
from forecaster.strategy.rules.council import CatchOption, CatchOptions, Council
from forecaster.strategy.status import FishingRatio, StockStatus, assessed_rates, past_years

B40, REGIME_START = 0.4, 1977
NO_FISHING = 0.02
"""The fraction of B100 at which F falls to zero, which is 5% of B40."""
F40 = Target("spr", 0.4)
LOWER_SPR = 0.6
SCENARIO_YEARS = 13


def _defaults(case: Case, choices: Choices) -> tuple[Case, Choices]:
    case = hold_f(case).with_settings(
        target=Target("spr", 0.35),
        control_rule=ControlRule(ramp=Ramp.F, top=B40, bottom=NO_FISHING, target=F40),
        msst=SsbLevel(0.5),
        benchmark_recruitment="forecast",
    )
    if "recruitment" in choices:
        return case, {}
    history = case.history
    years = [] if history is None else history.years[np.isfinite(history.recruits)].tolist()
    if not (years := [year for year in years if year >= REGIME_START]):
        raise InputError(
            f"Tier 3 rests on mean recruitment since {REGIME_START}, and the case has none. Give "
            "it, as in --recruitment mean:FIRST-LAST or --recruitment constant:NUMBER."
        )
    span = f"{years[0]}-{years[-1]}"
    caution = Caution(
        f"B100%, B40% and B35% rest on the mean recruitment of {span}. If the assessment takes "
        f"its mean over other years or at a later age, give those, as in --recruitment "
        f"mean:{span}@3."
    )
    return case.with_notes(caution), {"recruitment": f"mean:{span}"}


def _scenarios(projector: Projector, benchmark: Benchmark) -> CatchOptions:
    """Project the seven scenarios. Only the first five take the interim catches."""
    case, given = projector.case, projector.case.settings.given
    past = past_years(projector)
    fixed = Projector(case, past + SCENARIO_YEARS, projector.engine)
    no_interim = _without_catches_from(case, case.stock.first_year + past)
    free = Projector(no_interim, past + SCENARIO_YEARS, projector.engine)
    authors = replace(abc_policy(fixed, benchmark), limit=None, sets_acl=False)
    f40, ofl = find_benchmark(fixed, F40).rate, ofl_policy(fixed, benchmark)
    recent, lower = given.get("recent_f") or _recent_f(case), given.get("lower_spr", LOWER_SPR)
    lower_f = find_benchmark(fixed, Target("spr", lower)).rate
    abc_then_ofl = replace(ofl, rate=[f40] * (past + 2) + [benchmark.rate])
    scenarios = [
        ("Maximum ABC", fixed, replace(authors, rate=f40, catch_fraction=1.0)),
        ("Author's ABC", fixed, authors),
        (f"Recent F ({recent:.4g})", fixed, Policy(recent)),
        (f"F{100 * lower:.4g}%", fixed, Policy(lower_f)),
        ("No fishing", fixed, Policy(0.0)),
        ("OFL", free, ofl),
        ("Two years of maximum ABC, then OFL", free, abc_then_ofl),
    ]
    return {
        str(number): CatchOption(label, own.project(policy))
        for number, (label, own, policy) in enumerate(scenarios, 1)
    }


def _without_catches_from(case: Case, year: int) -> Case:
    fixed = tuple(item for item in case.fishery.fixed if item.year is None or item.year < year)
    totals = tuple(total for total in case.fishery.totals if total.year < year)
    return replace(case, fishery=replace(case.fishery, fixed=fixed, totals=totals))


def greatest_abc(projector: Projector, benchmark: Benchmark, path: Projection) -> Projection:
    """Return the maximum permissible ABC in each year of a stock, with no author's buffer."""
    f40 = find_benchmark(projector, F40).rate
    return projector.beside(path, replace(ofl_policy(projector, benchmark), rate=f40))


def _recent_f(case: Case) -> float:
    """Return the mean F of the last five assessed years, or without them the recent effort's."""
    rates = assessed_rates(case, case.settings.measure)
    if rates is not None and len(rates) and np.isfinite(rates[-5:]).all():
        return float(rates[-5:].mean())
    case.fishery.require_effort("Without --recent-f, the scenario at the recent F")
    return float(case.stock.summed_f(case.fishery.effort))


def _status(case: Case, status: StockStatus, scenarios: CatchOptions) -> StockStatus:
    def fails(ssb: float, ten_years_on: float) -> bool:
        return ssb < status.msst or max(ssb, ten_years_on) < status.rebuilt_ssb

    def ssb_in(scenario: str, years_on: int) -> float:
        index = status.year + years_on - case.stock.first_year
        return float(scenarios[scenario].projection.ssb[index])

    def against_f_ofl(found: FishingRatio | None) -> FishingRatio | None:
        # At the foot of the ramp the F OFL is zero, and any fishing is far over it.
        allowed = max(ramp_fraction(scenarios["6"].projection.policy.ramp, status.ssb), 1e-6)
        return found and replace(found, limit=found.limit * allowed)

    return replace(
        status,
        overfished=fails(status.ssb, ssb_in("6", 10)),
        approaching=fails(ssb_in("7", 2), ssb_in("7", 12)),
        fishing=against_f_ofl(status.fishing),
        bridge=against_f_ofl(status.bridge),
    )


NORTH_PACIFIC = Council(
    RuleSet(
        "north-pacific",
        "the North Pacific rules (Tier 3)",
        Terms(acl="Catch", limit_f="F OFL", rebuilt_level="B35%"),
        holds_f=True,
        ofl_after_acl=True,
        ramp_lowers="ofl",
        ramp_reads_own_ssb=True,
        ramp_is_fixed=True,
        recent_years=1,
    ),
    _defaults,
    _scenarios,
    _status,
    figures=("recent_f", "lower_spr"),
    moves_ofl="Using Tier 3's mean recruitment, and its lower F below B40%,",
    has_own_target=True,
)
