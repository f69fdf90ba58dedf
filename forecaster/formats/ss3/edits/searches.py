"""Whether the Fs at which SS3's benchmark searches stopped still answer forecast.ss.

The OFL uses SS3's own F where it can, because SS3 stops after a fixed number of steps. So each of
those Fs is tried here with the relative F and the targets that the file now has. One that no
longer gives its benchmark is dropped, and that benchmark is then solved anew.
"""

import re
from dataclasses import replace

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Case, Caution
from forecaster.case.reference import ReferenceBenchmarks, SolvedF
from forecaster.case.target import Target
from forecaster.engine.engine import Engine
from forecaster.errors import InputError
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.edits.benchmark_years import RELATIVE_F, named_years
from forecaster.formats.ss3.edits.rerun import must_rerun
from forecaster.formats.ss3.fishery import mean_f
from forecaster.formats.ss3.report import to_number
from forecaster.formats.ss3.rounding import ROUNDING, alike, ratio
from forecaster.formats.ss3.selectivity import GROWTH_LABELS
from forecaster.stock.measure import Intensity, Measure
from forecaster.stock.stock import Basis
from forecaster.strategy.benchmark_years import REPRODUCED
from forecaster.strategy.benchmarks import find_benchmark
from forecaster.strategy.equilibrium import Equilibrium, equilibrium_at
from forecaster.strategy.holding_f import as_assessed
from forecaster.strategy.projector import Projector
from forecaster.strategy.reference_points import anchor_ssb

_SPR_MISSED = 1e-3
"""SS3 warns that its own search has failed when its SPR is this far from the target."""
_OTHER_FLEET_MIX = 0.02
"""A larger change in a fleet's part of the catch is not due to rates that are printed in part."""
_MSY_METHODS = {"fspr": 1, "fbtgt": 3, "f0.1": 3, "fmult": 4, "calculate": 2, "dead_catch": 2}
"""Words in the report's MSY_basis line."""
_TYPED_MAXIMA = np.array([*np.arange(10, 401) / 20, 0.99])
"""The values that people type as the control file's maximum F."""


def with_searches_checked(case: Case, assessment: Assessment) -> Case:
    """Return the case with only those of SS3's benchmark Fs that a rerun would find again."""
    reference = case.reference
    assert reference is not None
    own, other_effort = reference.benchmarks, False
    if own is not None and own.solved:
        try:
            engine = Engine(own.stock, Measure(Intensity.SUMMED_F))
        except InputError:
            return case  # A forecast that needs these rates says what is wrong with them.
        found = {kind: _equilibrium(engine, own, solved) for kind, solved in own.solved.items()}
        best = max(own.solved.items(), key=lambda item: item[1].ssb)[0]
        off = abs(found[best].ssb / own.solved[best].ssb - 1)
        other_effort = _other_effort(assessment, own, own.solved[best], found[best], off)
        solved = {} if other_effort else _still_asked(assessment, own, found, off)
        own = replace(own, solved=solved, points=() if other_effort else own.points)
    maximum = _maximum_f(assessment, own, other_effort) if own else None
    advice = replace(reference.advice, max_f=maximum)
    case = replace(case, reference=replace(reference, benchmarks=own, advice=advice))
    if other_effort:
        unknown = "" if maximum else " The control file's maximum F is not applied to them."
        case = case.with_notes(
            Caution(
                "The benchmarks in Report.sso were found with another relative F than forecast.ss "
                f"now has, so they are solved anew.{unknown}"
            )
        )
    if advice.target == Target("f0.1") and own is not None and "f0.1" not in own.solved:
        case = case.with_notes(
            Caution(
                "Report.sso has no F0.1 for the settings now in forecast.ss, so it is solved here. "
                "SS3's own search for F0.1 does not quite converge, and a rerun can give catches "
                "that differ by some tenths of a percent."
            )
        )
    _require_current_msy(case, assessment, bool(own and own.points))
    return case


def _equilibrium(engine: Engine, own: ReferenceBenchmarks, solved: SolvedF) -> Equilibrium:
    f = own.standing_f + own.effort * solved.multiplier / own.effort.sum()
    return equilibrium_at(engine, own.curve, f)


def _earlier_efforts(assessment: Assessment, own: ReferenceBenchmarks) -> list[Floats]:
    """Return what the relative F may have been: the benchmark years', or the forecast's own."""
    years = named_years(assessment, RELATIVE_F) or assessment.forecast.benchmarks.years[RELATIVE_F]
    efforts = (mean_f(assessment, years), assessment.series.f[-1])
    return [effort * (own.standing_f == 0) for effort in efforts]


def _other_effort(
    assessment: Assessment, own: ReferenceBenchmarks, solved: SolvedF, ours: Equilibrium, off: float
) -> bool:
    """Return whether SS3 found its benchmarks with another relative F than the file's."""
    if off < REPRODUCED or np.count_nonzero(mean_f(assessment, assessment.layout.span)) < 2:
        return False
    settings = assessment.forecast.benchmarks
    named = named_years(assessment, RELATIVE_F)
    if named not in (None, settings.years[RELATIVE_F]) and not settings.effort_as_forecast:
        return True
    varies = assessment.varies("natm", "recrdist", *GROWTH_LABELS) or assessment.empirical_weights
    if not (own.caveats or varies):
        return True  # The report prints all that the equilibrium needs, so nothing else is left.
    profile = assessment.report.table("SPR/YPR_Profile", "SPRloop")
    row = np.flatnonzero(profile.numbers("Fmult") == solved.multiplier)[-1]
    columns = [
        next((name for name in profile.columns if f"({fleet.number})" in name), None)
        for fleet in assessment.layout.fleets
    ]
    if None in columns:
        return False
    theirs = np.array([profile.numbers(name)[row] for name in columns if name])
    dead = ours.catch_per_recruit.sum(axis=0)[:, Basis.DEAD_WEIGHT]
    mixes = ratio(theirs, theirs.sum()), ratio(dead, dead.sum())
    return bool(abs(mixes[0] - mixes[1]).max() > _OTHER_FLEET_MIX)


def _still_asked(
    assessment: Assessment, own: ReferenceBenchmarks, found: dict[str, Equilibrium], off: float
) -> dict[str, SolvedF]:
    """Return SS3's benchmark searches, without any that were run for a goal that is now edited."""
    solved, settings = dict(own.solved), assessment.forecast.benchmarks
    if assessment.benchmarks_failed:
        return solved  # Such a search misses its goal unedited, which the results then flag.
    if "spr" in solved and abs(found["spr"].spr - (solved["spr"].goal or 0)) > _SPR_MISSED + off:
        del solved["spr"]
    if "msy" in solved:
        # SS3 looks for MSY up to three times the F of the biomass target.
        target = solved.get("depletion")
        bounded = target and solved["msy"].multiplier > 2.9 * target.multiplier
        goal = settings.depletion * (own.target_base or 0.0)
        moved = target and not alike(np.array(target.ssb), np.array(goal))
        if (bounded and moved) or _msy_method_as_run(assessment) not in (
            None,
            _msy_method(assessment),
        ):
            del solved["msy"]
    return solved


def _msy_method(assessment: Assessment) -> int:
    """Return the file's MSY method, with method 5 counted as 2 where it too is of dead catch."""
    settings = assessment.forecast.benchmarks
    if settings.msy == 5:
        return 2 if settings.msy_units == 1 else 50 + settings.msy_units
    return max(settings.msy, 1)


def _msy_method_as_run(assessment: Assessment) -> int | None:
    at = assessment.report.start("MSY_basis:_")
    if at is None:
        return None
    line = assessment.report.text[at : at + 200].partition("\n")[0].lower()
    # SS3's name for each of method 5's units is that of the next.
    names = {"profits": 53, "retained_catch": 52} | _MSY_METHODS
    return next((method for word, method in names.items() if word in line), None)


def _maximum_f(
    assessment: Assessment, own: ReferenceBenchmarks, other_effort: bool
) -> float | None:
    """Return the control file's maximum F, which SS3 also applies to the forecast's summed F.

    The report does not print it. Its yield profile starts from the multiplier of F at which the
    most selected age has that F.
    """
    at = assessment.report.start("#Profile 0")
    heading = "" if at is None else assessment.report.text[at : at + 200]
    if not (found := re.search(r"max possible F: +(\S+)", heading)):
        return None
    killed = own.stock.rates[0].catch[:, :, Basis.DEAD_NUMBER].sum(axis=2)
    # A guess at the relative F is believed only if it gives a typed value to the report's digits.
    tolerance = ROUNDING if other_effort else 1e-3
    for effort in _earlier_efforts(assessment, own) if other_effort else [own.effort]:
        peak = np.einsum("sf,sfma->sma", ratio(effort, effort.sum()), killed).max()
        gaps = abs(to_number(found[1]) * peak / _TYPED_MAXIMA - 1)
        if (gaps < tolerance).any():
            return float(_TYPED_MAXIMA[np.argmin(gaps)])
    return None


def _require_current_msy(case: Case, assessment: Assessment, as_run: bool) -> None:
    """Refuse an edit that moves the SSB at MSY, in the two cases where it is the report's."""
    forecast, rule = assessment.forecast, assessment.forecast.rule
    on_msy = bool(rule.method or rule.closure) and (rule.anchor == 3 or rule.top < 0)
    if forecast.benchmarks.msy == 4:
        current = as_run and _msy_method_as_run(assessment) in (None, 4)
        if current or not (on_msy or forecast.benchmarks.limit > 0):
            return
    elif on_msy and rule.bottom and assessment.report.version < (3, 30, 24):
        # These versions have the cutoff as a fraction of unfished SSB. It was turned into one of
        # the SSB at MSY with the report's own figure for that.
        own = Projector(as_assessed(case), 1)
        assert case.reference is not None
        anchor = case.reference.advice.plain_rule.anchor
        ours = anchor_ssb(own, find_benchmark(own), anchor)
        if abs(assessment.derived.get("ssb_msy", 0.0) / ours - 1) < 0.01:
            return
    else:
        return
    raise must_rerun(
        assessment,
        "The control rule or the biomass limit is set against the SSB at MSY, and the MSY method, "
        "the targets or the benchmark years have been edited, so the report's SSB at MSY is out "
        "of date.",
    )
