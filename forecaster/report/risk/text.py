"""Stochastic results in words, and on one screen."""

from collections.abc import Mapping

import numpy as np

from forecaster.advice.cautions import rule_cautions
from forecaster.arrays import Floats
from forecaster.case.case import Caution
from forecaster.case.ramp import Ramp
from forecaster.case.words import BASIS_WORDS
from forecaster.report.risk.closed_loop import closed_loop_lines
from forecaster.report.risk.decision import decision_shown, scenario_in_unit
from forecaster.report.risk.kobe import kobe_shown
from forecaster.report.terminal import columns, describe_rule, number, table_lines, wrapped
from forecaster.report.units import table_units
from forecaster.simulation.catch_bias import bias_cautions
from forecaster.simulation.risk.analysis import RiskAnalysis
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.summary import Summary

YEARS_SHOWN = 5
OUTLOOK_YEARS = 10
KOBE_YEARS = 10
TROUBLE_WORDS = {
    "catch_short": "a catch could not be taken",
    "fixed_over": "fixed fleets alone took more than was allowed",
    "off_share": "the shares did not hold",
    "unsolved": "the solver did not converge",
}
NO_OVERFISHING = (
    "No run overfishes, as a harvest rate follows each run's true stock. A fixed catch can: "
    "try --scenario abc_catch, or --closed-loop."
)
CASES_COMPARED = 6


def title(ensemble: Ensemble) -> str:
    """Return the name of the case, or of the ensemble."""
    count = len(ensemble.names)
    return ensemble.case.name if count == 1 else f"An ensemble of {count} cases"


def uncertainty_notes(ensemble: Ensemble) -> list[str]:
    """Return what varies between runs."""
    notes = _by_case(ensemble, [list(member.runner.describe()) for member in ensemble.members])
    if len(ensemble.names) == 1:
        return notes
    pairs = list(zip(ensemble.names, ensemble.weights, strict=True))
    weights = "equal weights"
    if len(set(ensemble.weights)) > 1:
        listed = ", ".join(f"{name} {weight:.3g}" for name, weight in pairs[:CASES_COMPARED])
        weights = f"weights of {listed}" + " and so on" * (len(pairs) > CASES_COMPARED)
    pooled = (
        f"Assessment uncertainty comes from the differences between the {len(pairs):,} models of "
        f"the ensemble, with {weights}. Each run has its own model's stock and reference points."
    )
    return [pooled, *notes]


def source_cautions(ensemble: Ensemble) -> list[str]:
    """Return any warning that the runs leave out some of what the assessment does not know."""
    case, drawn = ensemble.case, ensemble.uncertainty.stock_varies
    own = case.variation
    surveyed = own is not None and (own.varies or own.starts_unfished)
    if ensemble.source != "none" or surveyed or not drawn:
        return list(ensemble.cautions)
    cure = "Give the CV of its SSB, as in --abundance-cv 0.2."
    if case.choices.get("assessment_uncertainty") == "none":
        cure = "That was asked for, with --assessment-uncertainty none."
    elif case.assessment is not None:
        cure = (
            "Report.sso has no standard deviations. Fit the model without -nohess, or give the CV "
            "of its SSB, as in --abundance-cv 0.2."
        )
    known = f"The starting stock is treated as known exactly, so the risks are understated. {cure}"
    return [known, *ensemble.cautions]


def assessment_cautions(ensemble: Ensemble) -> list[str]:
    """Return how the advice stands to the assessment's own, for the first few cases."""
    cautions = [
        rule_cautions(found) if k < CASES_COMPARED else []
        for k, found in enumerate(ensemble.forecasts)
    ]
    return _by_case(ensemble, cautions)


def input_cautions(ensemble: Ensemble) -> list[str]:
    """Return a sentence for each choice that may not do what the analyst meant."""
    of_cases = [[n for n in m.case.notes if isinstance(n, Caution)] for m in ensemble.members]
    biases = bias_cautions(ensemble.uncertainty.implementation_bias)
    return [*biases, *_by_case(ensemble, [list(notes) for notes in of_cases])]


def all_notes(ensemble: Ensemble) -> list[str]:
    """Return every assumption behind an ensemble's runs."""
    notes = [
        *source_cautions(ensemble),
        *input_cautions(ensemble),
        *assessment_cautions(ensemble),
        *uncertainty_notes(ensemble),
    ]
    notes.append(
        "Each run is judged against its own reference points. Overfishing is a harvest rate above "
        "the OFL's; overfished is SSB below the MSST; rebuilt is SSB at or above its target."
    )
    notes.append(
        "Harvest rates and control rules are applied to each run's true stock. Catch streams and "
        "the closed loop's quotas are set without knowing it."
    )
    if ensemble.case.settings.method != "exact":
        notes.append("The multiplier method set the benchmark. Each run is solved exactly.")
    notes += _by_case(ensemble, [list(found.notes) for found in ensemble.forecasts])
    return list(dict.fromkeys(notes))


def _by_case(ensemble: Ensemble, sentences: list[list[str]]) -> list[str]:
    """Return each sentence once, naming its cases unless it is true of all."""
    owners: dict[str, list[str]] = {}
    for name, own in zip(ensemble.names, sentences, strict=True):
        for sentence in dict.fromkeys(own):
            owners.setdefault(sentence, []).append(name)
    return [
        sentence if names == ensemble.names else f"{', '.join(names)}: {sentence}"
        for sentence, names in owners.items()
    ]


def abc_notes(found: RiskAnalysis) -> list[str]:
    """Return how the ABC was set."""
    ensemble, advice = found.ensemble, found.advice
    rules = [member.case.settings.control_rule for member in ensemble.members]
    if not ensemble.free.any():
        return ["Every year's catch is fixed, so the OFL and ABC are only those catches."]
    if advice.p_star is None:
        pooled = ", as a weighted mean of the cases" if len(rules) > 1 else ""
        notes = _by_case(ensemble, [[f"ABC: {describe_rule(rule)}{pooled}."] for rule in rules])
        if ensemble.case.settings.control_rule.p_star and ensemble.source == "none":
            notes.append("Sigma sets the buffer, and is not in the runs: see --abundance-cv.")
        return notes
    notes = [
        f"ABC: a buffer on catch, from P* {advice.p_star:g} of the simulated OFL. The OFL is still "
        "the forecast's own."
    ]
    if any(rule.ramp != Ramp.NONE for rule in rules):
        notes.append("The control rule's ramp still lowers the catch when SSB is low.")
    if ensemble.source == "none":
        notes.append(
            "CAUTION: Only recruitment spreads the simulated OFL, so the early buffers are too "
            "close to 1. Add --abundance-cv or --sigma."
        )
    return notes


def trouble_lines(ensemble: Ensemble, summaries: Mapping[str, Summary]) -> list[str]:
    """Return how many runs met each kind of trouble in any year, or that none did."""
    lines = []
    for trouble, words in TROUBLE_WORDS.items():
        counts = [(name, summary.troubled[trouble]) for name, summary in summaries.items()]
        if listed := ", ".join(f"{name} {count:,}" for name, count in counts if count):
            lines.append(f"Runs of {ensemble.runs:,} in which {words} in some year: {listed}.")
    if not any(summary.troubled["catch_short"] for summary in summaries.values()):
        lines.append("Every catch could be taken in every run of the scenarios.")
    if any(member.runner.errs for member in ensemble.members):
        lines.append("Shares hold for planned catches; true catches depart from them, as asked.")
    elif len(ensemble.case.fishery.leaves) > 1 and ensemble.free.any():
        worst = max(summary.share_error for summary in summaries.values())
        if not any(summary.troubled["off_share"] for summary in summaries.values()):
            lines.append(f"Shares hold in every run and open year, to {worst:.0e}.")
    return lines


def outlook_index(ensemble: Ensemble) -> int:
    """Return the index of the year to headline: the rebuilding year, or the tenth of advice."""
    year = ensemble.case.settings.rebuild_year
    if year is not None:
        return year - int(ensemble.years[0])
    return min(ensemble.first_free + OUTLOOK_YEARS, len(ensemble.years)) - 1


def risk_summary(found: RiskAnalysis) -> list[str]:
    """Return the first years' advice, and each scenario's probabilities in one year."""
    ensemble, advice = found.ensemble, found.advice
    basis, index = ensemble.case.fishery.basis, outlook_index(ensemble)
    unit = table_units(ensemble.case.units).of(basis)
    limits = {name.upper(): values for name, values in advised_limits(found).items()}
    if (own := assessments_ofl(ensemble)) is not None:
        limits = {"SS3's OFL": own} | limits
    rows = [["Year", *limits, "OFL after ABC: 5%", "median", "95%", "P(ABC above)"]]
    after = [advice.columns[f"ofl_after_abc_{level}"] for level in ("q05", "q50", "q95")]
    for k in range(len(ensemble.years))[first_advice(ensemble) :][:YEARS_SHOWN]:
        catches = (
            number(each[k] * unit.factor).replace("nan", "-") for each in (*limits.values(), *after)
        )
        above = advice.columns["p_abc_above_ofl"][k]
        rows.append([str(ensemble.years[k]), *catches, f"{above:.3f}"])
    chances = [[f"In {ensemble.years[index]}", "P(overfishing)", *level_headings(ensemble)]]
    worst, council_tables = 0.0, [*decision_shown(found), *kobe_shown(found, KOBE_YEARS)]
    for name, summary in found.summaries.items():
        names = ("p_overfishing", "p_overfished", "p_rebuilt")
        chances.append(
            [
                scenario_in_unit(name, ensemble.case),
                *(f"{summary.pooled[each][index]:.3f}" for each in names),
            ]
        )
        worst = max(worst, *(float(summary.pooled[f"{each}_se"][index]) for each in names))
    return [
        *heading(ensemble),
        *wrapped(found.cautions, "CAUTION: "),
        *wrapped(_few(abc_notes(found))),
        "",
        f"{BASIS_WORDS[basis].capitalize()} ({unit.label})",
        *columns(rows),
        "",
        *columns(chances),
        f"Their Monte Carlo error is at most {worst:.3f}.",
        *wrapped([] if any_overfishing(found.summaries) else [NO_OVERFISHING]),
        *trouble_lines(ensemble, found.summaries),
        *closed_loop_lines(found),
        *(line for table in council_tables for line in ("", *table_lines(table))),
    ]


def first_advice(ensemble: Ensemble) -> int:
    """Return the index of the first year of advice, which follows any partly fixed years."""
    return min(member.projector.first_advice for member in ensemble.members)


def assessments_ofl(ensemble: Ensemble) -> Floats | None:
    """Return a single case's OFL by year as its assessment reports it, if it does."""
    gap = ensemble.forecasts[0].gap if len(ensemble.names) == 1 else None
    if gap is None:
        return None
    own = gap.own[:, ensemble.case.fishery.basis]
    return own if np.isfinite(own[first_advice(ensemble) :]).any() else None


def advised_limits(found: RiskAnalysis) -> dict[str, Floats]:
    """Return the OFL and the ABC by year, and the ACL where a ramp or a cap puts it lower."""
    advice, free = found.advice, found.ensemble.free
    is_lower = (advice.acl < advice.abc * (1 - 1e-3))[free].any()
    return {"ofl": advice.ofl, "abc": advice.abc} | ({"acl": advice.acl} if is_lower else {})


def level_headings(ensemble: Ensemble) -> tuple[str, str]:
    """Return the names of the probabilities of being overfished and rebuilt."""
    settings, choices = ensemble.case.settings, ensemble.case.choices
    if settings.rules.name != "ices" or "msst" in choices or "rebuild_target" in choices:
        return "P(overfished)", "P(rebuilt)"
    return f"P(SSB < {'Blim' if 'blim' in settings.given else 'Btrigger'})", "P(SSB > Btrigger)"


def any_overfishing(summaries: Mapping[str, Summary]) -> bool:
    """Return whether any run overfishes in any year."""
    return any(summary.pooled["p_overfishing"].any() for summary in summaries.values())


def heading(ensemble: Ensemble) -> list[str]:
    """Return the lines that open a summary: the cautions, the runs and what varies in them."""
    first, last = ensemble.years[[0, -1]]
    head = f"{title(ensemble)}: {ensemble.runs:,} runs of {first}-{last}, seed {ensemble.seed}"
    rules = ensemble.case.settings.rules
    cautions = wrapped(_few(assessment_cautions(ensemble), 3), "CAUTION: ")
    return [
        *wrapped(_few(source_cautions(ensemble), 3), "CAUTION: "),
        *wrapped(_few(input_cautions(ensemble)), "CAUTION: "),
        *cautions,
        head,
        f"Under {rules.title} (--rules {rules.name})",
        *wrapped(_few(uncertainty_notes(ensemble))),
    ]


def _few(lines: list[str], most: int = 6) -> list[str]:
    more = f"{len(lines) - most:,} more such lines are in run.json."
    return lines if len(lines) <= most else [*lines[:most], more]
