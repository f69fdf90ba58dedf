"""Build a one-area stock from a case file's own parameters and tables."""

from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.case.names import fold
from forecaster.case.settings import Settings
from forecaster.engine.engine import Engine
from forecaster.errors import suggestion
from forecaster.formats.case.at_age import AtAgeReader
from forecaster.formats.case.document import Document
from forecaster.formats.case.schema import FleetSection, RecruitmentSection, StockSection
from forecaster.recruitment.curves import Curve, Form, Recruitment
from forecaster.stock.fishery import Fishery, Fixed
from forecaster.stock.history import History
from forecaster.stock.measure import Measure
from forecaster.stock.schedules import trapezoid_weights
from forecaster.stock.stock import Fleet, Rates, Settlement, Stock, WithinYear


@dataclass(frozen=True, eq=False)
class _Calendar:
    """A year's seasons, or a grid's points. ``times`` are where fishing is evaluated."""

    grid: bool
    steps: int
    times: Floats
    durations: Floats

    @classmethod
    def of(cls, stock: StockSection) -> "_Calendar":
        grid = stock.rule == "grid"
        steps = stock.step_count
        if grid:
            return cls(grid, steps, np.arange(steps + 1) / steps, trapezoid_weights(steps))
        return cls(grid, steps, (np.arange(steps) + 0.5) / steps, np.full(steps, 1 / steps))

    def open_part(self, start: float, end: float) -> Floats:
        """Return how much of each season lies in a span, which may cross the new year."""
        if end < start:
            return self.open_part(start, 1.0) + self.open_part(0.0, end)
        edges = np.clip(self.times[:, None] + np.array([-0.5, 0.5]) / self.steps, start, end)
        part: Floats = np.round((edges[:, 1] - edges[:, 0]) / self.durations, 12)
        return part


def native_case(
    document: Document, stock: StockSection, curve: RecruitmentSection, fleets: list[FleetSection]
) -> Case:
    """Return the case that the three sections describe, with no sectors or choices yet."""
    at_age, calendar = AtAgeReader(document, stock), _Calendar.of(stock)
    if len({fold(fleet.name) for fleet in fleets}) < len(fleets):
        raise document.error("fleets", "two fleets have one name. Rename one.")
    if not any(_fleet(fleet).in_yield for fleet in fleets):
        raise document.error("fleets", "no fleet counts in the yield. Set in_yield for one.")
    effort = np.array([_effort(document, calendar, fleet) for fleet in fleets]).T
    draft = _stock(document, stock, fleets, at_age, calendar)
    unfished, fished = (Engine(draft, Measure()).per_recruit(f[None]) for f in (0 * effort, effort))
    stock_recruit = _curve(document, curve, curve.unfished_recruits * float(unfished.ssb[0]))
    lag, notes = stock.ages[0], []
    if stock.numbers is None:
        recruits = stock_recruit.equilibrium_recruits(float(fished.ssb[0]))
        if not recruits > 0 or fished.overdrawn[0]:
            raise document.error("fleets", "the efforts collapse the stock. Give stock.numbers.")
        numbers, earlier = recruits * fished.numbers[0], [recruits] * lag
        notes.append("The stock starts at equilibrium under the fleets' recent effort.")
    else:
        numbers = at_age("stock.numbers", stock.numbers, np.zeros(1))[0]
        ssb = float(draft.rates[0].fecundity.sum(axis=0)[0] @ numbers)
        earlier = [numbers[0], *[stock_recruit.recruits(ssb)] * (lag - 1)][:lag]
        numbers[0] = 0
    whole = replace(
        draft,
        numbers=numbers[None, None],
        earlier_recruits=tuple(earlier),
        unfished_ssb=stock_recruit.unfished_ssb,
    )
    # By season, so that a case file can replace the F of any one.
    seasons = [None] if calendar.grid else list(range(calendar.steps))
    bycatch = (
        Fixed(None, k, fleet.effort if season is None else effort[season, k], None, season)
        for k, fleet in enumerate(fleets)
        for season in seasons
        if fleet.bycatch
    )
    return Case(
        name=document.folder.resolve().name,
        stock=whole,
        recruitment=Recruitment(stock_recruit),
        fishery=Fishery(effort, fixed=tuple(bycatch)),
        settings=Settings(None, no_target=f"{document.path} has no forecast.target."),
        history=_history(document, stock, curve, stock_recruit),
        notes=tuple(notes),
    )


def _stock(
    document: Document,
    stock: StockSection,
    fleets: list[FleetSection],
    at_age: AtAgeReader,
    calendar: _Calendar,
) -> Stock:
    """Return the stock, with no fish in it yet."""
    times, lag = calendar.times, stock.ages[0]
    fecundity, season, time = _spawning(document, stock, at_age, calendar)
    catch = [
        _catch(f"fleets[{index + 1}]", fleet, stock, at_age, calendar)
        for index, fleet in enumerate(fleets)
    ]
    mortality = at_age("stock.natural_mortality", stock.natural_mortality, times, most=50)
    rates = Rates(
        natural_mortality=mortality[:, None, None],
        fecundity=fecundity[:, None],
        weight=at_age("stock.weight", stock.weight, np.zeros(1)),
        catch=np.stack(catch, axis=1)[:, :, :, None, None],
        settlement=np.ones((1, 1, 1)),
    )
    return Stock(
        first_year=stock.first_year,
        numbers=np.zeros((1, 1, len(at_age.ages))),
        rates=(rates,),
        fleets=tuple(map(_fleet, fleets)),
        unfished_ssb=1.0,
        rule=WithinYear[stock.rule.upper()],
        durations=tuple(calendar.durations.tolist()),
        spawning_season=season,
        spawning_time=time,
        settlements=(Settlement(lag, 0 if lag else season),),
        earlier_recruits=(0.0,) * lag,
        first_age=lag,
        summary_age=stock.summary_age,
        plus_group=stock.plus_group,
        max_f=0.95 if stock.rule == "pope" else 4.0,
    )


def _fleet(section: FleetSection) -> Fleet:
    in_yield = not section.bycatch if section.in_yield is None else section.in_yield
    return Fleet(section.name, section.bycatch, in_yield)


def _spawning(
    document: Document, stock: StockSection, at_age: AtAgeReader, calendar: _Calendar
) -> tuple[Floats, int, float]:
    """Return fecundity [season, age], the spawning season and the time into it."""
    start, end = stock.spawning if isinstance(stock.spawning, tuple) else (stock.spawning,) * 2
    if end < start or (not calendar.grid and (start != end or start == 1)):
        raise document.error(
            "stock.spawning", 'give one time below 1, or with rule = "grid" a first and a last.'
        )
    if calendar.grid:
        window = (round(start * calendar.steps), round(end * calendar.steps))
        weights, times = trapezoid_weights(calendar.steps, window), calendar.times
        season, time = window[1], 0.0
    else:
        season = int(start * calendar.steps + 1e-9)
        weights, times = np.eye(calendar.steps)[season], np.array([start])
        time = max(start - season / calendar.steps, 0.0)
    key = "weight" if stock.fecundity is None else "fecundity"
    output = at_age(f"stock.{key}", getattr(stock, key), times)
    mature = at_age("stock.maturity", stock.maturity, times, most=1)
    return weights[:, None] * stock.female_fraction * mature * output, season, time


def _catch(
    key: str, fleet: FleetSection, stock: StockSection, at_age: AtAgeReader, calendar: _Calendar
) -> Floats:
    """Return [season, basis, age]."""
    times = calendar.times
    selected = at_age(f"{key}.selectivity", fleet.selectivity, times, most=100)
    selected *= calendar.open_part(*fleet.open)[:, None] > 0
    retained = selected * at_age(f"{key}.retention", fleet.retention, times, most=1)
    dying = at_age(f"{key}.discard_mortality", fleet.discard_mortality, times, most=1)
    dead = retained + (selected - retained) * dying
    weight = at_age(f"{key}.weight", stock.weight if fleet.weight is None else fleet.weight, times)
    return np.stack([retained * weight, dead * weight, retained, dead], axis=1)


def _effort(document: Document, calendar: _Calendar, fleet: FleetSection) -> Floats:
    """Return F by season, such that its sum weighted by season length is the fleet's effort."""
    part = calendar.open_part(*fleet.open)
    if not part.any():
        raise document.error("fleets", f"'{fleet.name}' is never open. Widen its open season.")
    effort: Floats = fleet.effort * part / (calendar.durations @ part)
    return effort


def _curve(document: Document, section: RecruitmentSection, unfished_ssb: float) -> Curve:
    forms = {form.name.lower().replace("_", "-"): form for form in Form}
    form = forms.get(fold(section.curve).replace("_", "-"))
    if form is None:
        hint = suggestion(section.curve, forms)
        raise document.error("recruitment.curve", f"unknown curve '{section.curve}'. {hint}")
    for key, needed in (("steepness", form != Form.CONSTANT), ("shape", form >= Form.RICKER_POWER)):
        if needed == (getattr(section, key) is None):
            verb = "needs a" if needed else "takes no"
            raise document.error("recruitment", f"a {section.curve} curve {verb} {key}.")
    steepness = section.steepness or 1.0
    lowest = 0.0 if form in (Form.RICKER, Form.HOCKEY_STICK, Form.SURVIVORSHIP) else 0.2
    highest = 10.0 if form in (Form.RICKER, Form.RICKER_POWER) else 1.0
    if not lowest < steepness <= highest:
        message = f"it must be above {lowest:g} and at most {highest:g}."
        raise document.error("recruitment.steepness", message)
    shape = 1.0 if section.shape is None else section.shape
    return Curve(form, section.unfished_recruits, unfished_ssb, steepness, shape)


def _history(
    document: Document, stock: StockSection, section: RecruitmentSection, curve: Curve
) -> History | None:
    names = ("ssb", "recruits", "summary_biomass", "retained_weight", "dead_weight")
    if stock.history is None:
        if section.sigma_r is None and not section.autocorrelation:
            return None
        years = np.array([stock.first_year - 1.0])
        columns = dict.fromkeys(names, np.array([np.nan]))
    else:
        table = document.table("stock.history", stock.history, "year")
        for title in filter(None, table.header):
            # Every column is optional, so a misspelt one would otherwise be passed over.
            if fold(title) not in names and get_close_matches(fold(title), names, cutoff=0.7):
                hint = suggestion(title, names)
                raise document.error("stock.history", f"unknown column '{title}'. {hint}")
        order = np.argsort(years := table.column("year"))
        years = years[order]
        if not np.array_equal(years, np.arange(stock.first_year - len(years), stock.first_year)):
            message = f"it needs one row a year, up to {stock.first_year - 1}."
            raise document.error("stock.history", message)
        columns = {
            name: table.column(name, gaps=True)[order] if name in table else years * np.nan
            for name in names
        }
        if any((values < 0).any() for values in columns.values()):
            raise document.error("stock.history", "a value is negative. Correct it.")
    with np.errstate(all="ignore"):
        expected = np.array([curve.recruits(ssb) for ssb in columns["ssb"]])
        deviations = np.log(columns["recruits"] / expected)
    deviations[~np.isfinite(deviations)] = np.nan
    return History(
        years.astype(np.int64),
        deviations=deviations,
        sigma_r=section.sigma_r,
        autocorrelation=section.autocorrelation,
        **columns,
    )
