"""The stock, put together from the report's tables."""

from dataclasses import replace
from typing import Any

import numpy as np

from forecaster import limits
from forecaster.arrays import Floats
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.biology import Biology
from forecaster.formats.ss3.rounding import alike
from forecaster.formats.ss3.selectivity import Selectivity
from forecaster.formats.ss3.transfers import read_transfers
from forecaster.stock.stock import Basis, Fleet, Rates, Stock, WithinYear


class Population:
    """Builds the stock of the forecast, and the stock of SS3's own benchmarks."""

    def __init__(self, assessment: Assessment) -> None:
        """Index the report's tables."""
        self.assessment, self.layout = assessment, assessment.layout
        self.selectivity = Selectivity(assessment)
        self.biology = Biology(assessment, self.selectivity.rows)
        self.transfers = read_transfers(assessment)

    def stock(self, years: range) -> Stock:
        """Return the stock at the start of the first of these years, with their rates."""
        layout, series, settings = self.layout, self.assessment.series, self.assessment.bycatch
        before = slice(years[0] - layout.start_year)
        usual_limit = 0.9 if layout.rule == WithinYear.POPE else 4.0
        lags = max(event.lag for event in self.biology.settlements)
        earlier = [series.virgin_recruits] * lags + series.recruits[before].tolist()
        return Stock(
            first_year=years[0],
            numbers=self.biology.opening_numbers(years[0]),
            rates=self.rates_by_year(years),
            fleets=tuple(
                Fleet(fleet.name, fleet.bycatch, settings[fleet.number].in_yield)
                if fleet.bycatch
                else Fleet(fleet.name)
                for fleet in layout.fleets
            ),
            unfished_ssb=series.virgin_ssb,
            rule=layout.rule,
            durations=layout.durations,
            spawning_season=layout.spawning_season,
            spawning_time=layout.spawning_time,
            settlements=self.biology.settlements,
            earlier_recruits=tuple(earlier[len(earlier) - lags :]),
            sex_change_to=self.transfers.partners,
            recruits_spawn=True,
            summary_age=layout.summary_age,
            max_f=max(usual_limit, float(series.f.max())),
        )

    def benchmark_rates(self, like: Rates, mean_of: range | None = None) -> Rates:
        """Return the means that SS3's benchmarks use. ``like`` splits recruits by morph.

        ``mean_of`` gives assessed years whose mean selectivity replaces the benchmark's own.
        """
        settlement = like.settlement
        if self.assessment.varies("recrdist"):
            settlement = self.biology.benchmark_settlement(settlement)
        return replace(
            self._rates([*self._tables(self.layout.benchmark_year, mean_of), settlement]),
            transfers=self.transfers.per_recruit or self.transfers.projection,
            spr_transfers=None,
        )

    def _tables(self, year: int, mean_of: range | None = None) -> list[Floats]:
        biology = self.biology
        return [
            biology.mortality(year),
            biology.fecundity(year),
            biology.fecundity(year, for_spr=True),
            biology.weight(year),
            self.selectivity.catch(year, mean_of),
        ]

    def rates_by_year(self, years: range, mean_of: range | None = None) -> tuple[Rates, ...]:
        """Return each year's rates; a run of years that print alike shares their mean.

        ``mean_of`` gives assessed years whose mean selectivity replaces the forecast's own.
        """
        runs: list[tuple[list[Floats], list[Floats]]] = []
        for year in years:
            tables, settlement = self._tables(year, mean_of), self.biology.settlement(year)
            same = runs and all(map(alike, [*tables, settlement], [*runs[-1][0], runs[-1][1][0]]))
            if not same:
                runs.append((tables, []))
                size = len(runs) * tables[-1].size * self.layout.areas
                limits.require_at_most(size, limits.TABLE_VALUES, "selectivity values")
            runs[-1][1].append(settlement)
        rates: list[Rates] = []
        for tables, settlements in runs:
            mean = np.mean(settlements, axis=0)
            # Where all the recruits settle at once, take out the rounding of the ratio.
            mean = mean / mean.sum() if abs(mean.sum() - 1) < 1e-5 else mean
            own = self._rates([*tables, mean])
            rates += [self.in_forecast(own) if self.layout.forecast_years else own] * len(
                settlements
            )
        return tuple(rates)

    def with_selectivity(self, rates: Rates, year: int, mean_of: range | None) -> Rates:
        """Return the rates with a year's selectivity, or with the mean of other years in it."""
        return replace(rates, **self._fishing(self.selectivity.catch(year, mean_of)))

    def in_forecast(self, rates: Rates) -> Rates:
        """Return the rates with the survival to spawning that SS3's forecast has.

        With Pope's approximation, the forecast leaves out the deaths before spawning of the
        oldest age and of the age at settlement. If fish spawn in the year's last season, every
        other age has the survival of the age below it. SS3's benchmarks do neither.
        """
        layout = self.layout
        if layout.rule != WithinYear.POPE or not layout.spawning_time:
            return rates
        ages = np.arange(layout.ages)
        shift = int(layout.spawning_season == len(layout.durations) - 1)
        settled = np.array([[self.biology.settlement_age(morph)] for morph in layout.morphs])
        source = np.where((ages > settled) & (ages < ages[-1]), ages - shift, -1)
        return replace(rates, spawning_survival_age=source)

    def _fishing(self, by_morph: Floats) -> dict[str, Any]:
        """Return the ``catch`` and ``selected`` of ``Rates``, with each fleet in its own area."""
        bases, seasons, fleets, morphs, ages = by_morph.shape
        catch = np.zeros((seasons, fleets, bases, self.layout.areas, morphs, ages))
        for index, fleet in enumerate(self.layout.fleets):
            catch[:, index, :, fleet.area] = by_morph[:, :, index].swapaxes(0, 1)
        return {
            "catch": catch[:, :, : len(Basis)].copy(),
            "selected": catch[:, :, len(Basis) :].copy(),
        }

    def _rates(self, tables: list[Floats]) -> Rates:
        mortality, fecundity, for_spr, weight, by_morph, settlement = tables
        transfers = self.transfers
        return Rates(
            mortality,
            fecundity,
            weight,
            settlement=settlement,
            transfers=transfers.projection,
            spr_transfers=transfers.per_recruit,
            spr_fecundity=None if np.array_equal(for_spr, fecundity) else for_spr,
            **self._fishing(by_morph),
        )
