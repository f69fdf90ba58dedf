"""Draw what nature and the fleets bring to each run, as the analyst's flags describe it.

Each source has its own random stream in each run. So every scenario meets the same futures,
and adding runs, years or another source leaves the earlier draws as they were.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.case.choices import parse_range
from forecaster.case.sector_titles import sector_titles
from forecaster.engine.records import Forcing
from forecaster.errors import InputError, suggestion
from forecaster.parallel import generator
from forecaster.recruitment.random import Deviations, InverseGaussian, Resampled, lognormal
from forecaster.simulation.catch_bias import bias_ratios
from forecaster.simulation.recruits import RandomRecruitment
from forecaster.simulation.uncertainty import BySector, Uncertainty
from forecaster.stock.fishery import Sector
from forecaster.strategy.projector import Projector

_RECRUITMENT, _ABUNDANCE, _IMPLEMENTATION, _EVENTS, _SEVERITY = range(5)


class Sampler:
    """Draws deviations in recruitment, episodic mortality, and errors in abundance and catch.

    Args:
        recruitment: None where the recruits are drawn with the stock, by ``StockSampler``.

    Attributes:
        errs: whether any sector's catch differs from its plan.
        expected_recruits: [year] the multiplier on the curve, with nothing random in it.
        varies: whether anything but the recruits differs between runs.
    """

    def __init__(
        self, projector: Projector, uncertainty: Uncertainty, recruitment: RandomRecruitment | None
    ) -> None:
        case, self._uncertainty = projector.case, uncertainty
        assert recruitment is None or isinstance(
            recruitment, Deviations | InverseGaussian | Resampled
        )
        self._recruitment = recruitment
        self._base = projector.futures.forcing._replace(
            vulnerability=_vulnerability(case, uncertainty.episodic_ages)
        )
        if isinstance(recruitment, Resampled):
            self._base = self._base._replace(
                curves=np.tile(recruitment.curve.row, (len(projector.years), 1)),
                recruit_multiplier=np.ones(len(projector.years)),
            )
        typical = recruitment.values.mean() if isinstance(recruitment, Resampled) else 1.0
        self.expected_recruits: Floats = self._base.recruit_multiplier * typical
        leaves, titles = case.fishery.leaves, sector_titles(case)
        self._names = [titles[leaf.name] for leaf in leaves] or ["all fleets"]
        self._cv = _by_leaf(case, uncertainty.implementation_cv, 0.0)
        self._bias = _by_leaf(case, bias_ratios(uncertainty.implementation_bias), 1.0)
        self.errs = bool(self._cv.any() or (self._bias != 1).any())
        self.varies = bool(
            self._cv.any() or uncertainty.abundance_cv or uncertainty.episodic_probability
        )
        if np.ptp(self._cv) or np.ptp(self._bias):
            _refuse_capped_sectors(case)
        # A year's unknowns are only the sectors that are free in it. The last column is no error.
        self._column = np.full(projector.arrays.goal.shape, -1)
        for index, problem in enumerate(projector.problems):
            for k, unknown in enumerate(problem.shares):
                if unknown.sector is not None or not leaves:
                    self._column[index, k] = leaves.index(unknown.sector) if leaves else 0

    def draw(self, seed: int, runs: range) -> tuple[Forcing, Floats]:
        """Return the forcing of some runs, and the factor on each one's starting abundance."""
        asked, abundance, years = self._uncertainty, np.ones(len(runs)), len(self._column)
        by_year = self._base.by_year().items()
        forcing = self._base._replace(**{k: np.repeat(v[None], len(runs), 0) for k, v in by_year})
        centre = math.hypot(1, asked.abundance_cv) if asked.abundance_is_median else 1.0
        if self._recruitment is not None:
            streams = [generator(seed, _RECRUITMENT, run) for run in runs]
            forcing.recruit_multiplier[:] *= self._recruitment.draw(streams, years)
        for row, run in enumerate(runs if self.varies or self.errs else ()):
            if asked.abundance_cv:
                stream = generator(seed, _ABUNDANCE, run)
                abundance[row] = lognormal(stream, centre, asked.abundance_cv)
            if self.errs:
                errors = np.ones((years, len(self._cv) + 1))
                stream = generator(seed, _IMPLEMENTATION, run)
                errors[:, :-1] = lognormal(stream, self._bias, self._cv, (years, len(self._cv)))
                forcing.catch_error[row] = np.take_along_axis(errors, self._column, 1)
            if asked.episodic_probability:
                strikes = generator(seed, _EVENTS, run).random(years) < asked.episodic_probability
                stream = generator(seed, _SEVERITY, run)
                deaths = lognormal(stream, asked.episodic_mortality, asked.episodic_cv, years)
                forcing.episodic_mortality[row] = strikes * deaths
        return forcing, abundance

    def describe(self) -> Iterator[str]:
        """Yield a sentence for each source that varies."""
        asked = self._uncertainty
        if asked.abundance_cv:
            centre = "median" if asked.abundance_is_median else "mean"
            yield (
                f"One lognormal factor, with a {centre} of 1 and a CV of {asked.abundance_cv:g}, "
                "scales the whole starting stock."
            )
        if self.errs:
            each = zip(self._names, self._bias, self._cv, strict=True)
            listed = "; ".join(f"{name}, mean {bias:g} and CV {cv:g}" for name, bias, cv in each)
            yield f"True catch over planned catch is lognormal: {listed}. Fixed inputs are exact."
        if asked.episodic_probability:
            yield (
                f"In any year, with probability {asked.episodic_probability:g}, an event adds a "
                f"mean of {asked.episodic_mortality:g} (CV {asked.episodic_cv:g}) to M at "
                f"{f'ages {asked.episodic_ages}' if asked.episodic_ages else 'all ages'}. "
                "The benchmark leaves it out."
            )


def _vulnerability(case: Case, text: str | None) -> Floats:
    ages = np.array(case.stock.ages)
    first, last = ages[[0, -1]] if text is None else parse_range(text, "--episodic-ages")
    if last < ages[0] or first > ages[-1]:
        raise InputError(f"--episodic-ages is {text}; choose ages from {ages[0]} to {ages[-1]}.")
    struck = np.where((ages >= first) & (ages <= last), 1.0, 0.0)
    return np.broadcast_to(struck, case.stock.numbers.shape).flatten()


def _by_leaf(case: Case, given: BySector, default: float) -> Floats:
    """Return a value for each innermost sector: its own, or else its nearest parent's."""
    named = given if isinstance(given, Mapping) else {"": given}
    values = {name.strip().casefold(): value for name, value in named.items()}
    known = [sector.name for top in case.fishery.sectors for sector in top.walk()]
    for name in named:
        if name.strip() and name.strip().casefold() not in map(str.casefold, known):
            cure = suggestion(name, known) if known else "It has none: give just a number."
            raise InputError(f"{case.name} has no sector '{name}'. {cure}")

    def descend(sectors: Sequence[Sector], above: float) -> Iterator[float]:
        for sector in sectors:
            own = values.get(sector.name.casefold(), above)
            yield from descend(sector.parts, own) if sector.parts else [own]

    rest = values.get("", default)
    return np.array(list(descend(case.fishery.sectors, rest)) or [rest], float)


def _refuse_capped_sectors(case: Case) -> None:
    """Refuse errors that differ by sector where a sector has a capped fleet.

    A sector that is wholly at its caps is not solved for that year, so its error would fall on the
    next sector.
    """
    capped = {fleet for cap in case.fishery.caps for fleet in cap.fleets}
    for leaf in case.fishery.leaves:
        if capped & set(leaf.fleets):
            raise InputError(
                f"Implementation error that differs by sector is not supported when a sector "
                f"({leaf.name}) has a capped fleet. Give all sectors one value, or drop the cap."
            )
