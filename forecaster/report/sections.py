"""The sections that every command's report shares, and the sheets that every workbook does."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import PurePath

import pandas as pd

from forecaster.case.case import Case
from forecaster.checks.audit import FIXED, MET, MISSED, Check
from forecaster.checks.replay import TOLERANCE, Replay
from forecaster.report.layout.page import Alert, Block, Bullets, Facts, Section
from forecaster.report.layout.shown import Column, Table, in_words
from forecaster.report.shown_checks import in_table_units
from forecaster.report.tables import target_table
from forecaster.report.terminal import describe_misses

MISSES_SHOWN = 12


def alerts(checks: Sequence[Check], replay: Replay | None = None) -> list[Alert]:
    """Return the boxes that head a page when a target is missed or the replay disagrees."""
    found = []
    if missed := [check for check in checks if check.status == MISSED]:
        count = "A target was" if len(missed) == 1 else f"{len(missed):,} targets were"
        lines = [line.removeprefix("NOT MET: ") for line in describe_misses(missed)]
        found.append(Alert(f"{count} not met", lines))
    if replay is not None and not replay.agrees:
        advice = "Do not use these numbers until the difference is explained."
        lines = [replay.summary, *replay.caveats, advice]
        found.append(Alert("The assessment's own results were not reproduced", lines))
    return found


def targets_section(checks: Sequence[Check]) -> Section:
    """Return asked against achieved: the misses, then a summary of each kind of target."""
    return Section(
        "Asked against achieved", list(_targets(checks)) if checks else [], appendix=True
    )


def _targets(checks: Sequence[Check]) -> Iterator[Block]:
    missed = [check for check in checks if check.status == MISSED]
    if missed:
        yield miss_table(missed)
    else:
        yield all_met(len(checks))
    yield target_summary(checks)


def all_met(checks: int) -> Alert:
    """Return the box that says that none of this many checks failed."""
    how = (
        "The benchmark, and each year's harvest rate, shares and fixed catches, are targets. All "
        f"{checks:,} of them were measured again from the projected stock and catch."
    )
    return Alert("Every target is met", [how], "good")


def miss_table(missed: Sequence[Check]) -> Table:
    """Return the missed targets, with the first of each kind ahead of its repeats."""
    frame = target_table(list(missed))
    repeat = frame.groupby(["scenario", "target", "subject"]).cumcount()
    frame = frame.loc[repeat.sort_values(kind="stable").index]
    frame = frame.assign(**{name: frame[name].map(in_words) for name in ("scenario", "target")})
    columns: dict[str, Column | str] = {"scenario": "", "year": "", "target": "", "subject": "Of"}
    columns |= {name: Column(kind="mixed") for name in ("asked", "achieved")}
    flagged = [True] * len(frame)
    return Table("Not met", frame, columns | {"reason": "Why"}, "", flagged, MISSES_SHOWN)


def target_summary(checks: Sequence[Check]) -> Table:
    """Return a row for each kind of target, with the check that is farthest from its goal."""
    kinds: dict[tuple[str, str], list[Check]] = {}
    for check in checks:
        if check.target.startswith("fixed_"):
            key = "Fixed catch or F", "each fixed fleet"
        elif check.target == "relative_effort":
            key = in_words(check.target), "fleets that move together"
        else:
            key = in_words(check.target), check.subject.partition(" (")[0]
        kinds.setdefault(key, []).append(check)
    rows = [(*key, *_tally(alike)) for key, alike in kinds.items()]
    names = ["target", "of", "met", "missed", "aside", "asked", "achieved", "difference"]
    order = list(dict.fromkeys(target for target, _ in kinds))
    rows.sort(key=lambda row: (not row[3], order.index(str(row[0]))))
    frame = pd.DataFrame(rows, columns=names)
    columns: dict[str, Column | str] = {
        "target": "",
        "of": "",
        **{name: Column(group="Checks") for name in ("met", "missed")},
        "aside": Column("Set aside", group="Checks"),
        **{name: Column(group="Farthest", kind="mixed") for name in ("asked", "achieved")},
        "difference": Column("Relative difference", group="Farthest", kind="scientific"),
    }
    note = (
        "There is one check for each scenario and year, and the values are those of the check "
        "that is farthest from its goal. A check is set aside where fixed catches or Fs decide the "
        "result, or where it is not needed. Values are in the case's own units, unless the row "
        "names another."
    )
    return Table("Every kind of target", frame, columns, note, (frame["missed"] > 0).tolist())


def _tally(checks: Sequence[Check]) -> tuple[float | None, ...]:
    def gap(check: Check) -> float:
        if check.target == "cap" and check.achieved < check.asked:
            return 0.0
        return abs(check.achieved - check.asked) / (abs(check.asked) or 1.0)

    binding = [check for check in checks if check.status in (MET, MISSED)]
    missed = [check for check in binding if check.status == MISSED]
    counts = len(binding) - len(missed), len(missed), len(checks) - len(binding)
    worst = max(
        missed or binding or [c for c in checks if c.status != FIXED], key=gap, default=None
    )
    if worst is None:
        return *counts, None, None, None
    return *counts, worst.asked, worst.achieved, gap(worst) if binding else None


def replay_section(replay: Replay | None) -> Section:
    """Return the replay check, with the largest difference in each quantity."""
    if replay is None:
        nothing = "This case does not come from an assessment, so there is no forecast to replay."
        return Section("Replay check", [nothing], appendix=True)
    how = (
        "To show that the model was read correctly, the stock was fished at the assessment's own "
        "Fs, and each result was compared with the assessment's. They agree if no relative "
        f"difference is over {TOLERANCE:.2%}."
    )
    blocks: list[Block] = [
        Alert(replay.summary, [how, *replay.caveats], "good" if replay.agrees else "bad"),
        replay_table(replay),
    ]
    return Section("Replay check", blocks, appendix=True)


def replay_table(replay: Replay) -> Table:
    """Return the largest difference in each quantity."""
    worst = {row.quantity: row for row in replay.rows}
    for row in replay.rows:
        if row.difference > worst[row.quantity].difference:
            worst[row.quantity] = row
    frame = pd.DataFrame(
        [row._asdict() | {"quantity": in_words(row.quantity)} for row in worst.values()]
    )
    columns: dict[str, Column | str] = {
        "quantity": "",
        "year": "",
        "fleet": "",
        "assessment": Column(kind="mixed"),
        "ours": Column("Forecaster", kind="mixed"),
        "difference": Column("Relative difference", kind="scientific"),
    }
    flagged = (frame["difference"] > TOLERANCE).tolist()
    note = "Values are in the assessment's own units."
    return Table("The largest difference in each quantity", frame, columns, note, flagged)


def input_files(inputs: Mapping[str, str]) -> list[tuple[str, str]]:
    """Return each file and its hash, without the folders they share: a report is made public."""
    paths = [PurePath(name) for name in inputs]
    levels = zip(*(path.parent.parts for path in paths), strict=False)
    shared = len(list(takewhile(lambda folders: len(set(folders)) == 1, levels)))
    names = ("/".join(path.parts[shared:]) for path in paths)
    return list(zip(names, inputs.values(), strict=True))


def closing_sheets(
    case: Case,
    missed: Sequence[Check],
    replay: Replay | None,
    settings: Iterable[tuple[str, str]],
    notes: Iterable[str],
) -> dict[str, Table]:
    """Return the last sheets of a workbook: any misses, the replay, and the assumptions."""
    sheets = {}
    if missed:
        sheets["Not met"] = miss_table(in_table_units(missed, case))
    if replay is not None:
        sheets["Replay"] = replace(replay_table(replay), note=replay.summary)
    rows = [
        *settings,
        *(("Assumption", note) for note in dict.fromkeys(notes)),
        *((name, f"SHA-256 {digest}") for name, digest in input_files(case.inputs)),
    ]
    frame = pd.DataFrame(rows, columns=["item", "value"])
    return sheets | {"Assumptions": Table("Assumptions and inputs", frame)}


def inputs_section(
    notes: Iterable[str],
    inputs: Mapping[str, str],
    settings: Iterable[tuple[str, str]] = (),
    more: Iterable[Block] = (),
) -> Section:
    """Return the closing section: settings, assumptions, ``more``, and each input's SHA-256."""
    blocks: list[Block] = []
    if pairs := list(settings):
        blocks.append(Facts(pairs, "Settings"))
    if lines := list(dict.fromkeys(notes)):
        blocks.append(Bullets(lines, "Assumptions"))
    blocks += more
    if inputs:
        blocks.append(Facts(input_files(inputs), "Input files, with their SHA-256"))
    return Section("Assumptions and inputs", blocks, appendix=True)
