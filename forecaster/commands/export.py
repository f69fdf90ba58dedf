"""``forecaster export``."""

from pathlib import Path
from typing import Any

import click

from forecaster.commands.options import (
    case_argument,
    choice_options,
    finish,
    out_option,
    report_option,
)
from forecaster.errors import InputError


@click.command("export")
@case_argument
@out_option
@click.option(
    "--scenario",
    type=click.Choice(["ofl", "abc", "rebuild", "no_fishing"], case_sensitive=False),
    default="ofl",
    show_default=True,
    help="The projection that SS3 will run.",
)
@choice_options()
@report_option
def command(case: Path, out: Path | None, scenario: str, no_report: bool, **choices: Any) -> None:
    """Copy an SS3 model, with the solved F of every fleet and year in forecast.ss."""
    from forecaster.api.advice import forecast, load, protected_folders
    from forecaster.formats.ss3.export import COMMAND, Exporter
    from forecaster.formats.text import find_file
    from forecaster.report.output import check_destination, run_record, write_results

    loaded = load(case)
    if loaded.assessment is None:
        raise InputError(
            f"{case} has no SS3 model to export. Give an SS3 folder, or a case.toml that names one."
        )
    if out is not None:
        check_destination(out, protected_folders(loaded))
    if scenario == "rebuild" and choices["rebuild_year"] is None is loaded.settings.rebuild_year:
        raise InputError("The rebuild scenario needs a rebuilding year. Add --rebuild-year YEAR.")
    exporter = Exporter(loaded.assessment)
    advice = forecast(loaded, **choices)
    solved = advice._forecast
    if solved.case.settings.discard_mortality:
        raise InputError(
            "An export keeps the model's own discard mortality, so SS3 would not repeat this "
            "forecast. Leave out --discard-mortality, or give the control file a time block with "
            "the new value, run SS3, and export from that run."
        )
    title = f"Forecaster's {scenario} projection, with the benchmark {solved.benchmark.target}"
    export = exporter.export(solved.case, solved.projections[scenario], title)
    lines = [repr(advice), *export.cautions]
    if out is not None:
        record = run_record(
            "export",
            {"scenario": scenario, **choices},
            loaded.inputs,
            ok=advice.ok,
            notes=(*advice.notes, *export.cautions),
        )
        files = {**advice._files(report=not no_report), **export.files}
        write_results(out, files, record, protected_folders(loaded))
        if find_file(out, "Report.sso"):
            lines.append(f"The Report.sso in {out} is from an earlier run, not of this export.")
        lines.append(f"To run the {scenario} projection, use the SS3 that fitted the model:")
        lines += [f'  cd "{out}"', f"  {COMMAND}"]
    finish("\n".join(lines), out, advice.ok)
