"""The steps that ``sweep``, ``compare`` and ``optimise`` share."""

from pathlib import Path
from typing import Any

from forecaster.commands.options import finish


def run_study(name: str, case: Path, out: Path | None, no_report: bool, **options: Any) -> None:
    """Call the API's function of this name, save its results, print its summary and exit."""
    from forecaster.api import studies
    from forecaster.api.advice import load_for_results

    loaded = load_for_results(case, out)
    study: studies.Study = getattr(studies, name)(loaded, **options)
    if out is not None:
        study.save(out, report=not no_report)
    finish(repr(study), out, study.ok)
