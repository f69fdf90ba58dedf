"""The explorer's controls. Each turns some fields of the form into choices of ``forecast``.

A control that has not been moved makes no choice. So the page opens on exactly the case's own
forecast, even where a field shows a rounded value or cannot show all that the case says.
"""

from collections.abc import Sequence
from typing import Any

from forecaster import Advice
from forecaster.web.controls.assumptions import DiscardControl, InterimControl, RecruitmentControl
from forecaster.web.controls.control import Control
from forecaster.web.controls.decisions import (
    BufferControl,
    RebuildingControl,
    ShareControl,
    TargetControl,
)
from forecaster.web.fields import FormValues


def controls_for(advice: Advice) -> list[Control]:
    """Return the controls that apply to a case, set as its own forecast has them."""
    outline, years = advice.outline, advice.advice["year"].tolist()
    parents = [sector["within"] for sector in outline["sectors"]]
    controls: list[Control] = [
        *(ShareControl(outline, p) for p in dict.fromkeys(parents) if parents.count(p) > 1),
        TargetControl(advice),
        BufferControl(outline),
        RebuildingControl(outline, years),
        InterimControl(advice, years),
        RecruitmentControl(outline, advice.benchmarks["recruits"]),
        DiscardControl(outline),
    ]
    return [control for control in controls if control.fields]


def chosen(controls: Sequence[Control], values: FormValues) -> dict[str, Any]:
    """Return the choices of the controls that have been moved."""
    found: dict[str, Any] = {}
    for control in controls:
        if any(one.is_changed(values) for one in control.fields):
            for name, value in control.choices(values).items():
                found[name] = found[name] | value if name in found else value
    return found
