"""Limits of size, each well above any real assessment."""

from forecaster.errors import InputError

REPORT_BYTES = 1_000_000_000
INPUT_BYTES = 100_000_000
CASE_BYTES = 5_000_000
WORKBOOK_BYTES = 30_000_000
"""An Excel workbook once it is unpacked."""
ZIPPED_FILES = 10_000
AGES = 500
FLEETS = 200
YEARS = 1000
STEPS = 1000
LARGEST_F = 100
RUNS = 1_000_000
SECTORS = 50
CAPS = 200
FIXED_INPUTS = 200_000
COLUMNS = 1000
TABLE_VALUES = 100_000_000
"""Numbers in an array of rates: 800 MB."""
RESULT_VALUES = 20_000_000
"""Numbers in a working array, of which a forecast holds about ten."""


def require_at_most(count: float, limit: int, what: str) -> None:
    """Refuse ``count`` of ``what`` (a plural noun, with its place) when it is past the limit."""
    if count > limit:
        raise InputError(f"Too many {what}: {count:,}, and the limit is {limit:,}. Use fewer.")
