"""Bring a case file of an earlier format up to the present one, as it is read.

Format 1 had two kinds of file. A forecast's keys are all still in use. A yield assessment
(``kind = "yield"``) had keys of its own, which are moved here to where format 2 has them. A value
that cannot be understood is passed on as it is, so that checking the result names the fault.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from forecaster.case.names import fold

Keys = dict[str, Any]

_MOVED = {
    "weight_unit": "units.weight",
    "start.year": "stock.first_year",
    "start.numbers": "stock.numbers",
    "start.survey_points": "start.survey",
    "stock.oldest_age": "start.oldest_age",
    "stock.plus_tail": "start.plus_tail",
    "stock.spawning_points": "stock.spawning",
    "stock.monitoring_points": "stock.survey",
    "mortality.m": "stock.natural_mortality",
    "mortality.by_point": "mortality.by_time",
    "recruitment.mean": "recruitment.unfished_recruits",
    "history.catches": "start.catches",
    "projection.first_year": "start.projection_from",
    "projection.max_f": "forecast.max_f",
}
_MOVED_IN_GEAR = {"open_points": "open", "effort": "effort_pattern"}
_REQUIRED = (
    *("stock.steps", "stock.plus_group", "stock.spawning_points", "recruitment.model"),
    *("projection.harvest", "projection.years", "rules.escapement", "rules.escapement_definition"),
)
_DEFAULTS = {
    "stock": {"rule": "grid", "maturity": 1},
    "recruitment": {"curve": "constant", "lag": 1},
    "start": {},
    "forecast": {"rules": "ccamlr", "max_f": 2.5},
    "units": {"weight": "", "number": "fish"},
    "ccamlr": {"depletion_level": 0, "ssb0": "median"},
}


class Migrated(NamedTuple):
    """A file's keys in the present format, and how the file itself spells those that moved."""

    data: Keys
    spellings: dict[str, str]


def from_format_1(data: Keys, refuse: Callable[[str, str], Exception]) -> Migrated:
    """Return the keys of format 2. ``refuse`` makes an error from a key and a message."""
    data = {fold(key): value for key, value in data.items()} if _is_unambiguous(data) else data
    kind = str(data.pop("kind", "forecast")).strip().lower()
    if kind == "forecast":
        return Migrated(data, {})
    if kind != "yield":
        raise refuse("kind", f"it must be 'forecast' or 'yield'; it is '{kind}'.")
    data = _folded(data, refuse)
    for name in (*_DEFAULTS, "mortality", "history", "projection", "rules"):
        if not isinstance(data.setdefault(name, {}), dict):
            raise refuse(name, f"it must be a table, as in [{name}].")
    for name, key in (path.split(".") for path in _REQUIRED):
        if key not in data[name]:
            raise refuse(name, f"the key '{key}' is missing. Add it.")
    _convert_values(data)
    spellings = {new: old for old, new in _MOVED.items()}
    for old, new in _MOVED.items():
        (source, key), (target, new_key) = _place(data, old), _place(data, new)
        if key in source:
            target[new_key] = source.pop(key)
    for name in ("projection", "rules"):
        spellings |= {f"ccamlr.{key}": f"{name}.{key}" for key in data[name]}
        data["ccamlr"] |= data.pop(name)
    if not data["history"]:
        del data["history"]
    for name, defaults in _DEFAULTS.items():
        data[name] = defaults | data[name]
    spellings |= {f"].{new}": f"].{old}" for old, new in _MOVED_IN_GEAR.items()}
    return Migrated(data, spellings | {"ccamlr": "projection or rules"})


def _convert_values(data: Keys) -> None:
    """Rewrite, in place, the values whose form has changed."""
    stock, mortality = data["stock"], data["mortality"]
    for table in (stock, data["start"]):
        table |= {key: _points(value) for key, value in table.items() if key.endswith("_points")}
    if stock.get("maturity") == []:
        del stock["maturity"]
    if isinstance(m := mortality.get("m"), list) and len(m) == 2:
        mortality["m"] = {"low": m[0], "high": m[1]}
    if isinstance(by_age := mortality.get("by_age"), dict):
        by_age["shape"] = "lines"
    _lines_at_points(mortality.get("by_point"))
    for fleet in _tables_in(data.get("fleets")):
        for gear in (fleet, *_tables_in(fleet.get("past"))):
            _lines_at_points(gear.get("effort"))
            gear |= {"selectivity": 1} if gear.get("selectivity") == [] else {}
            for old, new in _MOVED_IN_GEAR.items():
                gear |= {new: _points(gear.pop(old))} if old in gear else {}


def _points(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_points, value))
    return f"point {value}" if type(value) in (int, float, str) else value


def _lines_at_points(lines: Any) -> None:
    if isinstance(lines, dict) and "at" in lines:
        lines["at"] = _points(lines["at"])


def _tables_in(value: Any) -> list[Keys]:
    return [each for each in (value if isinstance(value, list) else [value]) if type(each) is dict]


def _place(data: Keys, path: str) -> tuple[Keys, str]:
    name, _, key = path.rpartition(".")
    return data[name] if name else data, key


def _is_unambiguous(table: Keys) -> bool:
    return len(set(map(fold, table))) == len(table)


def _folded(value: Any, refuse: Callable[[str, str], Exception]) -> Any:
    """Return a copy with every key in one letter case."""
    if isinstance(value, list):
        return [_folded(each, refuse) for each in value]
    if not isinstance(value, dict):
        return value
    if not _is_unambiguous(value):
        raise refuse("", "a key is given twice, in different spellings. Keep one.")
    return {fold(key): _folded(each, refuse) for key, each in value.items()}
