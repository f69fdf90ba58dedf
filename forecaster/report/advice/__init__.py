"""The report, workbook and limits of a deterministic forecast."""
