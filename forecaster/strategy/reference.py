"""The assessment's own forecast and benchmarks."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Reference:
    """What the assessment itself computed."""
