"""The steps that ``sweep``, ``compare`` and ``optimise`` share."""

from pathlib import Path
from typing import Any

from forecaster.commands.options import finish


def run_study(name: str, case: Path, out: Path | None, no_report: bool, **options: Any) -> None:
    """Call the API's function of this name, save its results, print its summary and exit."""
    from forecaster.api import decisions
    from forecaster.api.advice import load, protected_folders
    from forecaster.report.output import check_destination

    loaded = load(case)
    if out is not None:
        check_destination(out, protected_folders(loaded))
    study: decisions.Study = getattr(decisions, name)(loaded, **options)
    if out is not None:
        study.save(out, report=not no_report)
    finish(repr(study), out, study.ok)
