"""What a reader could miss in a forecast that meets every target."""

from collections.abc import Iterator

import numpy as np

from forecaster.advice.constant_catch import first_free_index
from forecaster.advice.forecast import Forecast
from forecaster.case.case import Caution
from forecaster.case.fixed_inputs import directed
from forecaster.checks.audit import EXACT
from forecaster.stock.measure import Intensity
from forecaster.stock.stock import Basis

NOTABLE = 0.05
"""The relative difference from the assessment's own OFL that is worth a caution."""


def cautions(forecast: Forecast) -> list[str]:
    """Return the sentences that belong beside the advice, not only among its assumptions."""
    return [
        *_against_assessment(forecast),
        *_of_rebuilding(forecast),
        *_of_shares(forecast),
        *(note for note in forecast.notes if isinstance(note, Caution)),
    ]


def _against_assessment(forecast: Forecast) -> Iterator[str]:
    case, ofl, status = forecast.case, forecast.projections["ofl"], forecast.status
    if case.reference is None:
        return
    if status.depends_on_measure:
        yield (
            f"In the assessment's own measure ({case.reference.measure}), recent fishing is "
            f"{status.own_ratio:.3g} of the benchmark's, which reverses the overfishing status. "
            "--harvest-rate starter uses that measure."
        )
    first = first_free_index(ofl)
    year, in_yield = int(ofl.years[first]), case.stock.in_yield
    ours, theirs = ofl.catch[first, :, Basis.DEAD_WEIGHT] @ in_yield, case.reference.ofl.get(year)
    if theirs and ofl.problems[first].shares and abs(ours / theirs - 1) > NOTABLE:
        cause = "It rests on its own target and relative F"
        if case.settings.measure.kind != Intensity.SUMMED_F:
            cause += ", and holds F constant (see --harvest-rate)"
        shown = f"{theirs:,.0f}" if theirs >= 1e3 else f"{theirs:.4g}"
        yield (
            f"The assessment's own OFL for {year} is {shown} {case.units.weight} of dead catch; "
            f"this one is {ours / theirs - 1:+.0%} from it. {cause}."
        )


def _of_rebuilding(forecast: Forecast) -> Iterator[str]:
    plan, abc = forecast.rebuilding, forecast.projections["abc"]
    if plan is not None and plan.outcome == "rebuilt":
        reached = abc.ssb[plan.year - abc.years[0]] / forecast.benchmark.equilibrium.ssb
        if reached < 1 - EXACT:
            yield (
                f"The ABC does not rebuild the stock by {plan.year}: it leaves SSB at "
                f"{np.floor(1000 * reached) / 1000:.1%} of the benchmark's. The ACL and ACT follow "
                "from the ABC, not from the rebuilding catch."
            )


def _of_shares(forecast: Forecast) -> Iterator[str]:
    case, problem = forecast.case, forecast.projector.problem(None)
    if not case.fishery.sectors:
        return
    grouped = {fleet for sector in case.fishery.sectors for fleet in sector.all_fleets}
    landing = np.flatnonzero((directed(case.stock, None) * problem.free_effort).any(axis=0))
    if loose := [case.stock.fleets[fleet].name for fleet in landing if fleet not in grouped]:
        yield f"These fleets land fish outside the shares, in no sector: {', '.join(loose)}."
    if aside := [sector.name for sector, _ in problem.dropped]:
        yield f"The shares of {', '.join(aside)} are set aside in the benchmark: no fleet is free."
