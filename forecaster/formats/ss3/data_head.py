"""The head of the data file: spawning month, fleets and bycatch settings."""

from dataclasses import dataclass

from forecaster import limits
from forecaster.formats.ss3.stream import Stream
from forecaster.formats.text import TextFile

CATCH_FLEET, BYCATCH_FLEET = 1, 2


@dataclass(frozen=True)
class Bycatch:
    """A bycatch fleet's settings. With neither ``f`` nor ``years``, its F scales with the rest.

    Attributes:
        f: its fixed F in each season.
        years: the first and last of the years whose mean F it keeps.
    """

    in_yield: bool
    f: tuple[float, ...] | None = None
    years: tuple[int, int] | None = None


@dataclass(frozen=True)
class DataHead:
    """The model's outline. ``bycatch`` is keyed by SS3's fleet number."""

    years: tuple[int, int]
    spawning_month: float
    fleet_types: tuple[int, ...]
    bycatch: dict[int, Bycatch]


def read_data_head(file: TextFile, version: tuple[int, ...]) -> DataHead:
    """Read the data file as far as its bycatch settings, which came with 3.30.10."""
    stream = Stream(file)
    start = stream.integer("the start year")
    end = stream.integer("the end year", start)
    seasons = stream.integer("the number of seasons", 1, limits.STEPS)
    stream.skip("the months in each season, and the number of subseasons", seasons + 1)
    month = stream.number("the spawning month", 0, 13)
    stream.choice("the number of sexes", (-1, 1, 2))
    stream.skip("the oldest age and the number of areas", 2)
    types = []
    for fleet in range(1, stream.integer("the number of fleets", 1, 10 * limits.FLEETS) + 1):
        types.append(stream.choice(f"the type of fleet {fleet}", (1, 2, 3, 4)))
        stream.skip(f"the timing, area, units and multiplier of fleet {fleet}", 4)
        stream.word(f"the name of fleet {fleet}")

    bycatch: dict[int, Bycatch] = {}
    waiting = [fleet for fleet, kind in enumerate(types, 1) if kind == BYCATCH_FLEET]
    if version < (3, 30, 10):
        bycatch, waiting = dict.fromkeys(waiting, Bycatch(True)), []
    while waiting:
        fleet = stream.choice("the fleet number in the bycatch settings", waiting)
        waiting.remove(fleet)
        in_yield = stream.integer(f"whether bycatch fleet {fleet} counts in the yield") != 2
        method = stream.integer(f"the F method of bycatch fleet {fleet}", 0, 3)
        first = stream.number(f"the F or first year of bycatch fleet {fleet}")
        last = stream.number(f"the last year of bycatch fleet {fleet}")
        years = (int(max(first, start)), int(min(last, end)))
        if (method == 2 and first < 0) or (method == 3 and years[0] > years[1]):
            raise stream.error(f"bycatch fleet {fleet} needs an F, or years from {start} to {end}.")
        stream.skip(f"the last setting of bycatch fleet {fleet}")
        # SS3 gives a fleet with method 0 no F at all.
        f = {0: (0.0,) * seasons, 2: (first,) * seasons}.get(method)
        bycatch[fleet] = Bycatch(in_yield, f, years if method == 3 else None)
    return DataHead((start, end), month, tuple(types), bycatch)
