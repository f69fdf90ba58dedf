"""The ways to measure how hard a stock is fished."""

from dataclasses import dataclass
from enum import IntEnum


class Intensity(IntEnum):
    """What the harvest rate measures. The values are those of SS3's starter file."""

    BIOMASS = 1
    NUMBERS = 2
    SUMMED_F = 3
    MEAN_F = 4
    UNWEIGHTED_MEAN_F = 5


@dataclass(frozen=True)
class Measure:
    """The harvest rate's definition. ``ages`` is the range of a mean F, both ends included."""

    kind: Intensity = Intensity.BIOMASS
    ages: tuple[int, int] | None = None

    def __str__(self) -> str:
        """Give the definition in words."""
        ages = "ages {} to {}".format(*self.ages) if self.ages else ""
        return {
            Intensity.BIOMASS: "dead biomass over summary biomass",
            Intensity.NUMBERS: "dead numbers over summary numbers",
            Intensity.SUMMED_F: "the sum of the fleets' apical F",
            Intensity.MEAN_F: f"mean F over {ages}, weighted by numbers",
            Intensity.UNWEIGHTED_MEAN_F: f"mean F over {ages}, unweighted",
        }[self.kind]
