"""The explorer's controls. Each turns some fields of the form into choices of ``forecast``.

A control that has not been moved makes no choice. So the page opens on exactly the case's own
forecast, even where a field shows a rounded value or cannot show all that the case says.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from forecaster import Advice
from forecaster.web.fields import FormField, FormValues, percent, short
from forecaster.web.numbers import column_text

INTERIM_YEARS = 3
LONGEST_REBUILDING = 50
AS_IN_CASE = "As in the case"


class Control(ABC):
    """Some fields under one heading.

    Attributes:
        kind: ``shares`` where the fields must add up to 100, or ``grid`` for a table of boxes.
        lists_changes: whether its summary leaves out the fields that have not been moved.
    """

    title: str
    hint: str = ""
    fields: Sequence[FormField]
    kind: str = ""
    lists_changes: bool = False

    @abstractmethod
    def choices(self, values: FormValues) -> dict[str, Any]:
        """Return the keywords of ``forecast`` that these values stand for."""

    def summary(self, values: FormValues) -> list[str]:
        """Return its values in a few words each."""
        wanted = FormField.is_changed if self.lists_changes else FormField.is_shown
        return [one.in_words(values) for one in self.fields if wanted(one, values)] or [AS_IN_CASE]


class ShareControl(Control):
    """The shares of the top-level sectors, or of those within one sector."""

    kind = "shares"

    def __init__(self, outline: dict[str, Any], within: str) -> None:
        self._within, sectors = within, outline["sectors"]
        self.fields = [
            percent(f"share_{number}", sector["title"], sector["share"])
            for number, sector in enumerate(sectors)
            if sector["within"] == within
        ]
        titles = {sector["name"]: sector["title"] for sector in sectors}
        self.title = f"Shares within {titles[within]}" if within else "Sector shares"
        if not within:
            self.hint = f"Each sector's part of the {_share_unit(outline)['counts']}."

    def choices(self, values: FormValues) -> dict[str, Any]:
        shares = ":".join(f"{one.number(values):.10g}" for one in self.fields)
        return {"shares_within": {self._within: shares}} if self._within else {"shares": shares}


class TargetControl(Control):
    """The benchmark."""

    title = "Target"
    hint = "The long-term goal that sets the limit on fishing."

    def __init__(self, advice: Advice) -> None:
        found, rate = advice.benchmarks, advice.outline["terms"]["harvest_rate"]
        kind, _, text = advice.outline["target"].partition(":")
        starts = {"spr": round(found["spr"], 2), "depletion": round(found["depletion"], 2)}
        starts |= {"f": found["harvest_rate"]} | ({kind: float(text)} if text else {})
        kinds = {
            "spr": "Spawning potential ratio (SPR)",
            "depletion": "Percent of unfished SSB",
            "msy": "Maximum sustainable yield (MSY)",
            "fmax": "Greatest yield per recruit (Fmax)",
            "f0.1": "F0.1",
            "f": f"A given {rate}",
        }
        self._levels = {
            "spr": percent("target_spr", "SPR", starts["spr"], 10, 80),
            "depletion": percent("target_depletion", "SSB", starts["depletion"], 10, 80),
            "f": _around("target_f", rate[0].upper() + rate[1:], starts["f"]),
        }
        self._scales = {"spr": 100.0, "depletion": 100.0, "f": 1.0}
        if kind == "ssb":
            unit, kinds["ssb"] = advice.outline["units"]["ssb"], "A given SSB"
            self._levels["ssb"] = _around("target_ssb", "SSB", starts["ssb"] * unit["factor"])
            self._scales["ssb"] = unit["factor"]
        self._menu = FormField("target", "Kind of target", kind, options=kinds)
        self.fields = [self._menu, *(_under(self._menu, f, k) for k, f in self._levels.items())]

    def choices(self, values: FormValues) -> dict[str, Any]:
        if (kind := self._menu.option(values)) not in self._levels:
            return {"target": kind}
        return {"target": f"{kind}:{self._levels[kind].number(values) / self._scales[kind]:.12g}"}


class BufferControl(Control):
    """The buffer between the OFL and the ABC."""

    title = "Buffer for uncertainty"

    def __init__(self, outline: dict[str, Any]) -> None:
        fraction, p_star = outline["abc_fraction"], outline["p_star"]
        self._buffer_on = outline["buffer_on"]
        if outline["has_own_ramp"]:
            self.hint = "The case also cuts fishing at low SSB. P* keeps that; a fraction does not."
        scaled = "catch" if self._buffer_on == "catch" else outline["terms"]["harvest_rate"]
        start = "p_star" if p_star else "own" if fraction is None else "fraction"
        kinds = {"own": "The case's own control rule"} if start == "own" else {}
        kinds |= {"fraction": f"A fraction of the {scaled}", "p_star": "Chance of overfishing (P*)"}
        self._menu = FormField("buffer", "Kind of buffer", start, options=kinds)
        self._fraction = percent("fraction", "Fraction", 0.75 if fraction is None else fraction, 25)
        self._p_star = percent("p_star", "P*", p_star or 0.4, 5, 50)
        self._sigma = FormField(
            "sigma", "Sigma", short(outline["sigma"] or 0.5), slider=(0.05, 2, 0.01)
        )
        self.fields = [
            self._menu,
            _under(self._menu, self._fraction, "fraction"),
            *(_under(self._menu, one, "p_star") for one in (self._p_star, self._sigma)),
        ]

    def choices(self, values: FormValues) -> dict[str, Any]:
        if self._menu.option(values) == "p_star":
            return {"p_star": _fraction(self._p_star, values), "sigma": self._sigma.number(values)}
        return {"abc_fraction": _fraction(self._fraction, values), "buffer_on": self._buffer_on}


class RebuildingControl(Control):
    """The year by which the stock must be rebuilt. A case's own plan cannot be switched off."""

    title = "Rebuilding"

    def __init__(self, outline: dict[str, Any], years: list[int]) -> None:
        own, first = outline["rebuild_year"], min(outline["year"] + 1, years[-1])
        last = max(min(years[-1], years[0] + LONGEST_REBUILDING), own or 0)
        start = str(own or min(first + 9, last))
        self._year = FormField("rebuild_year", "Rebuild by", start, slider=(first, last, 1))
        kinds = {"none": "No rebuilding plan", "by": "A rebuilding plan"}
        self._menu = FormField("rebuild", "Rebuilding plan", "by" if own else "none", options=kinds)
        self.fields = [self._year] if own else [self._menu, _under(self._menu, self._year, "by")]

    def choices(self, values: FormValues) -> dict[str, Any]:
        self._menu.option(values)
        return {"rebuild_year": self._year.year(values)}


class InterimControl(Control):
    """The catches of the first years, for all sectors together or for each."""

    title, kind, lists_changes = "Interim catches", "grid", True

    def __init__(self, advice: Advice, years: list[int]) -> None:
        outline = self._outline = advice.outline
        self._basis = outline["share_basis"] if outline["sectors"] else outline["basis"]
        unit = outline["units"][self._basis]
        # A bare number would be taken in the case's own unit, which may not be that of the tables.
        self._unit = "" if unit["factor"] == 1 else unit["label"]
        self.hint = (
            f"The {unit['counts']} ({unit['label']}) before the advice takes effect. An empty box "
            "keeps what the case says, and a fixed catch shows in grey."
        )
        self.years = years[: max(INTERIM_YEARS, min(outline["year"] - years[0] + 1, 6))]
        tops = {s["name"]: s["title"] for s in outline["sectors"] if not s["within"]}
        self.titles = {"total": "Total"} | (tops if len(tops) > 1 else {})
        limits = advice.limits[(advice.limits["basis"] == self._basis) & advice.limits["fixed"]]
        self._boxes = {}
        for year in self.years:
            own = limits[limits["year"] == year]
            fixed = dict(zip(own["sector"], column_text(own["acl"] * unit["factor"]), strict=True))
            fixed["total"] = next(reversed(fixed.values()), "")
            for number, (name, title) in enumerate(self.titles.items()):
                self._boxes[year, name] = FormField(
                    f"catch_{year}_{number}",
                    f"{title} in {year}",
                    unit=unit["label"],
                    placeholder=fixed.get(name, ""),
                )
        self.fields = list(self._boxes.values())

    def choices(self, values: FormValues) -> dict[str, Any]:
        given = {key: box.number(values) for key, box in self._boxes.items() if box.text(values)}
        rows = [
            row
            for row in self._outline["catches"]
            if not any(year == row["year"] and self._covers(name, row) for year, name in given)
        ]
        for (year, name), value in given.items():
            catch = f"{value:.12g} {self._unit}" if self._unit else value
            rows.append({"year": year, "fleet": name, self._basis: catch})
        return {"catches": rows}

    def _covers(self, name: str, row: dict[str, Any]) -> bool:
        """Return whether a box takes the place of a row in the case's own table of catches."""
        sectors = {sector["name"]: set(sector["fleets"]) for sector in self._outline["sectors"]}
        named = sectors.get(row["fleet"], {row["fleet"]})
        return name == "total" or named <= sectors[name]


class RecruitmentControl(Control):
    """The recruitment that the forecast assumes."""

    title = "Future recruitment"

    def __init__(self, outline: dict[str, Any], recruits: float) -> None:
        self.hint = f"The case uses {outline['recruitment']}."
        past = list(outline["past_ssb"])
        kinds = {"own": AS_IN_CASE, "curve": "The stock-recruit curve"}
        if len(past) > 1:
            kinds |= {"mean": "The mean of past years", "geomean": "Their geometric mean"}
        kinds |= {"unfished": "The unfished level", "constant": "A given number"}
        self._menu = FormField("recruitment", "Kind of recruitment", "own", options=kinds)
        self._number = _around("recruits", "Recruits", recruits)
        self._number = replace(self._number, unit=outline["units"]["dead_number"]["label"])
        self._span = [
            FormField(f"recruits_{end.lower()}", end, str(year), slider=(past[0], past[-1], 1))
            for end, year in ({"From": past[-10:][0], "To": past[-1]} if past else {}).items()
        ]
        self.fields = [self._menu, _under(self._menu, self._number, "constant")]
        self.fields += [_under(self._menu, one, "mean", "geomean") for one in self._span]

    def choices(self, values: FormValues) -> dict[str, Any]:
        kind = self._menu.option(values)
        if kind == "constant":
            kind += f":{self._number.number(values):.12g}"
        elif kind in ("mean", "geomean"):
            kind += ":{}-{}".format(*sorted(one.year(values) for one in self._span))
        return {"recruitment": kind}


class DiscardControl(Control):
    """The discard mortality of each fleet that releases fish."""

    title, lists_changes = "Discard mortality", True
    hint = "The part of each fleet's released fish that die, from the first forecast year on."

    def __init__(self, outline: dict[str, Any]) -> None:
        fleets = enumerate(outline["discard_mortality"].items())
        self.fields = [percent(f"discard_{k}", name, value) for k, (name, value) in fleets]

    def choices(self, values: FormValues) -> dict[str, Any]:
        moved = [one for one in self.fields if one.is_changed(values)]
        return {"discard_mortality": {one.label: _fraction(one, values) for one in moved}}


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


def _share_unit(outline: dict[str, Any]) -> Any:
    return outline["units"][outline["share_basis"]]


def _fraction(slider: FormField, values: FormValues) -> float:
    return round(slider.number(values) / 100, 12)


def _under(menu: FormField, one: FormField, *options: str) -> FormField:
    return replace(one, shown_with=(menu, options))


def _around(name: str, label: str, value: float) -> FormField:
    """Return a slider from near nothing to about three times a value."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1) / 2 if value > 0 else 0.01
    high = step * math.ceil(3 * value / step) if value > 0 else 1.0
    return FormField(name, label, short(value), slider=(step, high, step))
