"""Edits to forecast.ss that were made after SS3 wrote Report.sso.

Most fields of forecast.ss only say how to fish, so they are simply read. The fields handled here
also shape numbers that are taken from the report. Each is compared with what the report shows.
An edit is then followed as a rerun of SS3 would follow it, or it is refused. Where the report
cannot show whether there was an edit, a caution says so. docs/forecast-file.md lists every field.
"""
