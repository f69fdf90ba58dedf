"""Reference points: the benchmark that sets the limit on fishing, and levels of SSB."""

import math
from dataclasses import dataclass
from typing import Literal

from forecaster.errors import InputError, suggestion

FRACTIONS = ("spr", "depletion")
AMOUNTS = ("f", "ssb")
TARGETS = (*FRACTIONS, *AMOUNTS, "msy", "fmax", "f0.1")
_EXAMPLES = {"spr": "spr:0.3", "depletion": "depletion:0.4", "f": "f:0.15", "ssb": "ssb:25000"}


@dataclass(frozen=True)
class Target:
    """The equilibrium benchmark: one of ``TARGETS``, with its value where it has one.

    ``f`` is a given harvest rate, in the measure that the forecast uses. ``ssb`` is a given SSB.
    """

    kind: str
    value: float | None = None

    def __post_init__(self) -> None:
        """Check the kind and its value."""
        if self.kind not in TARGETS:
            hint = suggestion(self.kind, TARGETS)
            raise InputError(f"Unknown target '{self.kind}'. {hint} Write it as in spr:0.3 or msy.")
        if self.kind not in _EXAMPLES:
            if self.value is not None:
                raise InputError(
                    f"The target {self.kind} takes no value. Write just '{self.kind}'."
                )
        elif not 0 < (self.value or 0) < (1 if self.kind in FRACTIONS else math.inf):
            wanted = "a fraction above 0 and below 1"
            wanted = wanted if self.kind in FRACTIONS else "a number above 0"
            raise InputError(f"The target {self} needs {wanted}, as in {_EXAMPLES[self.kind]}.")

    @classmethod
    def parse(cls, text: str) -> "Target":
        """Read ``spr:0.3``, ``depletion:40%``, ``msy`` and the like."""
        kind, _, number = (part.strip() for part in text.lower().partition(":"))
        try:
            value = float(number.rstrip("%")) if number else None
        except ValueError:
            raise InputError(f"The target '{text}' needs a number, as in spr:0.3.") from None
        return cls(kind, value / 100 if value and number.endswith("%") else value)

    @property
    def words(self) -> str:
        """The benchmark as a report names it, such as ``SPR 30%``."""
        if self.value is None:
            return {"msy": "MSY", "fmax": "Fmax", "f0.1": "F0.1"}[self.kind]
        return {
            "spr": f"SPR {100 * self.value:.6g}%",
            "depletion": f"{100 * self.value:.6g}% of unfished SSB",
            "f": f"F = {self.value:.6g}",
            "ssb": f"an SSB of {self.value:,.6g}",
        }[self.kind]

    def __str__(self) -> str:
        """Give the form that ``parse`` reads."""
        return self.kind if self.value is None else f"{self.kind}:{self.value:.12g}"


Anchor = Literal["unfished", "benchmark", "msy"] | Target | float
"""The SSB that a level is a fraction of.

``unfished``, ``benchmark`` and ``msy`` are those of this forecast. A ``Target`` is that benchmark
as the assessment itself computes it. A number is an SSB.
"""


def describe_ssb(fraction: float, anchor: Anchor) -> str:
    """Return a fraction of an anchor in words, such as ``25% of unfished SSB``."""
    if isinstance(anchor, Target):
        whole = f"the assessment's SSB at {anchor.words}"
    elif isinstance(anchor, str):
        names = {"unfished": "unfished SSB", "benchmark": "the benchmark SSB", "msy": "SSB at MSY"}
        whole = names[anchor]
    else:
        whole = f"an SSB of {anchor:,.6g}"
    return whole if fraction == 1 else f"{100 * fraction:.4g}% of {whole}"


@dataclass(frozen=True)
class SsbLevel:
    """A level of SSB, such as the one below which the stock is overfished."""

    fraction: float = 1.0
    of: Anchor = "benchmark"

    @classmethod
    def parse(cls, given: str | float, flag: str, more: str = "") -> "SsbLevel":
        """Read a fraction of the benchmark SSB, ``depletion:0.25`` or ``ssb:12000``.

        ``flag`` names the choice in a message, and ``more`` ends its list of forms.
        """
        text = str(given).strip().lower()
        try:
            if ":" not in text:
                fraction = float(text.rstrip("%")) / (100 if text.endswith("%") else 1)
                if 0 < fraction <= 1:
                    return cls(fraction)
            elif (target := Target.parse(text)).kind in ("depletion", "ssb") and target.value:
                by_size = target.kind == "ssb"
                return cls(1.0, target.value) if by_size else cls(target.value, "unfished")
        except ValueError:
            pass
        raise InputError(
            f"{flag} is '{given}'. Give a fraction of the benchmark SSB up to 1, as in 0.75; a "
            f"fraction of unfished SSB, as in depletion:0.25; or an SSB, as in ssb:12000{more}."
        )

    def __str__(self) -> str:
        """Give the level in words."""
        return describe_ssb(self.fraction, self.of)
