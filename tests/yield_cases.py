"""Yield cases as dictionaries, and the published assessments rebuilt from ../shared."""

import json
import math
import tomllib
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from forecaster import grym
from forecaster.simulation.uncertainty import Uncertainty
from forecaster.simulation.yields.runs import YieldRuns

CASES = Path(__file__).resolve().parent.parent / "cases"

SMALL = {
    "format": 2,
    "forecast": {"rules": "ccamlr", "max_f": 2.5},
    "stock": {
        "ages": [1, 6],
        "rule": "grid",
        "steps": 6,
        "plus_group": False,
        "natural_mortality": 0.5,
        "spawning": ["point 2", "point 3"],
        "growth": {"l_inf": 1.0, "k": 0.5},
        "weight": {"a": 1.0, "b": 3},
        "maturity": {"shape": "ramp", "midpoint": 3, "width": 2},
    },
    "recruitment": {"curve": "constant", "unfished_recruits": 1000, "cv": 0.6},
    "start": {},
    "fleets": [{"name": "trawl", "selectivity": {"shape": "ramp", "midpoint": 2, "width": 2}}],
    "ccamlr": {"years": 8, "ssb0_samples": 51},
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
    if isinstance(value, date):
        return value.isoformat()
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


def runs_of(case, runs, seed=1):
    return YieldRuns(case, Uncertainty(), runs, seed)


def bundled(name):
    return tomllib.loads((CASES / name / "case.toml").read_text())


def reference(shared, name):
    return json.loads((shared / "grym" / f"{name}.json").read_text())


def points(window):
    return [f"point {window['first']}", f"point {window['last']}"]


def ramp(curve):
    middle = curve.get("length50_uniform") or curve["length50"]
    return {"of": "length", "shape": "ramp", "midpoint": middle, "width": curve["width"]}


def icefish(shared, folder, name):
    survey = reference(shared, "icefish")["cases"][name]["inputs"]
    case = changed(
        bundled("icefish"),
        stock={
            "first_year": 0,
            "numbers": survey["survey_numbers"],
            "spawning": points(survey["spawning_steps"]),
            "weight": {"a": survey["weight_a"], "b": survey["weight_b"]},
        },
        start={
            "catches": "catches.csv",
            "biomass": survey["survey_biomass"],
            "survey": points(survey["survey_steps"]),
        },
    )
    after_survey = points({"first": survey["survey_steps"]["last"] + 1, "last": 365})
    case["fleets"][0]["past"] = {"years": 0, "open": after_survey}
    return load(folder, case, catches={"year": [0], "catch": [survey["remaining_catch"]]})


def krill_1996(shared, folder):
    inputs = reference(shared, "krill-1996")["inputs"]
    growth = inputs["growth"]
    case = changed(
        bundled("krill"),
        stock={
            "ages": [0, 7],
            "spawning": points(inputs["spawning_steps"]),
            "natural_mortality": dict(zip(("low", "high"), inputs["M_uniform"], strict=True)),
            "survey": points(inputs["monitoring_steps"]),
            "growth": {"l_inf": 60, "k": growth["K"], "period": [growth["start"], growth["end"]]},
            "weight": {"a": 1, "b": 3},
            "maturity": ramp(inputs["maturity"]),
        },
        ccamlr={
            "survey_cv": math.sqrt(math.expm1(inputs["survey_log_sd"] ** 2)),
            "escapement_definition": "relative_to_no_fishing",
            "ssb0_samples": 1001,
        },
    )
    cv = inputs["recruitment"]["cv_uniform"]
    case["recruitment"] = {
        "curve": "constant",
        "unfished_recruits": 1,
        "cv": cv,
        "lag": 1,
        "reduction_level": 0.2,
    }
    case["fleets"][0] |= {
        "open": points(inputs["fishing_steps"]),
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
            "natural_mortality": inputs["M"],
            "spawning": points(inputs["spawning_steps"]),
            "growth": None,
            "length": {"at": lengths["age"], "values": lengths["length"]},
            "weight": {"a": inputs["weight_a"], "b": inputs["weight_b"]},
            "maturity": ramp(inputs["maturity"]),
        },
        start={"plus_tail": False, "projection_from": 2006},
        recruitment={
            "unfished_recruits": inputs["recruitment"]["mean"],
            "cv": inputs["recruitment"]["cv"],
            "estimates": None,
        },
        fleets=[{"name": "all", "selectivity": selectivity(usual), "past": past}],
        ccamlr={"depletion_from": inputs["depletion_years"]["first"], "ssb0_samples": 1000},
    )
    surveys = dict(inputs["surveys"])
    surveys["time"] = np.ceil(24 * np.array(surveys.pop("year_fraction"))) / 24
    return load(folder, case, surveys=surveys, catches=inputs["catch_history"])
