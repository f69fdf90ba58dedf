"""Make stochastic runs of one case. Risk, rebuilding and yield assessments all come through here.

Runs are handled in chunks. A chunk is drawn, packed and then projected under any policy in one
call of the engine, and its results have a leading axis of runs::

    runner = Runner(projector, uncertainty, runs, seed)
    for part in runner.chunks(range(runs)):
        futures = runner.futures(runner.draw(part))
        projection = projector.project(policy, futures=futures)

The draws depend only on the seed and the chunk. So every policy meets the same futures, and
chunks may be spread over threads (``forecaster.parallel``) or a cluster in any order. A batch is
several chunks that are drawn apart, and then joined to be packed and projected together.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.ccamlr import UnfishedSsb
from forecaster.engine.grid.tables import StockPacker
from forecaster.engine.model import pack
from forecaster.engine.records import Futures
from forecaster.errors import InputError
from forecaster.parallel import chunks, generator
from forecaster.recruitment.curves import UNFISHED_SSB, Form
from forecaster.recruitment.random import InverseGaussian, Proportional, Resampled
from forecaster.simulation.assessment.drawing import AssessmentSampler
from forecaster.simulation.levels import LevelCurves, RunLevels, with_mortality
from forecaster.simulation.recruits import random_recruitment, recruitment_varies
from forecaster.simulation.sampler import Sampler
from forecaster.simulation.stock_sampler import FIT_STREAM, StockDraws, StockSampler
from forecaster.simulation.uncertainty import Uncertainty
from forecaster.stock.stock import Basis, WithinYear
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projector

_CHUNK_RUNS = 100
_CHUNK_VALUES = 500_000
_BATCH_VALUES = 2_000_000
_FEWEST_BATCHES = 20
"""Chunks are joined only as far as leaves this many batches, to keep many threads busy."""
_LEAST_M, _M_POINTS = 0.01, 16
"""The least multiplier on M at which reference points are solved, and at how many they are."""


class DrawnRuns(NamedTuple):
    """The draws of a chunk or a batch. Each array's first axis is the run."""

    unpacked: Futures
    """Not ready to project: ``Runner.futures`` adds a fine grid's tables, which can be large."""
    mean_m: Floats
    """a multiplier on the stock's natural mortality"""
    shifts: Floats
    """[run, drawn curve]"""
    ssb0: Floats
    """as the case's decision rules define it, where a yield assessment or the recruits need that"""
    ssb0_cv: Floats
    levels: RunLevels
    """each run's reference points over the case's; only ``unfished`` in a yield assessment"""

    @staticmethod
    def joined(parts: Sequence["DrawnRuns"]) -> "DrawnRuns":
        """Return the runs of several chunks, one after another."""
        futures, *arrays, levels = zip(*parts, strict=True)
        by_level = map(np.concatenate, zip(*levels, strict=True))
        return DrawnRuns._make(
            (Futures.joined(futures), *map(np.concatenate, arrays), RunLevels._make(by_level))
        )


class Runner:
    """One case's uncertainty, ready to draw. Threads may share it, and it can be pickled.

    Args:
        runs: how many runs there are in all, for each of which recruitment may have to be fitted.
        for_yield: whether to find each run's SSB0, and to monitor a fine grid's windows. A fine
            grid then records only the catch on the basis of the shares.
        assessed: draws the errors of the assessment that the case comes from, if they are wanted.
        threads: for the fit of proportional recruitment, whose bar ``progress`` shows.

    Attributes:
        errs: whether any sector's catch differs from its plan.
        expected_recruits: [year] the multiplier on each run's curve that a forecast would assume.
        varies: whether the runs can differ at all.
    """

    def __init__(
        self,
        projector: Projector,
        uncertainty: Uncertainty,
        runs: int,
        seed: int,
        *,
        for_yield: bool = False,
        assessed: AssessmentSampler | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> None:
        case, stock = projector.case, projector.case.stock
        self.projector, self._runs, self._seed = projector, runs, seed
        self._for_yield, self.assessed = for_yield, assessed
        self._recruitment = model = random_recruitment(case, uncertainty)
        self._variation = variation = case.variation if uncertainty.stock_varies else None
        self._stock_sampler = fitted = None
        if variation is not None:
            assert not isinstance(model, Resampled | InverseGaussian)
            if isinstance(model, Proportional):
                fitted = model.sets(runs, generator(seed, FIT_STREAM), threads, progress)
            self._stock_sampler = StockSampler(case, variation, model, fitted)
        self._levels = None
        if self._stock_sampler is not None and not for_yield:
            low, high = np.log(np.maximum(self._stock_sampler.m_range, _LEAST_M))
            self._levels = LevelCurves(projector, with_mortality, np.linspace(low, high, _M_POINTS))
        self._sampler = Sampler(projector, uncertainty, None if variation else model)
        self.errs, self.expected_recruits = self._sampler.errs, self._sampler.expected_recruits
        has_curves = variation is not None and bool(stock.drawn_curves)
        varied = variation is not None and variation.varies
        self.varies = recruitment_varies(model) or self._sampler.varies or varied or has_curves
        self.varies |= assessed is not None
        reduces = variation is not None and case.recruitment.curve.form == Form.BROKEN_STICK
        self._needs_ssb0, self._anchors_at_ssb0 = for_yield or reduces, reduces
        self._model, self._packer = projector.engine.model, None
        if stock.rule == WithinYear.GRID:
            bases = [case.fishery.basis] if for_yield else list(Basis)
            self._packer = StockPacker(stock, bases, monitored=for_yield, drawn=has_curves)
            self._model = pack(stock, case.settings.measure, self._packer)[0]
        yearly = variation is not None and variation.mortality.varies_by_year
        self._has_steady_m = not (yearly or uncertainty.episodic_probability)

    def chunks(self, runs: range) -> list[range]:
        """Split some run numbers into chunks, whose size depends on nothing but the case."""
        return chunks(runs, self._chunk_runs)

    def batches(self, runs: range) -> list[range]:
        """Split some run numbers into batches of whole chunks, to be projected together.

        For a small stock, preparing a projection takes much of the time that a chunk needs. A batch
        shares that among more runs.
        """
        values = max(self._values_in_tables, self._values_in_results)
        most = min(_BATCH_VALUES // values, len(runs) // _FEWEST_BATCHES)
        return chunks(runs, max(most // self._chunk_runs, 1) * self._chunk_runs)

    def draw(self, runs: range, seed: int | None = None) -> DrawnRuns:
        """Draw one of ``chunks``. Another ``seed`` keeps any fitted recruitment parameters."""
        seed, stock = self._seed if seed is None else seed, self.projector.case.stock
        forcing, abundance = self._sampler.draw(seed, runs)
        own = self._draw_stock(seed, runs)
        sizes = np.ones(len(runs))
        if own.mean_ssb.all():
            sizes = own.mean_ssb * self._rescaled / stock.unfished_ssb
        # Each run's stock-recruit curve passes through its own unfished stock.
        forcing.curves[..., UNFISHED_SSB] *= sizes[:, None]
        futures = Futures(
            self._model,
            forcing._replace(
                recruit_multiplier=forcing.recruit_multiplier * own.recruits,
                mortality_multiplier=np.ascontiguousarray(own.m),
            ),
            abundance[:, None] * own.numbers,
            abundance[:, None] * own.earlier_recruits,
        )
        levels = RunLevels.as_estimated(len(runs))._replace(unfished=sizes)
        if self._levels is not None:
            levels = self._levels.at(sizes, np.log(np.maximum(own.mean_m, _LEAST_M)))
        if self.assessed is not None:
            futures, levels = self.assessed.draw(seed, runs, futures)
        futures.forcing.limit_factor[:] = levels.limit[:, None]
        futures.forcing.anchor_factor[:] = levels.anchor[:, None]
        drawn = DrawnRuns(futures, own.mean_m, own.shifts, own.ssb0, own.ssb0_cv, levels)
        return self._with_ssb0(drawn) if self._needs_ssb0 else drawn

    def futures(self, drawn: DrawnRuns) -> Futures:
        """Return drawn runs, ready to project."""
        futures, projector = drawn.unpacked, self.projector
        if self._packer is None:
            return futures
        m = drawn.mean_m if np.ptp(drawn.mean_m) else drawn.mean_m[:1]
        largest = max(projector.case.stock.max_f, float(projector.arrays.fixed_f.max()))
        grid = self._packer.pack(drawn.shifts, m if self._has_steady_m else None, largest)
        periods = len(self._packer.periods)
        first_variant = np.arange(len(drawn.mean_m))[:, None] * periods % len(grid.end.counts)
        forcing = futures.forcing._replace(variant=first_variant + projector.arrays.period)
        return futures._replace(model=self._model._replace(grid=grid), forcing=forcing)

    def describe(self) -> Iterator[str]:
        """Yield a sentence for each thing that varies between runs."""
        if self.assessed is not None:
            yield from self.assessed.describe()
        yield str(self._recruitment)
        if self._stock_sampler is not None:
            yield from self._stock_sampler.describe(self._runs)
        if self._levels is not None and self.projector.case.stock.drawn_curves:
            yield (
                "A run's reference points follow its own M and unfished SSB. They are solved with "
                "each drawn curve in the middle of its range."
            )
        yield from self._sampler.describe()

    @property
    def _rescaled(self) -> float:
        """The benchmark's recruitment over the case file's, which is 1 unless a choice moves it."""
        stated = self._variation.mean_recruits if self._variation else 0.0
        return self.projector.case.recruitment.curve.unfished_recruits / stated if stated else 1.0

    @property
    def _chunk_runs(self) -> int:
        """How many runs a chunk has. Changing this would change what each seed draws."""
        if self._variation is None:
            return min(max(_CHUNK_VALUES // self._values_in_results, 1), _CHUNK_RUNS // 4)
        return min(max(_CHUNK_VALUES // self._values_in_tables, 1), _CHUNK_RUNS)

    @property
    def _values_in_results(self) -> int:
        """About how many numbers the projection of one run gives."""
        by_fleet = self._model.catch[0, :, :, 0, 0].size
        return len(self.projector.years) * (self.projector.case.stock.numbers.size + by_fleet * 8)

    @property
    def _values_in_tables(self) -> int:
        """About how many numbers the rates or the cohorts of one run take, if it draws its own."""
        stock, variation = self.projector.case.stock, self._variation
        if variation is None:
            return 0
        tables = len(stock.distinct_rates) * len(stock.fleets) * len(stock.time_weights)
        return max(tables, variation.cohorts.count) * len(stock.ages)

    def _draw_stock(self, seed: int, runs: range) -> StockDraws:
        """Return the draws of the case's own variation, or else the stock as it is."""
        stock, years = self.projector.case.stock, len(self.projector.years)
        if self._stock_sampler is not None:
            return self._stock_sampler.draw(
                seed, runs, years, with_ssb0=self._needs_ssb0, with_last=not self._for_yield
            )
        ones, unfished = np.ones((len(runs), years)), np.full(len(runs), stock.unfished_ssb)
        start = stock.numbers.reshape(1, -1), np.array([stock.earlier_recruits], float)
        no_cv = np.zeros(len(runs))
        return StockDraws(ones[:, 0], ones, ones[:, :0], ones, *start, unfished, unfished, no_cv)

    def _with_ssb0(self, drawn: DrawnRuns) -> DrawnRuns:
        """Settle each run's SSB0, and make it the SSB against which recruits are reduced."""
        case, first = self.projector.case, 0
        if case.ccamlr.ssb0 is UnfishedSsb.FIRST_YEAR:
            if case.variation is not None and case.variation.unfished_year is not None:
                first = case.variation.unfished_year - case.stock.first_year
            closed = Policy(catch=0.0)
            past = self.projector.project(closed, years=first + 1, futures=self.futures(drawn))
            drawn = drawn._replace(ssb0=past.ssb[:, first])
        if not (np.isfinite(drawn.ssb0) & (drawn.ssb0 > 1e-200)).all():
            raise InputError(
                f"{case.name}: SSB0 is zero in some runs, so they have no stock status. Check that "
                "some fish mature and survive to spawn."
            )
        if self._anchors_at_ssb0:
            drawn.unpacked.forcing.curves[:, first:, UNFISHED_SSB] = drawn.ssb0[:, None]
        if case.ccamlr.ssb0 is UnfishedSsb.FIRST_YEAR:
            return drawn
        return drawn._replace(ssb0=drawn.ssb0 * self._rescaled)
