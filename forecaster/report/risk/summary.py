"""What ``forecaster risk`` prints: the report's main tables, cut to fit a terminal."""

from dataclasses import replace

from forecaster.report.risk import shown
from forecaster.report.risk import text as risk_text
from forecaster.report.risk.closed_loop import closed_loop_lines
from forecaster.report.risk.decision import decision_shown
from forecaster.report.risk.kobe import kobe_shown
from forecaster.report.terminal import table_lines, wrapped
from forecaster.simulation.risk.analysis import RiskAnalysis

YEARS_SHOWN = 5
KOBE_YEARS = 10


def risk_summary(found: RiskAnalysis) -> list[str]:
    """Return the first years' advice, and each scenario's probabilities in one year."""
    ensemble = found.ensemble
    outlook = shown.outlook_table(found, [int(ensemble.years[risk_text.outlook_index(ensemble)])])
    medians = {
        name: how for name, how in outlook.layout().items() if not name.endswith(("_q05", "_q95"))
    }
    medians["depletion_q50"] = replace(
        medians["depletion_q50"], heading="Median SSB over unfished", group=""
    )
    council_tables = [*decision_shown(found), *kobe_shown(found, KOBE_YEARS)]
    return [
        *risk_text.heading(ensemble),
        *wrapped(found.cautions, "CAUTION: "),
        *wrapped(risk_text.first_few(risk_text.abc_notes(found))),
        "",
        *table_lines(shown.totals_table(found, YEARS_SHOWN)),
        "",
        *table_lines(replace(outlook, columns=medians)),
        "",
        *wrapped(risk_text.no_overfishing_note(found)),
        *wrapped(risk_text.trouble_lines(ensemble, found.summaries)),
        *closed_loop_lines(found),
        *(line for table in council_tables for line in ("", *table_lines(table))),
    ]
