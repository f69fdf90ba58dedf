"""Check the types of the Python API's keywords, which flags get from the command line."""

import numbers
import re
from collections.abc import Mapping
from typing import Any, get_args

from forecaster.errors import InputError, suggestion


def from_percent(value: Any) -> Any:
    """Return text such as ``75%`` as a fraction, and any other value as it is."""
    match = isinstance(value, str) and re.fullmatch(r"\s*(-?(?:\d+\.?\d*|\.\d+))\s*%\s*", value)
    return float(f"{match[1]}e-2") if match else value


def typed_options(given: Mapping[str, Any], annotations: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that are set. A whole float counts as an int, as R passes them."""
    options = {}
    for name, value in given.items():
        if name not in annotations:
            raise InputError(f"Unknown option '{name}'. {suggestion(name, annotations)}")
        if value is None:
            continue
        kinds = set(get_args(annotations[name]) or [annotations[name]]) - {type(None)}
        if kinds == {float}:
            value = from_percent(value)
        number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if kinds == {int} and number and float(value).is_integer():
            value = int(value)
        elif kinds == {float} and number:
            value = float(value)
        elif kinds in ({int}, {float}) or (kinds == {str} and not isinstance(value, str)):
            wanted = {int: "a whole number", float: "a number", str: "text"}[kinds.pop()]
            raise InputError(f"{name} must be {wanted}; it is {value!r}.")
        options[name] = value
    return options
