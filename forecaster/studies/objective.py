"""What the optimiser is asked for: prices, and limits on the benchmark's catch."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from forecaster.advice.catch_limits import sector_accounts
from forecaster.arrays import Floats
from forecaster.case.amounts import AmountReader
from forecaster.case.case import Case
from forecaster.case.fixed_inputs import catches_fish
from forecaster.errors import InputError, suggestion
from forecaster.stock.stock import Basis
from forecaster.strategy.benchmarks import yield_of

ByName = Mapping[str, float | str]
"""A sector's or fleet's name, to a number. Text such as ``30%`` is a share."""

_NEGLIGIBLE = 1e-7
_LARGEST = 1e15


@dataclass(frozen=True, eq=False)
class Constraint:
    """A floor or a ceiling on a share, on landings or on dead discards.

    Attributes:
        weights: what is summed: [sector] for a share, and [fleet] otherwise.
    """

    side: Literal["floor", "ceiling"]
    quantity: Literal["share", "retained_weight", "dead_discard_weight"]
    subject: str
    asked: float
    weights: Floats

    def achieved(self, shares: Floats, catch: Floats) -> float:
        """Return the quantity, given top-level shares and their catch [fleet, basis]."""
        if self.quantity == "share":
            return float(self.weights @ shares)
        landed = catch[:, Basis.RETAINED_WEIGHT]
        if self.quantity == "retained_weight":
            return float(self.weights @ landed)
        return float(self.weights @ (catch[:, Basis.DEAD_WEIGHT] - landed))

    def excess(self, shares: Floats, catch: Floats) -> float:
        """Return the fraction by which the limit is passed; it is negative where it holds."""
        whole = float(catch[:, Basis.DEAD_WEIGHT].sum())
        # A limit of next to nothing is measured against the whole catch, as one of 0 must be.
        scale = self.asked if self.asked > _NEGLIGIBLE * whole else whole
        scale = 1.0 if self.quantity == "share" else scale or 1.0
        over = (self.achieved(shares, catch) - self.asked) / scale
        return over if self.side == "ceiling" else -over

    def __str__(self) -> str:
        """Give the limit in words."""
        side = "at least" if self.side == "floor" else "at most"
        if self.quantity == "share":
            return f"share of {self.subject} {side} {100 * self.asked:.6g}%"
        what = "landings" if self.quantity == "retained_weight" else "dead discards"
        return f"{what} of {self.subject} {side} {self.asked:,.8g}"


@dataclass(frozen=True, eq=False)
class Objective:
    """What to make greatest, and within which limits.

    Attributes:
        prices: [fleet] for each unit of retained weight; None to count the yield itself.
        cautions: on weights that were typed with no unit, where the tables show another.
    """

    prices: Floats | None = None
    limits: tuple[Constraint, ...] = ()
    cautions: tuple[str, ...] = ()

    def worth(self, case: Case, catch: Floats) -> float:
        """Return the yield or the value of a catch [fleet, basis]."""
        if self.prices is None:
            return yield_of(case, catch)
        return float(self.prices @ catch[:, Basis.RETAINED_WEIGHT])


def pose_objective(
    case: Case, prices: ByName, floors: ByName, ceilings: ByName, max_discards: float | str | None
) -> Objective:
    """Return the objective, with every name found and every number checked."""
    reader = AmountReader(case.units)
    limits = [_limit(case, "floor", name, value, reader) for name, value in floors.items()]
    limits += [_limit(case, "ceiling", name, value, reader) for name, value in ceilings.items()]
    if max_discards is not None:
        what = "The cap on dead discards"
        most = _amount(reader.catch(max_discards, Basis.DEAD_WEIGHT, what, "--max-discards"), what)
        everyone = np.ones(len(case.stock.fleets))
        limits.append(Constraint("ceiling", "dead_discard_weight", "all fleets", most, everyone))
    return Objective(
        _prices(case, prices) if prices else None, tuple(limits), tuple(reader.cautions)
    )


def _prices(case: Case, given: ByName) -> Floats:
    """Return each fleet's price: its own if it has one, or else that of its innermost sector."""
    groups = [(*_find(case, name), price) for name, price in given.items()]
    if len({name for name, _, _ in groups}) < len(groups):
        raise InputError("A sector or fleet has two prices. Give it one.")
    prices = np.full(len(case.stock.fleets), np.nan)
    # A part comes after its sector, and a fleet after both.
    order = {account.name: k for k, account in enumerate(sector_accounts(case))}
    groups.sort(key=lambda group: order.get(group[0], len(order)))
    for name, members, price in groups:
        prices[members > 0] = _amount(price, f"The price of {name}")
    lands = catches_fish(case.stock, None, Basis.RETAINED_WEIGHT).any(axis=0)
    missing = np.isnan(prices) & lands & case.stock.in_yield
    for account in sector_accounts(case):
        if (missing * account.members).any():
            raise InputError(
                f"{account.name} lands fish that have no price. Give one, as in "
                f'--price "{account.name}=1"; it may be 0.'
            )
    prices[np.isnan(prices)] = 0
    if not prices.any():
        raise InputError("Every price is 0, so all shares are worth the same. Raise one.")
    return prices


def _limit(
    case: Case,
    side: Literal["floor", "ceiling"],
    given: str,
    value: float | str,
    reader: AmountReader,
) -> Constraint:
    name, members = _find(case, given)
    text = str(value).strip()
    what = f"The {side} of {name}"
    if not text.endswith("%"):
        weight = reader.catch(text, Basis.RETAINED_WEIGHT, what, f"--{side}")
        return Constraint(side, "retained_weight", name, _amount(weight, what), members)
    amount = _amount(text.removesuffix("%"), what)
    tops = np.array([sector.name == name for sector in case.fishery.sectors], float)
    if not tops.any():
        raise InputError(
            f"Only a top-level sector's share can change, and {name} is not one. "
            f"Give its {side} as a weight of landings."
        )
    if amount > 100:
        raise InputError(f"The {side} of {name} is {text}; a share is at most 100%.")
    return Constraint(side, "share", name, amount / 100, tops)


def _find(case: Case, given: str) -> tuple[str, Floats]:
    """Return the name and the fleets of a sector or fleet, or of a top sector by its number."""
    accounts = {account.name: account.members for account in sector_accounts(case)}
    rows = np.eye(len(case.stock.fleets))
    known = {fleet.name: row for fleet, row in zip(case.stock.fleets, rows, strict=True)} | accounts
    spellings = {str(k): sector.name for k, sector in enumerate(case.fishery.sectors, 1)}
    spellings |= {name.casefold(): name for name in known} | {name: name for name in known}
    text = str(given).strip()
    name = spellings.get(text, spellings.get(text.casefold()))
    if name is None:
        raise InputError(f"Unknown sector or fleet '{text}'. {suggestion(text, known)}")
    return name, known[name]


def _amount(value: float | str, what: str) -> float:
    try:
        amount = float(value)
    except ValueError:
        amount = math.nan
    if not 0 <= amount < math.inf:
        raise InputError(f"{what} must be a number, 0 or more, with no commas; it is '{value}'.")
    if amount > _LARGEST:
        raise InputError(f"{what} is {amount:g}; it can be at most {_LARGEST:g}.")
    return amount
