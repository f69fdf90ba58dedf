"""Put the catches and SSBs among an analyst's choices into the case's own units."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from forecaster.case.amounts import AmountReader
from forecaster.case.case import Case
from forecaster.case.choices import Choices, flag
from forecaster.stock.stock import Basis


def in_own_units(case: Case, choices: Choices) -> tuple[Case, Choices]:
    """Return the case with the units chosen and any caution on them, and plain numbers."""
    asked = {"table_weight": "units", "whole_per_gutted": "whole_per_gutted"}
    given: dict[str, Any] = dict(choices)
    units = replace(
        case.units, **{key: given[name] for key, name in asked.items() if name in given}
    )
    reader = AmountReader(units)
    for name, value in given.items():
        if name in ("btrigger", "blim", "bpa"):
            given[name] = reader.ssb(value, flag(name))
        elif name in ("last_advice", "last_tac"):
            given[name] = reader.catch(value, Basis.DEAD_WEIGHT, flag(name))
        elif name in ("target", "msst", "rebuild_target"):
            kind, _, level = str(value).partition(":")
            if kind.strip().lower() == "ssb" and level:
                given[name] = f"ssb:{reader.ssb(level, flag(name))!r}"
        elif name == "constant_catch":
            catches = np.ravel(np.array(value, object))
            given[name] = [reader.catch(each, case.fishery.basis, flag(name)) for each in catches]
        elif name == "catches":
            given[name] = [
                replace(
                    row,
                    value=reader.catch(
                        f"{row.value!r} {row.unit}", row.basis, row.place, "the interim catches"
                    ),
                    unit="",
                )
                for row in value
            ]
    return replace(case, units=units).with_notes(*reader.cautions), cast(Choices, given)
