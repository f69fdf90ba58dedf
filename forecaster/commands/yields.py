"""``forecaster yield``."""

from pathlib import Path

import click

from forecaster import limits
from forecaster.commands.options import at_most, case_argument, finish, out_option, report_option


@click.command("yield")
@case_argument
@out_option
@click.option(
    "--runs",
    type=click.IntRange(min=1),
    default=10_000,
    show_default=True,
    callback=at_most(limits.RUNS, "runs"),
)
@click.option("--seed", type=click.IntRange(min=0), default=1, show_default=True)
@click.option(
    "--level",
    "levels",
    type=click.FloatRange(min=0),
    multiple=True,
    help="A gamma, catch or F to report, in place of the case's. May be repeated.",
)
@click.option("--threads", type=click.IntRange(min=1), help="[default: every core]")
@report_option
def command(
    case: Path,
    out: Path | None,
    runs: int,
    seed: int,
    levels: tuple[float, ...],
    threads: int | None,
    no_report: bool,
) -> None:
    """Find the gamma, catch or F that meets CCAMLR's decision rules."""
    from forecaster.formats.case.gym import open_case, read_assessment
    from forecaster.report.gym import yields
    from forecaster.report.output import check_destination, run_record, write_results
    from forecaster.simulation.gym.results import assess

    document = open_case(case)
    assessment = read_assessment(document)
    if out is not None:
        check_destination(out)
    result = assess(assessment, runs, seed, levels=levels or None, threads=threads, progress=True)
    if out is not None:
        options = {"runs": runs, "seed": seed, "levels": levels or None}
        record = run_record("yield", options, document.inputs)
        files = yields.files(result)
        if not no_report:
            from forecaster.report.gym.yields_page import yield_page
            from forecaster.report.layout.markup import report_files

            files |= report_files(yield_page(result, document.inputs))
        write_results(out, files, record)
    finish("\n".join(yields.summary(result)), out, not result.problems)
