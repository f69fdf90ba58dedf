"""Open a case, whichever format it is in."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from forecaster.case.case import Case
from forecaster.errors import InputError
from forecaster.formats.text import find_case_file, find_file
from forecaster.strategy.choose import choose

_MODEL_FILES = ("report.sso", "report.sso.gz", "forecast.ss", "starter.ss")


def load_case(path: Path) -> Case:
    """Read an SS3 model, a folder with a case.toml, or a TOML file. Any may be in a zip file."""
    with _opened(path) as place:
        found = find_case_file(place)
        if found is None:
            return choose(load_model(path))
        return _load_case_file(found, is_unpacked=place != path)


def load_model(path: Path) -> Case:
    """Read an SS3 model as it stands, from its folder, its Report.sso or a zip file."""
    # Each reader is imported when needed: they are much of a short command's time.
    from forecaster.formats.ss3.load import load_assessment

    with _opened(path) as place:
        if place.is_file() and place.name.lower() not in _MODEL_FILES:
            raise InputError(
                f"{place} is a file that is not read as a case. Give an SS3 folder, its "
                "Report.sso, a zip file of it, or a folder with a case.toml."
            )
        folder = place.parent if place.is_file() else place
        # Some agencies keep the output files in a folder "sso" within the model's.
        within = place.is_file() and folder.name == "sso" and not find_file(folder, "forecast.ss")
        case = load_assessment(folder.parent if within else folder)
        return replace(case, source={"assessment": path.resolve().as_posix()})


@contextmanager
def _opened(path: Path) -> Iterator[Path]:
    """Yield where a path's files are. An error names those of a zip file by their place in it."""
    archive, root, place = None, path, path
    try:
        if ".zip" in str(path).lower():
            from forecaster.formats.archive import archive_of, case_folder, unpacked

            if archive := archive_of(path):
                root = unpacked(archive)
                place = root / path.relative_to(archive)
                place = case_folder(place) if place.is_dir() else place
        if not place.exists():
            raise InputError(
                f"{path} does not exist. Give an SS3 folder, or a folder with a case.toml."
            )
        yield place
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from None
    except InputError as error:
        if archive is None:
            raise
        raise InputError(str(error).replace(str(root), str(archive))) from None


def _load_case_file(path: Path, is_unpacked: bool) -> Case:
    from forecaster.formats.case.decisions import apply_decisions
    from forecaster.formats.case.document import Document
    from forecaster.formats.case.native.case import native_case
    from forecaster.formats.case.schema import CaseFile

    document = Document(path)
    file = document.validate(CaseFile)
    if file.assessment is not None:
        if own := {"stock", "mortality", "recruitment", "start", "fleets"} & file.model_fields_set:
            raise document.error(
                "assessment", f"it supplies the stock and fleets. Remove [{min(own)}]."
            )
        folder = document.folder / file.assessment.replace("\\", "/")
        if not os.path.lexists(folder) and ".zip" not in file.assessment.lower():
            raise document.error("assessment", f"there is no folder {folder}. Correct the path.")
        case = load_model(folder)
    elif file.stock and file.recruitment and file.fleets:
        case = native_case(document, file)
    else:
        raise document.error(
            "", "give either an assessment, or all of [stock], [recruitment] and [[fleets]]."
        )
    # What was unpacked from a zip file does not last, so no other case file can name it.
    source = {} if is_unpacked else {**document.with_full_paths(), **case.source}
    return apply_decisions(replace(case, source=source), document, file)
