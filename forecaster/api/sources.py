"""Choose where each case's assessment uncertainty comes from, and open a folder of model runs."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from forecaster.case.assessment_error import ENSEMBLE, SOURCES, AssessmentError, Quantity
from forecaster.case.case import Case
from forecaster.errors import InputError, suggestion
from forecaster.formats.ss3.uncertainty.sources import find_assessment_error
from forecaster.formats.text import find_file
from forecaster.strategy.choose import choose_in_file

_WIDE_CV = 1.0
_MARKS_A_MODEL = ("case.toml", "starter.ss", "Report.sso", "Report.sso.gz", "sso/Report.sso")


def model_runs_in(folder: Path) -> list[Path]:
    """Return the models in a folder that is not one itself, with boot2 before boot10."""

    def is_model(path: Path) -> bool:
        return any(find_file(path, name) for name in _MARKS_A_MODEL)

    def in_order(path: Path) -> list[str]:
        parts = re.split(r"(\d+)", path.name.casefold())
        return [*(part.zfill(20) if part.isdecimal() else part for part in parts), path.name]

    try:
        if not folder.is_dir() or is_model(folder):
            return []
        inside = [path for path in folder.iterdir() if not path.name.startswith(".")]
        return sorted((path for path in inside if path.is_dir() and is_model(path)), key=in_order)
    except OSError:
        return []  # The reader says why the path cannot be opened.


def as_one_of_many(case: Case) -> Case:
    """Return a case from a folder of runs, whose spread already is the assessment's uncertainty."""
    base = case.origin.case if case.origin else case
    return choose_in_file(base, {"assessment_uncertainty": ENSEMBLE, **case.choices})


def assessment_error(
    case: Case, given: Mapping[str, Any]
) -> tuple[AssessmentError | None, list[str]]:
    """Return the uncertainty that a case's runs are to draw, and the cautions on that choice.

    Args:
        case: with its case file's choices, but not yet those of the flags.
        given: the flags.
    """
    own, flag = case.choices.get("assessment_uncertainty"), given.get("assessment_uncertainty")
    if flag is not None and (flag := flag.strip().lower()) not in SOURCES:
        raise InputError(f"Unknown --assessment-uncertainty '{flag}'. {suggestion(flag, SOURCES)}")
    asked = own if own == ENSEMBLE and flag == "auto" else flag or own or "auto"
    burn, thin = given.get("mcmc_burn", 0), given.get("mcmc_thin", 1)
    if burn < 0 or thin < 1:
        raise InputError("--mcmc-burn must be 0 or more, and --mcmc-thin 1 or more.")
    if given.keys() & {"mcmc_burn", "mcmc_thin"}:
        if flag not in (None, "auto", "mcmc"):
            raise InputError(
                f"--mcmc-burn and --mcmc-thin do not go with --assessment-uncertainty {flag}. "
                "Leave them out, or use mcmc."
            )
        asked = flag = "mcmc"
    if not given.get("uncertainty", True):
        if flag not in (None, "auto", "none"):
            raise InputError(f"--no-uncertainty does not go with {flag} uncertainty. Choose one.")
        return None, []
    if asked in ("none", ENSEMBLE):
        return None, []
    found, cautions = find_assessment_error(case, asked, burn, thin)
    if found is not None and asked == "auto" and given.get("abundance_cv"):
        return None, [
            f"--abundance-cv is used in place of {found.words}. To draw both, add "
            f"--assessment-uncertainty {found.source}."
        ]
    if found is not None and (cv := found.sds[Quantity.SSB] / found.reported.ssb.value) > _WIDE_CV:
        cautions.append(
            f"By {found.words}, SSB has a CV of {cv:.3g}, which often means that the fit has not "
            "converged. Check the fit, or give a CV with --abundance-cv."
        )
    return found, cautions
