"""One case solved over lists or ranges of shares, targets and ABC fractions."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from forecaster import limits
from forecaster.advice.forecast import Forecast, solve_case
from forecaster.case.case import Case
from forecaster.case.choices import NO_SHARES, parse_shares
from forecaster.case.names import fold
from forecaster.case.target import Target
from forecaster.engine.engine import Engine
from forecaster.errors import InputError
from forecaster.strategy.choose import choose, unchoose
from forecaster.studies.trade_off import first_share_rows

MOST_POINTS = 2500
MOST_ROWS = 2_000_000
"""Points times years times sectors, which sets the size of the catch streams."""
RANGE_STEPS = 10
"""Steps in a range that names no step."""


T = TypeVar("T")
Values = str | float | Sequence[str | float] | None
"""One value, a comma-separated list, a range ``FIRST..LAST/STEP``, or a sequence of those."""


class Point(NamedTuple):
    """One set of choices. None leaves the case's own.

    Attributes:
        shares_within: the name of a sector that has parts, with the shares of those parts.
    """

    shares: str | None
    target: str | None
    abc_fraction: float | None
    shares_within: tuple[tuple[str, str], ...] = ()


class Sweep(NamedTuple):
    """Every combination of some choices, and the point that changes are measured from."""

    case: Case
    points: list[Point]
    baseline: Point

    def case_at(self, point: Point) -> Case:
        """Return the case with a point's choices made."""
        choices = point._asdict()
        choices["shares_within"] = dict(point.shares_within) or None
        return choose(self.case, **choices)

    def solve(self) -> Iterator[Forecast]:
        """Yield the baseline's forecast, then each point's. All share one packed stock."""
        engine = Engine(self.case.stock, self.case.settings.measure)
        for point in (self.baseline, *self.points):
            yield solve_case(self.case_at(point), engine, no_fishing=False)


def plan_sweep(
    loaded: Case,
    case: Case,
    shares: Values,
    targets: Values,
    abc_fractions: Values,
    shares_within: Mapping[str, Values] | None = None,
) -> Sweep:
    """Return the points to solve. With nothing to vary, the first share goes from 0 to 100.

    ``case`` is ``loaded`` with the choices that all points share, and the first target. The
    baseline has the case's own shares, at every level. It also has the case's own target and
    ABC rule, except where just one other is given.
    """
    rows = [row for text in _items(shares) for row in _share_range(text)]
    goals = sweep_targets(targets)
    fractions = [value for text in _items(abc_fractions) for value in _fraction_range(text)]
    splits = _splits(shares_within)
    if not (rows or splits) and len(goals) < 2 and len(fractions) < 2:
        rows = [format_shares(row) for row in first_share_rows(case, RANGE_STEPS + 1)]
    if not (rows or goals or fractions or splits):
        raise InputError(
            "The case has no shares to vary. Give targets or ABC fractions, as in "
            "--target spr:0.2..0.4/0.05."
        )
    axes = _distinct(rows), _distinct(goals), _distinct(fractions)
    count = math.prod(map(len, [*axes, *splits]))
    limits.require_at_most(count, MOST_POINTS, "points in the sweep")
    sectors = sum(len(list(top.walk())) for top in case.fishery.sectors) + 2
    size = count * case.settings.years * sectors
    limits.require_at_most(size, MOST_ROWS, "points times years times sectors")
    inner = list(itertools.product(*splits))
    points = [Point(*values) for values in itertools.product(*axes, inner)]
    first, own_target = points[0], loaded.choices.get("target")
    if len(axes[1]) > 1 and own_target is None:
        without = unchoose(case, ["target"]).settings
        own_target = str(without.target) if without.rules.name and without.target else None
    baseline = Point(
        None,
        (own_target if len(axes[1]) > 1 else None) or first.target,
        first.abc_fraction if len(axes[2]) == 1 else None,
    )
    sweep = Sweep(case, points, baseline)
    for point in points:
        sweep.case_at(point)  # A bad last point is refused before any is solved.
    return sweep


def _splits(shares_within: Mapping[str, Values] | None) -> list[list[tuple[str, str]]]:
    """Return, for each sector that is named, that name with each of its rows of shares."""
    if shares_within is None:
        return []
    if not isinstance(shares_within, Mapping):
        raise InputError(
            'shares_within must go by name, as in {"Recreational": "50:50..90:10/10"}; it is '
            f"{shares_within!r}."
        )
    rows: dict[str, list[str]] = {}
    for name, values in shares_within.items():
        # Two spellings of one name are one sector.
        same = next((known for known in rows if fold(known) == fold(str(name))), str(name))
        rows.setdefault(same, []).extend(r for text in _items(values) for r in _share_range(text))
    return [[(name, row) for row in dict.fromkeys(own)] for name, own in rows.items() if own]


def sweep_targets(targets: Values) -> list[str]:
    """Return each target of a value, a list or a range."""
    return [goal for text in _items(targets) for goal in _target_range(text)]


def format_shares(fractions: Sequence[float], digits: int = 6) -> str:
    """Return shares as percentages, in the form that ``parse_shares`` reads."""
    return ":".join(_plain(100 * share, digits) for share in fractions) or NO_SHARES


def _plain(value: float, digits: int = 10) -> str:
    return np.format_float_positional(abs(round(value, digits)), trim="-")


def _distinct(values: Sequence[T]) -> Sequence[T | None]:
    return list(dict.fromkeys(values)) or [None]


def _items(values: Values) -> list[str]:
    if values is None:
        return []
    listed = [values] if isinstance(values, str | float | int) else values
    return [item.strip() for value in listed for item in str(value).split(",")]


def _share_range(text: str) -> list[str]:
    if ".." not in text:
        return [text]
    first, last, step = _split_range(text)
    rows = _steps(text, parse_shares(first), parse_shares(last), step)
    return [":".join(map(_plain, row)) for row in rows]


def _target_range(text: str) -> list[str]:
    if ".." not in text:
        return [str(Target.parse(text))]
    first, last, step = _split_range(text)
    start = Target.parse(first)
    end = Target.parse(last if last[:1].isalpha() else f"{start.kind}:{last}")
    if start.value is None or end.value is None or start.kind != end.kind:
        raise InputError(f"The range '{text}' needs one kind of target, as in spr:0.2..0.4/0.05.")
    rows = _steps(text, [start.value], [end.value], step, percent=0.01)
    return [f"{start.kind}:{_plain(value)}" for (value,) in rows]


def _fraction_range(text: str) -> list[float]:
    if ".." not in text:
        return [_number(text, text, 0.01)]
    first, last, step = _split_range(text)
    ends = [_number(first, text, 0.01)], [_number(last, text, 0.01)]
    return [round(value, 10) for (value,) in _steps(text, *ends, step, percent=0.01)]


def _split_range(text: str) -> tuple[str, str, str]:
    first, _, rest = text.partition("..")
    last, _, step = rest.partition("/")
    return first.strip(), last.strip(), step.strip()


def _number(word: str, text: str, percent: float) -> float:
    try:
        return float(word.removesuffix("%")) * (percent if word.endswith("%") else 1.0)
    except ValueError:
        raise InputError(
            f"'{text}' must be a number, or a range written FIRST..LAST/STEP as in 0.6..0.9/0.1."
        ) from None


def _steps(
    text: str, first: Sequence[float], last: Sequence[float], step: str, percent: float = 1.0
) -> list[list[float]]:
    """Return rows from ``first`` to ``last``. The part that moves most moves by ``step``."""
    if len(first) != len(last) or not all(0 <= end < math.inf for end in (*first, *last)):
        raise InputError(f"The ends of the range '{text}' must be alike in form, and 0 or more.")
    span, count = float(np.abs(np.subtract(last, first)).max()), float(RANGE_STEPS)
    if step:
        size = _number(step, text, percent)
        if not 0 < size < math.inf:
            raise InputError(f"The step of the range '{text}' must be above 0.")
        count = span / size
        limits.require_at_most(round(count, 0) + 1, MOST_POINTS, f"points in '{text}'")
        if abs(count - round(count)) > 1e-6 or (span and not round(count)):
            raise InputError(
                f"Steps of {step} do not reach the end of the range '{text}'. "
                f"Choose a step that divides {span:g}."
            )
    rows: list[list[float]] = np.linspace(first, last, round(count) + 1).tolist()
    return rows
