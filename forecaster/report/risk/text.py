"""Stochastic results in words."""

from collections.abc import Mapping

import numpy as np

from forecaster.advice.cautions import rule_cautions
from forecaster.arrays import Floats
from forecaster.case.case import Caution
from forecaster.case.ramp import Ramp
from forecaster.report.terminal import describe_rule, wrapped
from forecaster.simulation.catch_bias import bias_cautions
from forecaster.simulation.risk.analysis import RiskAnalysis
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.summary import Summary

OUTLOOK_YEARS = 10
TROUBLE_WORDS = {
    "catch_short": "a catch could not be taken",
    "fixed_over": "fixed fleets alone took more than was allowed",
    "off_share": "the shares did not hold",
    "unsolved": "the solver did not converge",
}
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
        notes = _by_case(ensemble, [[f"The ABC is {describe_rule(rule)}."] for rule in rules])
        if len(rules) > 1:
            notes.append("The advice is the weighted mean of each case's own.")
        if ensemble.case.settings.control_rule.p_star and ensemble.source == "none":
            notes.append(
                "Sigma sets the buffer, but the runs do not vary by it. To make the starting stock "
                "uncertain too, add --abundance-cv."
            )
        return notes
    notes = [
        f"The ABC has a buffer on catch, which is found from the simulated OFL with a P* of "
        f"{advice.p_star:g}. The OFL is still the forecast's own."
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
        if listed := ", ".join(f"{count:,} under {name}" for name, count in counts if count):
            lines.append(
                f"In some of the {ensemble.runs:,} runs, there was a year in which {words}: "
                f"{listed}."
            )
    if not any(summary.troubled["catch_short"] for summary in summaries.values()):
        lines.append("Every catch could be taken in every run of the scenarios.")
    if any(member.runner.errs for member in ensemble.members):
        lines.append(
            "The shares and any constant catches are those that are planned. The true catches "
            "depart from them by the implementation error that was asked for."
        )
    elif len(ensemble.case.fishery.leaves) > 1 and ensemble.free.any():
        worst = max(summary.share_error for summary in summaries.values())
        if not any(summary.troubled["off_share"] for summary in summaries.values()):
            lines.append(f"Shares hold in every run and year of advice, to within {worst:.0e}.")
    return lines


def outlook_index(ensemble: Ensemble) -> int:
    """Return the index of the year to headline: the rebuilding year, or the tenth of advice."""
    year = ensemble.case.settings.rebuild_year
    if year is not None:
        return year - int(ensemble.years[0])
    return min(ensemble.first_free + OUTLOOK_YEARS, len(ensemble.years)) - 1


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


def no_overfishing_note(found: RiskAnalysis) -> list[str]:
    """Explain why no run overfishes, where that only shows which scenarios were run."""
    if any_overfishing(found.summaries) or found.loop is not None:
        return []
    return [
        "No run overfishes, because a harvest rate follows each run's true stock. To see the risk "
        "of a catch that is set in advance, add --scenario abc_catch or --closed-loop."
    ]


def heading(ensemble: Ensemble) -> list[str]:
    """Return the lines that open a summary: the cautions, the runs and what varies in them."""
    first, last = ensemble.years[[0, -1]]
    head = f"{title(ensemble)}: {ensemble.runs:,} runs of {first}-{last}, seed {ensemble.seed}"
    rules = ensemble.case.settings.rules
    cautions = wrapped(first_few(assessment_cautions(ensemble), 3), "CAUTION: ")
    return [
        *wrapped(first_few(source_cautions(ensemble), 3), "CAUTION: "),
        *wrapped(first_few(input_cautions(ensemble)), "CAUTION: "),
        *cautions,
        head,
        f"Under {rules.title} (--rules {rules.name})",
        *wrapped(first_few(uncertainty_notes(ensemble))),
    ]


def first_few(lines: list[str], most: int = 6) -> list[str]:
    """Return as many lines as a terminal has room for, and say where the rest are."""
    more = f"{len(lines) - most:,} more such lines are in run.json."
    return lines if len(lines) <= most else [*lines[:most], more]
