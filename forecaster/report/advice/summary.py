"""What ``forecaster run`` prints."""

from dataclasses import replace

from forecaster.advice.cautions import cautions, leading_cautions
from forecaster.advice.forecast import Forecast
from forecaster.report import status_text
from forecaster.report.advice.constant_catches import constant_catch_limits, leading_catches
from forecaster.report.advice.council_tables import council_tables
from forecaster.report.advice.sentences import advice_paragraphs, long_term_sentence
from forecaster.report.terminal import paragraphs, table_lines, wrapped

YEARS_SHOWN = 5
MOST_ROWS = 18


def summary(forecast: Forecast) -> list[str]:
    """Return the council's table, the advice and the status in sentences, and the cautions."""
    settings = forecast.case.settings
    method = ", by the multiplier method" if settings.method != "exact" else ""
    lines = [
        *wrapped(leading_cautions(forecast), "CAUTION: "),
        forecast.case.name,
        f"Catch advice under {settings.rules.title} (--rules {settings.rules.name}){method}",
        "",
        *table_lines(council_tables(forecast, YEARS_SHOWN)[0]),
        "",
    ]
    if catches := leading_catches(forecast):
        catches = [option for option in catches if option.kind == "given"] or catches[:1]
        table = constant_catch_limits(forecast, catches, brief=True)
        lines += [*table_lines(replace(table, most_rows=MOST_ROWS)), ""]
    fishing = [*status_text.fishing_sentences(forecast), *status_text.comparison(forecast)]
    stock = [*status_text.ssb_sentences(forecast), long_term_sentence(forecast)]
    lines += paragraphs([*advice_paragraphs(forecast), " ".join(stock), " ".join(fishing)])
    return [*lines, *wrapped(cautions(forecast), "Note: ")]
