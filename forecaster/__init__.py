"""Allocation-aware catch advice. docs/api.md describes everything that is public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from forecaster.errors import InputError
from forecaster.version import __version__

if TYPE_CHECKING:
    from forecaster.api.advice import Advice, forecast, load
    from forecaster.api.rebuilding import RebuildingAnalysis
    from forecaster.api.results import read_results
    from forecaster.api.risk import Risk, rebuild, risk
    from forecaster.api.studies import Study, compare, optimise, sweep

__all__ = [
    "Advice",
    "InputError",
    "RebuildingAnalysis",
    "Risk",
    "Study",
    "__version__",
    "compare",
    "forecast",
    "load",
    "optimise",
    "read_results",
    "rebuild",
    "risk",
    "sweep",
]

_MODULES = {
    "advice": ("Advice", "forecast", "load"),
    "studies": ("Study", "compare", "optimise", "sweep"),
    "results": ("read_results",),
    "risk": ("RebuildingAnalysis", "Risk", "rebuild", "risk"),
}


def __getattr__(name: str) -> Any:
    """Import the heavy libraries on first use, so that the command's help is instant."""
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"forecaster.api.{module}"), name)
    raise AttributeError(f"module 'forecaster' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
