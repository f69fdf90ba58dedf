"""Put a native stock's case together from its file's own parameters and tables."""

from dataclasses import replace

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Case, Caution
from forecaster.case.names import fold
from forecaster.case.settings import Settings
from forecaster.case.variation import (
    AT_THE_MEANS,
    NO_RECRUITMENT,
    FishedEquilibrium,
    MortalityVariation,
    Variation,
)
from forecaster.engine.engine import Engine
from forecaster.errors import InputError
from forecaster.formats.case.document import Document
from forecaster.formats.case.native.at_age import AtAgeReader
from forecaster.formats.case.native.calendar import Calendar
from forecaster.formats.case.native.keys import FleetSection, MortalityRange, StartSection
from forecaster.formats.case.native.past import Past, read_cohorts, read_past, read_survey
from forecaster.formats.case.native.rates import RatesReader
from forecaster.formats.case.native.recruitment import read_curve, read_distribution
from forecaster.formats.case.native.series import read_history, read_known, read_past_catches
from forecaster.formats.case.schema import CaseFile
from forecaster.recruitment.curves import Curve, Recruitment
from forecaster.recruitment.random import Bootstrap, Proportional
from forecaster.simulation.starting_stock import StartingStock, fished_equilibria
from forecaster.stock.fishery import Fishery, Fixed, Sector
from forecaster.stock.measure import Measure
from forecaster.stock.stock import Fleet, Settlement, Stock, WithinYear


def native_case(document: Document, file: CaseFile) -> Case:
    """Return the stock and fleets that a file describes, at the mean of every drawn value."""
    return _NativeReader(document, file).case()


class _NativeReader:
    def __init__(self, document: Document, file: CaseFile) -> None:
        assert file.stock and file.recruitment and file.fleets
        self._document, self._file, self._error = document, file, document.error
        self._stock, self._recruitment, self._fleets = file.stock, file.recruitment, file.fleets
        self._start = file.start or StartSection()
        if len({fold(fleet.name) for fleet in file.fleets}) < len(file.fleets):
            raise self._error("fleets", "two fleets have one name. Give each a name of its own.")
        if not any(_fleet(fleet).in_yield for fleet in file.fleets):
            raise self._error("fleets", "no fleet counts in the yield. Set in_yield for one.")
        self._calendar = Calendar(document, file.stock)
        self._at_age = AtAgeReader(document, file.stock, self._calendar)
        self._rates = RatesReader(document, file.stock, file.fleets, self._at_age, self._calendar)

    def case(self) -> Case:
        document, section = self._document, self._recruitment
        mortality, variation = self._mortality_and_variation()
        names, known = [fleet.name for fleet in self._fleets], variation.known
        catches = read_past_catches(document, self._start.catches, names)
        past = read_past(
            document, self._stock, self._file.start, catches, known.years.tolist(), len(names)
        )
        variation = replace(variation, unfished_year=past.unfished_year, past_years=len(past.years))
        stock, fishery = self._empty_stock(mortality, past), self._fishery(past)
        is_drawn = self._is_drawn(stock, variation)
        stock, curve, notes = self._with_fish(stock, fishery, variation, is_drawn)
        if self._file.start is None and self._stock.numbers is None:
            start = FishedEquilibrium(stock, fishery.effort, curve)
            variation = replace(variation, equilibrium=start)
        return Case(
            name=document.folder.resolve().name,
            stock=stock,
            recruitment=variation.with_known_years(Recruitment(curve), stock),
            fishery=fishery,
            settings=Settings(None, no_target=f"{document.path} has no forecast.target."),
            history=read_history(document, self._stock.history, stock.first_year, section, curve),
            variation=variation if is_drawn else None,
            notes=(*notes, *past.notes),
        )

    def _mortality_and_variation(self) -> tuple[Floats, Variation]:
        """Return natural mortality [time, age] at its mean, and all that runs may draw."""
        document, calendar, at_age = self._document, self._calendar, self._at_age
        stock, section, varying = self._stock, self._recruitment, self._file.mortality
        pattern = at_age("mortality.by_age", varying.by_age, calendar.times, most=100)
        if varying.by_time:
            pattern *= calendar.pattern("mortality.by_time", varying.by_time)[:, None]
        cohorts = read_cohorts(document, stock, self._start)
        drawn = read_distribution(document, section, stock, calendar.durations @ pattern, cohorts)
        m: Floats | float
        given, spread = stock.natural_mortality, 0.0
        if isinstance(drawn, Proportional):
            self._require_scale()
            try:
                m = mean = drawn.mean_mortality()
            except InputError as error:
                raise self._error("recruitment", str(error)) from None
        elif isinstance(given, MortalityRange):
            m = mean = (given.low + given.high) / 2
            spread = (given.high - given.low) / 2
        else:
            assert given is not None
            m = at_age("stock.natural_mortality", given, calendar.times, most=50)
            mean = float(np.median(m))
        if stock.plus_group and spread and spread == mean:
            raise self._error("stock.natural_mortality", "a plus group needs an M above 0.")
        by_run = MortalityVariation(
            mean, spread, varying.cv, varying.high_probability, varying.high_multiplier
        )
        mortality = m * pattern * by_run.bad_year_factor
        by_point = mortality if calendar.grid else np.tile(calendar.durations @ mortality, (2, 1))
        known = read_known(document, section, by_point, stock.ages[0])
        if section.use_cv and not known.cv.any():
            raise self._error("recruitment.use_cv", "it needs a 'known' table with a column 'cv'.")
        recruits = float(section.model != "none") * (section.unfished_recruits or 1.0)
        numbers = None
        if stock.numbers is not None:
            numbers = at_age("stock.numbers", stock.numbers, np.zeros(1))[0]
        counted = numbers if self._file.start else None
        return mortality, Variation(
            by_run,
            drawn,
            float(known.at(1.0).mean()) if isinstance(drawn, Bootstrap) else recruits,
            known,
            cohorts,
            starts_unfished=self._file.start is not None and numbers is None,
            survey=read_survey(document, self._start, counted, self._rates.weight, calendar),
        )

    def _require_scale(self) -> None:
        """Refuse proportional recruitment with no scale, where the case has weights to match."""
        file, start = self._file, self._start
        weighed = start.catches or start.biomass or self._stock.numbers is not None or file.fixed
        by_catch = file.ccamlr is not None and file.ccamlr.harvest == "catch"
        if (weighed or by_catch) and self._recruitment.unfished_recruits is None:
            raise self._error(
                "recruitment.unfished_recruits",
                "proportions do not say how large the stock is, which catches and a starting stock "
                "need. Give the mean number of recruits.",
            )

    def _is_drawn(self, stock: Stock, variation: Variation) -> bool:
        """Say whether the case has a past, or anything drawn but deviations from its curve."""
        is_drawn = bool(
            self._file.start is not None
            or variation.recruitment is not None
            or variation.varies
            or len(variation.known.years)
            or stock.drawn_curves
        )
        if is_drawn and not stock.settlements[0].lag:
            raise self._error(
                "recruitment",
                "a stock with a [start] table or with drawn values needs its recruits to join at "
                "the start of a year. Add lag = 1, so that they come from the last year's SSB.",
            )
        return is_drawn

    def _empty_stock(self, mortality: Floats, past: Past) -> Stock:
        """Return the stock with its rates, but with no fish in it yet."""
        stock, rates, calendar = self._stock, self._rates, self._calendar
        lag = stock.ages[0] if self._recruitment.lag is None else self._recruitment.lag
        max_f = self._file.forecast and self._file.forecast.max_f
        return Stock(
            first_year=past.years.start,
            numbers=np.zeros((1, 1, len(self._at_age.ages))),
            rates=rates.by_year(mortality, past.years),
            fleets=tuple(map(_fleet, self._fleets)),
            unfished_ssb=1.0,
            rule=WithinYear[stock.rule.upper()],
            durations=(1.0,) if calendar.grid else tuple(calendar.durations.tolist()),
            spawning_season=rates.spawning_season,
            spawning_time=rates.spawning_time,
            settlements=(Settlement(lag, 0 if lag else rates.spawning_season),),
            earlier_recruits=(0.0,) * lag,
            first_age=stock.ages[0],
            summary_age=stock.summary_age,
            plus_group=stock.plus_group,
            max_f=max_f if max_f and max_f > 0 else 0.95 if stock.rule == "pope" else 4.0,
        )

    def _fishery(self, past: Past) -> Fishery:
        """Return the efforts and the past catches. A fleet with a share is a sector of its own."""
        fleets, shares = self._fleets, [fleet.share for fleet in self._fleets if not fleet.bycatch]
        has_shares = any(share is not None for share in shares)
        if has_shares and (None in shares or not any(shares) or self._file.sectors):
            raise self._error(
                "fleets",
                "give each fleet a 'share', and one of them more than 0. Or give none a share, and "
                "group them in [[sectors]].",
            )
        is_started = self._file.start is not None or self._stock.numbers is not None
        for index, fleet in enumerate(fleets):
            stands_alone = (has_shares or len(fleets) == 1) and not fleet.bycatch
            if fleet.effort is None and not (is_started and stands_alone):
                cure = "Add it, or give each fleet a 'share'." if is_started else "Add it."
                raise self._error(f"fleets[{index + 1}]", f"the key 'effort' is missing. {cure}")
        effort = self._rates.effort * [1.0 if f.effort is None else f.effort for f in fleets]
        # By season, so that a case file can replace the F of any one.
        bycatch = [
            Fixed(None, k, effort[season, k], None, season)
            for k, fleet in enumerate(fleets)
            for season in range(len(effort))
            if fleet.bycatch
        ]
        is_stated = all(fleet.effort is not None for fleet in fleets)
        fishery = Fishery(effort, fixed=(*bycatch, *past.catches), effort_is_stated=is_stated)
        if not has_shares or len(fleets) == 1:
            return fishery
        sectors = tuple(Sector(f.name, (k,)) for k, f in enumerate(fleets) if not f.bycatch)
        weights = np.array(shares, float)
        by_year = {past.years.start: tuple((weights / weights.sum()).tolist())}
        return replace(fishery, sectors=sectors, shares=by_year)

    def _with_fish(
        self, empty: Stock, fishery: Fishery, variation: Variation, is_drawn: bool
    ) -> tuple[Stock, Curve, list[str]]:
        """Return the stock with its starting numbers, its stock-recruit curve, and any notes."""
        engine, lag, notes = Engine(empty, Measure()), empty.settlements[0].lag, list[str]()
        per_recruit = float(engine.per_recruit(0 * fishery.effort[None]).ssb[0])
        recruits, numbers, given = variation.mean_recruits, None, self._stock.numbers
        if self._file.start is not None:
            self._require_survey_year_untouched(empty, variation)
            numbers = StartingStock(empty, fishery, variation).at_mean()
        elif given is not None:
            numbers = self._at_age("stock.numbers", given, np.zeros(1))[0]
        ssb = 0.0 if numbers is None else float(empty.rates[0].fecundity.sum(axis=0)[0] @ numbers)
        if not recruits:
            recruits = self._nominal_recruits(given is not None, ssb / per_recruit, notes)
        curve = read_curve(self._document, self._recruitment, recruits, recruits * per_recruit)
        if numbers is None:
            (numbers,), (steady,) = fished_equilibria(engine, fishery.effort, curve, np.ones(1))
            if not steady > 0:
                raise self._error("fleets", "the efforts collapse the stock. Give stock.numbers.")
            earlier = [steady] * lag
            notes.append("The stock starts at equilibrium under the fleets' recent effort.")
        else:
            later = variation.mean_recruits and curve.recruits(ssb)
            later = variation.mean_recruits if variation.starts_unfished else later
            earlier, numbers[0] = [numbers[0], *[later] * (lag - 1)][:lag], 0
        known = dict(
            zip(variation.known.years - empty.first_year, variation.known.at(1.0), strict=True)
        )
        earlier[1:] = [known.get(k, earlier[k]) for k in range(1, lag)]
        if is_drawn:
            notes.append(AT_THE_MEANS)
        stock = replace(
            empty,
            numbers=numbers[None, None],
            earlier_recruits=tuple(map(float, earlier)),
            unfished_ssb=curve.unfished_ssb,
        )
        return stock, curve, notes

    def _nominal_recruits(self, has_numbers: bool, sustaining: float, notes: list[str]) -> float:
        """Return the recruitment that benchmarks use for a stock that is given none."""
        if not (has_numbers and sustaining > 0):
            raise self._error(
                "recruitment.model", "with no recruits, give starting numbers that have some SSB."
            )
        notes.append(Caution(NO_RECRUITMENT))
        return sustaining

    def _require_survey_year_untouched(self, stock: Stock, variation: Variation) -> None:
        """Refuse a fixed input in the survey's year, whose catch the starting numbers depend on."""
        for index, fixed in enumerate(self._file.fixed or ()):
            first = fixed.year[0] if isinstance(fixed.year, tuple) else fixed.year
            if variation.survey.weight is not None and first == stock.first_year:
                raise self._error(
                    f"fixed[{index + 1}].year",
                    f"{first} is the year of the starting survey. Give its catch in start.catches.",
                )


def _fleet(section: FleetSection) -> Fleet:
    in_yield = not section.bycatch if section.in_yield is None else section.in_yield
    return Fleet(section.name, section.bycatch, in_yield)
