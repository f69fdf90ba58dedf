"""From the arguments that ``risk`` and ``rebuild`` share to an ensemble that is ready to run."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypedDict

from tqdm import tqdm

from forecaster import limits
from forecaster.advice.forecast import solve_case
from forecaster.api.advice import load, protected_folders
from forecaster.api.sources import as_one_of_many, assessment_error, model_runs_in
from forecaster.case.case import Case
from forecaster.case.choices import Choices
from forecaster.case.typed_options import typed_options
from forecaster.checks.audit import Check
from forecaster.checks.replay import Replay, replay
from forecaster.errors import InputError
from forecaster.formats.choices import apply_choices
from forecaster.report.output import Content, check_destination, run_record, write_results
from forecaster.report.shown_checks import in_table_units
from forecaster.report.terminal import describe_misses
from forecaster.report.units import table_units
from forecaster.simulation.catch_bias import TypedBias
from forecaster.simulation.cluster import connect, require_dask
from forecaster.simulation.risk.ensemble import FEWEST_RUNS, MOST_CASES, Ensemble, share_out_runs
from forecaster.simulation.risk.summary import Summary
from forecaster.simulation.uncertainty import BySector, Uncertainty

Source = Case | str | PathLike[str]
Cases = Source | Sequence[Source]
RUNS, SEED = 1000, 1
FAULTS_SHOWN = 12


class _RunOptions(TypedDict, total=False):
    runs: int
    seed: int
    weights: str | Sequence[float] | None
    threads: int | None
    scheduler: str | None
    uncertainty: bool
    mcmc_burn: int
    mcmc_thin: int


class Options(_RunOptions, Choices, total=False):
    """The keywords that ``risk`` and ``rebuild`` share. ``Uncertainty`` explains the ones here."""

    sigma_r: float | None
    autocorrelation: float | None
    bias_correction: bool
    resample: str | None
    abundance_cv: float
    implementation_cv: BySector
    implementation_bias: TypedBias
    episodic_probability: float
    episodic_mortality: float
    episodic_cv: float
    episodic_ages: str | None


def load_cases(cases: Cases) -> dict[str, Case]:
    """Return each case under a name of its own: its folder's, where that is enough.

    A single folder that only holds models, such as bootstrap runs, stands for all of them.
    """
    sources = [cases] if isinstance(cases, Case | str | PathLike) else list(cases)
    if not sources:
        raise InputError("No case is given. Give an SS3 folder, or a folder with a case.toml.")
    runs = [] if sources[1:] or isinstance(sources[0], Case) else model_runs_in(Path(sources[0]))
    sources = [*runs] or sources
    limits.require_at_most(len(sources), MOST_CASES, "cases")
    loaded = [s if isinstance(s, Case) else load(s) for s in _with_bar(sources, "reading")]
    loaded = list(map(as_one_of_many, loaded)) if runs[1:] else loaded
    names = [s.name if isinstance(s, Case) else _short_name(Path(s)) for s in sources]
    counts = Counter(names)
    if max(counts.values()) > 1:
        names = [f"{name} ({place})" for place, name in enumerate(names, 1)]
    return dict(zip(names, loaded, strict=True))


def load_for(cases: Sequence[Path], out: Path | None) -> dict[str, Case]:
    """Load cases, and refuse a results folder that cannot be used before any work is done."""
    loaded = load_cases(cases)
    if out is not None:
        check_destination(out, _protected(loaded.values()))
    return loaded


@dataclass(frozen=True, eq=False)
class Batch:
    """The cases of one ``risk`` or ``rebuild`` command, with the options that it records.

    Attributes:
        disagreements: a line for each case whose own forecast was not reproduced.
        replayed: the replay of a single case, or each one's result in a line.
    """

    ensemble: Ensemble
    options: Mapping[str, Any]
    disagreements: list[str]
    replayed: Replay | list[str] | None

    @property
    def inputs(self) -> dict[str, str]:
        """Each file read, to its SHA-256."""
        ensemble = self.ensemble
        cases = zip(ensemble.names, ensemble.members, ensemble.errors, strict=True)
        return {
            self._of(name, file): digest
            for name, member, error in cases
            for file, digest in {**member.case.inputs, **(error.inputs if error else {})}.items()
        }

    def faults(self, missed: Mapping[str, list[Check]], found: Mapping[str, Summary]) -> list[str]:
        """Return a line for each reason not to trust the results as they stand."""
        lines = [
            self._of(name, line.replace(", which targets.csv lists", ""))
            for name, checks in missed.items()
            for line in describe_misses(in_table_units(checks, self.ensemble.case))
        ]
        if unsolved := sum(summary.troubled["unsolved"] for summary in found.values()):
            lines.append(f"NOT MET: The solver did not converge in {unsolved:,} runs.")
        lines = [*self.disagreements, *lines]
        more = [f"NOT MET: {len(lines) - FAULTS_SHOWN:,} more."] if lines[FAULTS_SHOWN:] else []
        return lines[:FAULTS_SHOWN] + more

    def save(
        self,
        command: str,
        folder: Path,
        files: Mapping[str, Content],
        faults: list[str],
        notes: Sequence[str],
    ) -> None:
        """Write a command's files, and their record."""
        record = run_record(
            command,
            self.options,
            self.inputs,
            ok=not faults,
            assessment_uncertainty=self.ensemble.source,
            faults=faults,
            notes=notes,
        )
        write_results(folder, files, record, _protected(m.case for m in self.ensemble.members))

    def _of(self, name: str, text: str) -> str:
        return text if len(self.ensemble.names) == 1 else f"{name}: {text}"


@contextmanager
def open_batch(
    cases: Mapping[str, Case],
    options: Mapping[str, Any],
    recorded: Mapping[str, Any],
    *,
    for_p_star: bool = False,
) -> Iterator[Batch]:
    """Solve each case, and hold any cluster open. ``recorded`` goes into the run's record.

    ``for_p_star`` says that the runs will give the ABC's buffer.
    """
    given = typed_options(options, Options.__annotations__)
    runs = given.get("runs", max(RUNS, FEWEST_RUNS * len(cases)))
    seed, threads = given.get("seed", SEED), given.get("threads")
    uncertainty, weights = _uncertainty(given), _weights(given.get("weights"), len(cases))
    uncertainty = replace(uncertainty, abundance_is_median=for_p_star)
    share_out_runs(runs, weights)
    if threads is not None and "scheduler" in given:
        raise InputError("A cluster's workers set their own threads. Leave out --threads.")
    if "scheduler" in given:
        require_dask()  # Before the cases are solved, which can take a while.
    choices = {name: value for name, value in given.items() if name in Choices.__annotations__}
    forecasts, errors, disagreements, lines, cautions = {}, {}, [], [], []
    single, replayed = len(cases) == 1, None
    for name in _with_bar(list(cases), "solving"):
        prefix = "" if single else f"{name}: "
        try:
            chosen = apply_choices(cases[name], **choices)
            table_units(chosen.units)
            errors[name], passed_over = assessment_error(cases[name], given)
            solved, replayed = solve_case(chosen), replay(cases[name])
        except InputError as error:
            raise InputError(f"{prefix}{error}") from None
        cautions += [prefix + caution for caution in passed_over]
        # The checks that hold are much of a large ensemble's memory.
        forecasts[name] = solved if single else replace(solved, checks=solved.missed)
        lines.append(prefix + (replayed.summary if replayed else "There is nothing to replay."))
        if replayed is not None and not replayed.agrees:
            disagreements.append(lines[-1])
    ensemble = Ensemble(forecasts, weights, uncertainty, runs, seed, threads, errors, cautions)
    # Where the work was done changes no result, so it stays out of the record.
    kept = {
        name: value
        for name, value in {**given, **recorded}.items()
        if value is not None and name not in ("threads", "scheduler")
    }
    with connect(given.get("scheduler")) as ensemble.cluster:
        record = {"runs": runs, "seed": seed} | kept
        yield Batch(ensemble, record, disagreements, replayed if single else lines)
    ensemble.cluster = None


def _protected(cases: Iterable[Case]) -> list[Path]:
    return [folder for case in cases for folder in protected_folders(case)]


def _uncertainty(given: Mapping[str, Any]) -> Uncertainty:
    asked = Uncertainty(**{f.name: given[f.name] for f in fields(Uncertainty) if f.name in given})
    if given.get("uncertainty", True):
        return asked
    if asked != Uncertainty():
        raise InputError(
            "--no-uncertainty does not go with a source of uncertainty. To turn off only "
            "recruitment's, use --sigma-r 0."
        )
    return replace(asked, sigma_r=0.0, stock_varies=False)


def _weights(given: str | Sequence[float] | None, cases: int) -> list[float]:
    if given is None:
        return [1.0] * cases
    try:
        parts = given.replace("%", "").split(":") if isinstance(given, str) else given
        weights = [float(part) for part in parts]
    except ValueError:
        raise InputError(
            f"The weights '{given}' must be numbers and colons, as in 1:2:1."
        ) from None
    if len(weights) != cases:
        raise InputError(f"There are {len(weights)} weights for {cases} cases. Give one to each.")
    return weights


def _short_name(path: Path) -> str:
    path = path.resolve()
    if path.name.lower() == "case.toml":
        return path.parent.name
    return path.stem if path.is_file() else path.name


def _with_bar(items: Sequence[Any], label: str) -> Iterator[Any]:
    hidden = None if len(items) > 1 else True
    yield from tqdm(items, label, unit="case", disable=hidden, leave=False, delay=0.5)
