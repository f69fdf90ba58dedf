"""``forecaster check``."""

from pathlib import Path

import click

from forecaster.commands.options import case_argument, finish, out_option, report_option
from forecaster.errors import InputError


@click.command("check")
@case_argument
@out_option
@report_option
def command(case: Path, out: Path | None, no_report: bool) -> None:
    """Replay an SS3 model's own forecast and benchmarks, and compare."""
    from forecaster.api.advice import load_for_results, protected_folders
    from forecaster.checks.replay import replay
    from forecaster.checks.replay_benchmarks import replay_benchmarks
    from forecaster.report.check import check_files, check_summary
    from forecaster.report.output import run_record, write_results

    loaded = load_for_results(case, out)
    replayed = replay(loaded)
    if replayed is None:
        raise InputError(
            f"{case} has no assessment to replay. Give an SS3 folder, or a case that names one."
        )
    benchmarks = replay_benchmarks(loaded)

    def save(folder: Path) -> None:
        files = check_files(loaded, replayed, benchmarks, report=not no_report)
        record = run_record(
            "check",
            {},
            loaded.inputs,
            ok=replayed.agrees,
            replay=replayed.summary,
            notes=loaded.notes,
        )
        write_results(folder, files, record, protected_folders(loaded))

    finish("\n".join(check_summary(loaded, replayed, benchmarks)), out, replayed.agrees, save)
