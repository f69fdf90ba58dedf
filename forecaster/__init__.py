"""Allocation-aware catch advice. docs/api.md describes everything that is public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from forecaster.errors import InputError
from forecaster.version import __version__

if TYPE_CHECKING:
    from forecaster.api.advice import Advice, forecast, load
    from forecaster.api.results import read_results

__all__ = ["Advice", "InputError", "__version__", "forecast", "load", "read_results"]

_HOMES = {"Advice": "advice", "forecast": "advice", "load": "advice", "read_results": "results"}


def __getattr__(name: str) -> Any:
    """Import the heavy libraries on first use, so that the command's help is instant."""
    if name not in _HOMES:
        raise AttributeError(f"module 'forecaster' has no attribute '{name}'")
    return getattr(import_module(f"forecaster.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
