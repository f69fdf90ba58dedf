"""The figures of a sweep."""

from collections.abc import Iterator

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.choices import parse_shares
from forecaster.case.target import Target
from forecaster.case.words import BASIS_WORDS
from forecaster.report.advice import words
from forecaster.report.advice.charts import FORECAST_YEARS
from forecaster.report.layout.charts import GREY, YEAR, Axis, Chart, Line, Mark, Points
from forecaster.report.studies.findings import DISCARDS
from forecaster.report.studies.sweep_tables import point_name
from forecaster.report.studies.sweep_view import SweepView
from forecaster.report.units import with_unit

PATHS_DRAWN = 5


def sweep_charts(view: SweepView) -> Iterator[Chart]:
    """Yield the long-term catches against what varies, then the ABC and SSB through time."""
    yield from _against_choice(view)
    drawn, shown = view.advised(FORECAST_YEARS), view.spread(PATHS_DRAWN)
    unit, ssb, abc = view.units.of(view.basis), words.ssb_unit(view.case), view.limit_name("abc")
    caption = f"These are {len(shown)} of the {len(view.names):,} options."
    caption *= len(shown) < len(view.names)

    def chart(name: str, title: str, label: str, paths: Floats) -> Chart:
        marks = [
            Line(
                view.names[k] + " (not met)" * view.missed[k],
                view.years[drawn],
                paths[k, drawn, -1],
            )
            for k in shown
        ]
        return Chart(title, YEAR, Axis(label), marks, caption, name=name)

    label = with_unit(f"{abc} as {BASIS_WORDS[view.basis]}", unit.label)
    yield chart("abc", f"{abc} of all fleets", label, view.stream("abc"))
    title = f"SSB when the {words.fished_limit(view.case)} is taken"
    yield chart("ssb", title, with_unit("SSB", ssb.label), view.stream("abc", "ssb") * ssb.factor)


def _choice_axis(view: SweepView) -> tuple[Axis, Floats] | None:
    """Return the axis of the first choice that varies, and each option's place on it."""
    key, points = view.keys[0], view.points
    if key.startswith("shares") and len(view.varied) > 1:
        axis = Axis(f"Share of {view.titles[view.varied[0]]}", kind="percent")
        return axis, np.array([row[0] / sum(row) for row in map(parse_shares, points[key])])
    if key == "target":
        kinds = {Target.parse(target).kind for target in points[key]}
        name, label = ("depletion", "SSB / unfished") if kinds == {"depletion"} else ("spr", "SPR")
        return Axis(label, kind="percent"), points[name].to_numpy()
    return None


def _against_choice(view: SweepView) -> Iterator[Chart]:
    """Yield the long-term landings and dead discards against a share or the target."""
    if (found := _choice_axis(view)) is None:
        return
    (axis, x), points = found, view.points
    others = points[view.keys[1:]]
    rows = np.flatnonzero((others == others.iloc[0]).all(axis=1) & ~np.array(view.missed))
    rows = rows[np.argsort(x[rows], kind="stable")]
    if len(set(x[rows])) < 2:
        return
    draw = Line if len(set(x[rows])) == len(rows) else Points
    caption = f"The other choices are {point_name(others.iloc[0].to_dict())}." * (
        len(view.keys) > 1
    )
    for name, title, unit in (
        ("retained_weight", "Landings", view.units.landings),
        (DISCARDS, "Dead discards", view.units.whole),
    ):
        marks: list[Mark] = [
            draw(
                view.titles[k], x[rows], view.at_benchmark(k)[name].iloc[rows] * unit.factor, style
            )
            for style, k in (*enumerate(view.varied[:PATHS_DRAWN]), (GREY, -1))
        ]
        if points[name].max() > 1e-6 * points["dead_weight"].max():
            y = Axis(with_unit(title, unit.label))
            drawn = sum(view.at_benchmark(k)[name].sum() for k in view.varied[:PATHS_DRAWN])
            others_too = drawn < 0.999 * view.at_benchmark(-1)[name].sum()
            note = caption + " The total includes fleets that are not drawn." * bool(others_too)
            yield Chart(f"{title} in the long term", axis, y, marks, note.strip(), name=title)
