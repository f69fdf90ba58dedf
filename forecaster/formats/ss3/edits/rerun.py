"""What the analyst is told when only a new run of SS3 can settle an edit."""

from forecaster.case.case import Caution
from forecaster.errors import InputError
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.forecast_file import Years
from forecaster.formats.ss3.report import FULL_REPORT


class EditRefusedError(InputError):
    """forecast.ss asks for something that the report was not run with, and cannot give."""


def span(years: Years) -> str:
    """Return a range of years in words."""
    return str(years[0]) if years[0] == years[1] else f"{years[0]} to {years[1]}"


def must_rerun(assessment: Assessment, why: str) -> EditRefusedError:
    """Return the refusal of an edit. ``why`` is whole sentences that name the field."""
    return EditRefusedError(
        f"{assessment.forecast_path} does not match Report.sso. {why} Undo the edit, or rerun "
        f"SS3 to write the report anew. {FULL_REPORT}"
    )


def cannot_show(what: str) -> Caution:
    """Return the caution for a field that the report keeps no trace of."""
    return Caution(
        f"Report.sso does not show {what}. If you have edited this in forecast.ss since the report "
        "was written, rerun SS3."
    )
