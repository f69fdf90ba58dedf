"""Yield cases as dictionaries, and the published assessments rebuilt from ../shared."""

import json
import math
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from forecaster import grym

CASES = Path(__file__).resolve().parent.parent / "cases"

SMALL = {
    "format": 1,
    "kind": "yield",
    "stock": {
        "ages": [1, 6],
        "steps": 6,
        "plus_group": False,
        "spawning_points": [2, 3],
        "growth": {"l_inf": 1.0, "k": 0.5},
        "weight": {"a": 1.0, "b": 3},
        "maturity": {"of": "age", "shape": "ramp", "midpoint": 3, "width": 2},
    },
    "mortality": {"m": 0.5},
    "recruitment": {"model": "lognormal", "mean": 1000, "cv": 0.6},
    "fleets": [
        {"name": "trawl", "selectivity": {"of": "age", "shape": "ramp", "midpoint": 2, "width": 2}}
    ],
    "projection": {"harvest": "catch", "years": 8},
    "rules": {
        "depletion_level": 0.2,
        "escapement": 0.5,
        "escapement_definition": "median_status",
        "ssb0_samples": 51,
    },
}


def changed(case, **sections):
    """Return a case with some keys of its sections replaced; None removes a key."""
    merged = dict(case)
    for name, keys in sections.items():
        if isinstance(keys, dict):
            keys = {k: v for k, v in (case.get(name, {}) | keys).items() if v is not None}
        merged[name] = keys
    return merged


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)} = {toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return repr(float(value)) if isinstance(value, float) else json.dumps(value)


def write(folder, case, **tables):
    """Write a case folder. Each table is CSV text, or its columns."""
    folder.mkdir(exist_ok=True)
    (folder / "case.toml").write_text("".join(f"{k} = {toml(v)}\n" for k, v in case.items()))
    for name, table in tables.items():
        text = table if isinstance(table, str) else pd.DataFrame(table).to_csv(index=False)
        (folder / f"{name}.csv").write_text(text, newline="")
    return folder


def load(folder, case, **tables):
    return grym.load_case(write(folder, case, **tables))


def bundled(name):
    return tomllib.loads((CASES / name / "case.toml").read_text())


def reference(shared, name):
    return json.loads((shared / "grym" / f"{name}.json").read_text())


def points(window):
    return [window["first"], window["last"]]


def ramp(curve):
    middle = curve.get("length50_uniform") or curve["length50"]
    return {"of": "length", "shape": "ramp", "midpoint": middle, "width": curve["width"]}


def icefish(shared, folder, name):
    survey = reference(shared, "icefish")["cases"][name]["inputs"]
    case = changed(
        bundled("icefish"),
        stock={
            "spawning_points": points(survey["spawning_steps"]),
            "weight": {"a": survey["weight_a"], "b": survey["weight_b"]},
        },
        start={
            "year": 0,
            "numbers": survey["survey_numbers"],
            "biomass": survey["survey_biomass"],
            "survey_points": points(survey["survey_steps"]),
        },
        history={"catches": "catches.csv"},
    )
    after_survey = [survey["survey_steps"]["last"] + 1, 365]
    case["fleets"][0]["past"] = {"years": 0, "open_points": after_survey}
    return load(folder, case, catches={"year": [0], "catch": [survey["remaining_catch"]]})


def krill_1996(shared, folder):
    inputs = reference(shared, "krill-1996")["inputs"]
    growth = inputs["growth"]
    case = changed(
        bundled("krill"),
        stock={
            "ages": [0, 7],
            "spawning_points": points(inputs["spawning_steps"]),
            "monitoring_points": points(inputs["monitoring_steps"]),
            "growth": {"l_inf": 60, "k": growth["K"], "period": [growth["start"], growth["end"]]},
            "weight": {"a": 1, "b": 3},
            "maturity": ramp(inputs["maturity"]),
        },
        mortality={"m": inputs["M_uniform"]},
        projection={"survey_cv": math.sqrt(math.expm1(inputs["survey_log_sd"] ** 2))},
        rules={"escapement_definition": "relative_to_no_fishing", "ssb0_samples": 1001},
    )
    cv = inputs["recruitment"]["cv_uniform"]
    case["recruitment"] = {"model": "lognormal", "mean": 1, "cv": cv, "reduction_level": 0.2}
    case["fleets"][0] |= {
        "open_points": points(inputs["fishing_steps"]),
        "selectivity": ramp(inputs["selectivity"]),
    }
    return load(folder, case)


def toothfish(shared, folder):
    inputs = reference(shared, "toothfish")["inputs"]

    def selectivity(gear):
        if "length50" in gear:
            return ramp(gear)
        return {"of": "age", "shape": "lines", "at": gear["age"], "values": gear["value"]}

    usual, *others = inputs["selectivity"]
    past = [
        {"years": [gear["years"][0], gear["years"][-1]], "selectivity": selectivity(gear)}
        for gear in others
    ]
    lengths = inputs["length_at_age"]
    case = changed(
        bundled("toothfish"),
        stock={
            "plus_tail": False,
            "spawning_points": points(inputs["spawning_steps"]),
            "growth": None,
            "length": {"at": lengths["age"], "values": lengths["length"]},
            "weight": {"a": inputs["weight_a"], "b": inputs["weight_b"]},
            "maturity": ramp(inputs["maturity"]),
        },
        mortality={"m": inputs["M"]},
        recruitment={key: inputs["recruitment"][key] for key in ("mean", "cv")}
        | {"estimates": None},
        fleets=[{"name": "all", "selectivity": selectivity(usual), "past": past}],
        rules={"depletion_from": inputs["depletion_years"]["first"], "ssb0_samples": 1000},
    )
    surveys = dict(inputs["surveys"])
    surveys["time"] = np.ceil(24 * np.array(surveys.pop("year_fraction"))) / 24
    return load(folder, case, surveys=surveys, catches=inputs["catch_history"])
