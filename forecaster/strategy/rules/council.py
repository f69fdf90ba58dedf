"""What each rule set's module provides."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from forecaster.case.case import Case
from forecaster.case.choices import Choices
from forecaster.case.rule_set import RuleSet
from forecaster.strategy.benchmarks import Benchmark
from forecaster.strategy.projector import Projection, Projector
from forecaster.strategy.status import StockStatus


class CatchOption(NamedTuple):
    """One row or column of a council's table of options, as its own projection.

    Attributes:
        caveat: why it could not be projected as asked, or nothing.
    """

    label: str
    projection: Projection
    caveat: str = ""


CatchOptions = Mapping[str, CatchOption]


@dataclass(frozen=True)
class Council:
    """A rule set, with the functions that put it into effect.

    Attributes:
        defaults: given a case and the analyst's choices, returns the case with the council's
            settings, and the choices that the council makes where the analyst has made none.
        options: projects the further scenarios that the council's table has.
        status: revises the stock's status from those scenarios.
        figures: the choices that only this council's table uses.
        moves_ofl: what in these rules moves the OFL away from SS3's, apart from the benchmark.
            It is the subject of a sentence that goes on "... lowers it by 5%".
        has_own_target: whether the council fixes the benchmark. A case file's target for other
            rules is then set aside, as that of forecast.ss is.
    """

    rules: RuleSet
    defaults: Callable[[Case, Choices], tuple[Case, Choices]]
    options: Callable[[Projector, Benchmark], CatchOptions] | None = None
    status: Callable[[Case, StockStatus, CatchOptions], StockStatus] | None = None
    figures: tuple[str, ...] = ()
    moves_ofl: str = ""
    has_own_target: bool = False
