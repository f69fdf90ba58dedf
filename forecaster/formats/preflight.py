"""Refuse an oversized case before the heavy libraries load, which takes a second."""

from pathlib import Path

from forecaster import limits
from forecaster.formats.text import find_case_file, find_file, require_size

_SIZES = {
    "Report.sso": limits.REPORT_BYTES,
    "forecast.ss": limits.INPUT_BYTES,
    "starter.ss": limits.INPUT_BYTES,
}


def preflight(path: Path) -> None:
    """Check a case's file sizes, and a case file's keys and counts. The readers do the rest."""
    try:
        toml = find_case_file(path)
    except OSError:
        return  # The reader says why the path cannot be opened.
    if toml:
        from forecaster.formats.case.document import Document
        from forecaster.formats.case.schema import CaseFile

        Document(toml).validate(CaseFile)
        return
    folder = path.parent if path.name.lower() == "report.sso" else path
    for name, limit in _SIZES.items():
        if file := find_file(folder, name):
            require_size(file, limit)
