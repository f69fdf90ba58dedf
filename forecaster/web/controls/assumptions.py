"""The controls for what a forecast assumes: interim catches, recruitment and discard mortality."""

from dataclasses import replace
from typing import Any

from forecaster import Advice
from forecaster.web.controls.control import AS_IN_CASE, Control
from forecaster.web.fields import FormField, FormValues, around, percent, under
from forecaster.web.numbers import column_text, with_unit

FEWEST_YEARS, MOST_YEARS = 3, 6
"""Of boxes for interim catches. They reach at least to the first year of advice."""


class InterimControl(Control):
    """The catches of the first years, for all sectors together or for each."""

    title, kind, lists_changes = "Interim catches", "grid", True

    def __init__(self, advice: Advice, years: list[int]) -> None:
        outline = self._outline = advice.outline
        self._basis = outline["share_basis"] if outline["sectors"] else outline["basis"]
        unit = outline["units"][self._basis]
        # A bare number would be taken in the case's own unit, which may not be that of the tables.
        self._unit = "" if unit["factor"] == 1 else unit["label"]
        catch = with_unit(unit["counts"], unit["label"])
        self.hint = (
            f"The {catch} before the advice takes effect. An empty box "
            "keeps what the case says, and a fixed catch shows in grey."
        )
        self.years = years[: max(FEWEST_YEARS, years.index(outline["year"]) + 1)][-MOST_YEARS:]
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
        self._number = around("recruits", "Recruits", recruits)
        self._number = replace(self._number, unit=outline["units"]["dead_number"]["label"])
        self._span = [
            FormField(f"recruits_{end.lower()}", end, str(year), slider=(past[0], past[-1], 1))
            for end, year in ({"From": past[-10:][0], "To": past[-1]} if past else {}).items()
        ]
        self.fields = [self._menu, under(self._menu, self._number, "constant")]
        self.fields += [under(self._menu, one, "mean", "geomean") for one in self._span]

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
        return {"discard_mortality": {one.label: one.fraction(values) for one in moved}}
