"""The part of a control rule that lowers fishing as SSB falls."""

from enum import IntEnum


class Ramp(IntEnum):
    """What a control rule lowers in a straight line as SSB falls."""

    NONE = 0
    CATCH = 1
    F = 2
