"""The councils' rule sets, one module each. CONTRIBUTING.md says how to add one."""

from forecaster.case.case import Case
from forecaster.case.choices import Choices
from forecaster.case.names import fold
from forecaster.errors import InputError, suggestion
from forecaster.strategy.rules import assessment, ccamlr, gulf, ices, north_pacific, pacific
from forecaster.strategy.rules.council import Council

COUNCILS = {
    council.rules.name: council
    for council in (
        gulf.GULF,
        assessment.ASSESSMENT,
        pacific.PACIFIC,
        pacific.PACIFIC_FLATFISH,
        north_pacific.NORTH_PACIFIC,
        ices.ICES,
        ccamlr.CCAMLR,
    )
}


def council_for(case: Case, choices: Choices) -> Council:
    """Return the rule set that is chosen, or else the case's default.

    That is the allocation method wherever there are sectors to share among, where the analyst
    names its measure or method, or where there is no SS3 forecast to follow.
    """
    if (name := choices.get("rules")) is not None:
        council = COUNCILS.get(fold(name).replace("_", "-"))
        if council is None:
            raise InputError(f"Unknown rule set '{name}'. {suggestion(name, COUNCILS)}")
        return council
    asks_for_gulf = "harvest_rate" in choices or "method" in choices
    if asks_for_gulf or case.reference is None or len(case.fishery.leaves) > 1:
        return gulf.GULF
    return assessment.ASSESSMENT
