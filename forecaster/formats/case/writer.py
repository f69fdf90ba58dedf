"""Write the case.toml that repeats a case, with every choice that has been made on it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import tomli_w

from forecaster.case.case import Case
from forecaster.case.names import fold
from forecaster.errors import InputError
from forecaster.formats.case.document import FORMAT

_OPENING = """\
# To repeat this forecast, run: forecaster run case.toml --out results
# Other files are named by their full paths. On another computer, copy them and correct the paths.
"""
_UNDER_UNITS = {"units": "table_weight", "whole_per_gutted": "whole_per_gutted"}


def case_text(case: Case) -> str:
    """Return the case's own keys, with its present choices in place of those that it had."""
    if not case.source:
        raise InputError("A case.toml inside a zip file cannot be repeated. Unzip it first.")
    keys = dict(case.source)
    choices = {name: _in_toml(name, value) for name, value in case.choices.items()}
    units = {fold(key): value for key, value in keys.get("units", {}).items()}
    units |= {key: choices.pop(name) for name, key in _UNDER_UNITS.items() if name in choices}
    if "abc_fraction" in choices and "control_rule" in keys:
        # A fraction replaces the file's whole control rule, or under a council's ramp its buffer.
        rule = keys.pop("control_rule")
        if case.settings.rules.ramp_is_fixed:
            keys["control_rule"] = {k: v for k, v in rule.items() if fold(k) != "buffer"}
    keys = {"format": FORMAT, "forecast": {}} | keys | {"format": FORMAT, "forecast": choices}
    return _OPENING + tomli_w.dumps(keys | ({"units": units} if units else {}))


def _in_toml(name: str, value: Any) -> Any:
    """Return a choice in the form that its key takes, whatever form Python gave it in."""
    if name == "catches":
        return [row.as_row() for row in value]
    if isinstance(value, Mapping):
        kind = "shares" if name == "shares_within" else name
        return {key: _in_toml(kind, each) for key, each in value.items()}
    if name == "shares" and not isinstance(value, str):
        return ":".join(map(str, np.ravel(value)))
    if name == "constant_catch":
        return [_in_toml("", each) for each in np.ravel(np.array(value, object))]
    return value.item() if isinstance(value, np.generic) else value
