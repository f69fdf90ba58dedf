"""The controls for what a council decides: shares, target, buffer and rebuilding year."""

from typing import Any

from forecaster import Advice
from forecaster.web.controls.control import Control
from forecaster.web.fields import FormField, FormValues, around, percent, short, under

LONGEST_REBUILDING = 50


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
            self.hint = (
                f"Each sector's part of the {outline['units'][outline['share_basis']]['counts']}."
            )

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
            "f": around("target_f", rate[0].upper() + rate[1:], starts["f"]),
        }
        self._scales = {"spr": 100.0, "depletion": 100.0, "f": 1.0}
        if kind == "ssb":
            unit, kinds["ssb"] = advice.outline["units"]["ssb"], "A given SSB"
            self._levels["ssb"] = around("target_ssb", "SSB", starts["ssb"] * unit["factor"])
            self._scales["ssb"] = unit["factor"]
        self._menu = FormField("target", "Kind of target", kind, options=kinds)
        self.fields = [self._menu, *(under(self._menu, f, k) for k, f in self._levels.items())]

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
            under(self._menu, self._fraction, "fraction"),
            *(under(self._menu, one, "p_star") for one in (self._p_star, self._sigma)),
        ]

    def choices(self, values: FormValues) -> dict[str, Any]:
        if self._menu.option(values) == "p_star":
            return {"p_star": self._p_star.fraction(values), "sigma": self._sigma.number(values)}
        return {"abc_fraction": self._fraction.fraction(values), "buffer_on": self._buffer_on}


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
        self.fields = [self._year] if own else [self._menu, under(self._menu, self._year, "by")]

    def choices(self, values: FormValues) -> dict[str, Any]:
        self._menu.option(values)
        return {"rebuild_year": self._year.year(values)}
