"""Who may catch what: relative effort, sectors and their shares, fixed inputs and caps."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.stock.stock import Basis


@dataclass(frozen=True)
class Sector:
    """Fleets, or smaller sectors, that share one allocation.

    Attributes:
        fleets: indices of its own fleets; empty when it has ``parts``.
        parts: the sectors within it.
        share: its share of its parent's catch, at any scale. Top-level shares are in ``Fishery``.
        acl_fraction: annual catch limit (ACL) over its share of the ABC, or for a part over
            its share of its parent's ACL.
        act_fraction: annual catch target (ACT) over its ACL, or None to use its parent's.
    """

    name: str
    fleets: tuple[int, ...] = ()
    parts: tuple["Sector", ...] = ()
    share: float = 1.0
    acl_fraction: float = 1.0
    act_fraction: float | None = None

    def walk(self) -> Iterator["Sector"]:
        """Yield this sector, then every sector within it."""
        yield self
        for part in self.parts:
            yield from part.walk()

    @property
    def all_fleets(self) -> list[int]:
        """Indices of its fleets and of its parts' fleets."""
        return [fleet for sector in self.walk() for fleet in sector.fleets]


@dataclass(frozen=True)
class Fixed:
    """A catch or an F that is taken as given.

    Attributes:
        year: when it applies. None means the benchmark, and each year with no input of its own.
        basis: what ``value`` counts; None when it is an apical F.
        season: None for the whole year, spread as the fleet's effort is.
        may_carry: whether ``Fishery.last_input_year`` applies to it. It does to the inputs of
            the assessment's own files, and not to the analyst's.
        adjustable: whether caps and buffers may change it afterwards, as they do in SS3.
    """

    year: int | None
    fleet: int
    value: float
    basis: Basis | None = None
    season: int | None = None
    may_carry: bool = True
    adjustable: bool = False


@dataclass(frozen=True)
class FixedTotal:
    """A year's catch of one sector, or of all the fleets in the yield, that is taken as given.

    Attributes:
        basis: what ``value`` counts; None when it is the harvest rate of all fleets.
        sector: an innermost sector, or None for all fleets, which then keep their shares.
    """

    year: int
    value: float
    basis: Basis | None
    sector: Sector | None = None


@dataclass(frozen=True)
class Cap:
    """The most that one fleet, or the fleets of an area, may catch in a year.

    ``first_year`` is when SS3 begins to apply it. Only the rule sets that hold F heed that.
    """

    name: str
    fleets: tuple[int, ...]
    limit: float
    first_year: int = 0


@dataclass(frozen=True, eq=False)
class Fishery:
    """The council's decisions, and the fleets' recent behaviour.

    Attributes:
        effort: [season, fleet] recent F. Its ratios are the relative effort.
        sectors: the top-level sectors.
        shares: the top-level sectors' shares, at any scale, by the year from which each row
            applies. The first row also applies to any earlier years.
        basis: what shares and caps count.
        last_input_year: a bycatch or ungrouped fleet that is fixed in this year stays fixed after
            it.
        effort_is_stated: False where the case leaves a fleet's effort out, and 1 stands in for it.
    """

    effort: Floats
    sectors: tuple[Sector, ...] = ()
    shares: Mapping[int, tuple[float, ...]] = field(default_factory=dict)
    basis: Basis = Basis.RETAINED_WEIGHT
    fixed: tuple[Fixed, ...] = ()
    caps: tuple[Cap, ...] = ()
    last_input_year: int | None = None
    totals: tuple[FixedTotal, ...] = ()
    effort_is_stated: bool = True

    def __post_init__(self) -> None:
        """Check that the parts agree with each other."""
        seasons, fleets = self.effort.shape
        if not (np.isfinite(self.effort).all() and (self.effort >= 0).all()):
            raise InputError("Relative effort has a negative or missing value. Correct it.")
        grouped = [fleet for sector in self.sectors for fleet in sector.all_fleets]
        if len(set(grouped)) < len(grouped):
            twice = next(fleet for fleet in grouped if grouped.count(fleet) > 1)
            both = " and ".join(leaf.name for leaf in self.leaves if twice in leaf.fleets)
            raise InputError(f"Fleet {twice + 1} is in two sectors, {both}. Keep it in one.")
        names = ", ".join(sector.name for sector in self.sectors)
        if self.sectors and not self.shares:
            raise InputError(f"The sectors ({names}) have no shares. Give one to each.")
        for row in self.shares.values():
            shown = ":".join(f"{share:g}" for share in row)
            if not self.sectors and fleets == 1:
                raise InputError(
                    f"Shares {shown} are given, but one fleet's catch cannot be split."
                )
            if not self.sectors:
                raise InputError(
                    f"Shares {shown} are given, but the case has no sectors. Name them in a "
                    "case.toml; `forecaster init` writes one for an SS3 folder."
                )
            if len(row) != len(self.sectors):
                raise InputError(
                    f"Shares {shown} have {len(row)} parts, but there are "
                    f"{len(self.sectors)} sectors ({names}). Give one share to each."
                )
            if not (all(share >= 0 for share in row) and 0 < sum(row) < math.inf):
                raise InputError(f"Shares {shown} must be 0 or more, and not all 0.")
            if any(0 < share < 1 for share in row) and max(row) >= 10 and abs(sum(row) - 100) > 1:
                raise InputError(f"Shares {shown} mix fractions and percentages. Use one kind.")
        for item in self.fixed:
            inside = 0 <= item.fleet < fleets and 0 <= (item.season or 0) < seasons
            if not (inside and 0 <= item.value < math.inf):
                raise InputError(
                    f"The fixed input {item.value:g} of fleet {item.fleet + 1} in {item.year} "
                    "must be 0 or more, for a fleet and season of the stock."
                )

    @property
    def leaves(self) -> tuple[Sector, ...]:
        """The sectors that hold fleets rather than parts."""
        return tuple(part for top in self.sectors for part in top.walk() if not part.parts)

    @property
    def acl_fractions(self) -> Floats:
        """[fleet] the ACL of its top-level sector, over that sector's part of the ABC."""
        fractions = np.ones(self.effort.shape[1])
        for sector in self.sectors:
            fractions[sector.all_fleets] = sector.acl_fraction
        return fractions

    def require_effort(self, use: str) -> None:
        """Refuse a use of the fleets' recent effort, if the case does not give it."""
        if not self.effort_is_stated:
            raise InputError(
                f"{use} needs the fleets' recent effort, which the case does not give. Add an "
                "'effort' to each of its [[fleets]]."
            )

    def shares_in(self, year: int | None) -> tuple[float, ...]:
        """Return a year's top-level shares as fractions, or the benchmark's if ``year`` is None."""
        if not self.shares:
            return ()
        begun = [start for start in self.shares if year is None or start <= year]
        row = self.shares[max(begun, default=min(self.shares))]
        return tuple(share / sum(row) for share in row)
