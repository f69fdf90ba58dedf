"""The steps that ``sweep``, ``compare`` and ``optimise`` share."""

from functools import partial
from pathlib import Path
from typing import Any

from forecaster.commands.options import finish


def run_study(
    name: str,
    case: Path,
    out: Path | None,
    no_report: bool,
    title: str | None = None,
    **options: Any,
) -> None:
    """Call the API's function of this name, print its summary, save its results and exit."""
    from forecaster.api import studies
    from forecaster.api.advice import load_for_results

    loaded = load_for_results(case, out, title)
    study: studies.Study = getattr(studies, name)(loaded, **options)
    finish(repr(study), out, study.ok, partial(study.save, report=not no_report))
