"""Open a case, whichever format it is in."""

from pathlib import Path

from forecaster.case.case import Case
from forecaster.errors import InputError
from forecaster.formats.text import find_case_file
from forecaster.strategy.choose import choose


def load_case(path: Path) -> Case:
    """Read a folder with a case.toml, a TOML file, or an SS3 folder."""
    # Each reader is imported when needed: they are much of a short command's time.
    try:
        found = find_case_file(path)
        if not (found or path.is_dir()):
            fault = "is a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {fault}. Give an SS3 folder, or a folder with a case.toml.")
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from None
    return choose(_load_assessment(path)) if found is None else _load_case_file(found)


def _load_assessment(folder: Path) -> Case:
    from forecaster.formats.ss3.load import load_assessment

    return load_assessment(folder)


def _load_case_file(path: Path) -> Case:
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
        if not _is_folder(folder):
            raise document.error("assessment", f"there is no folder {folder}. Correct the path.")
        case = _load_assessment(folder)
    elif file.stock and file.recruitment and file.fleets:
        case = native_case(document, file)
    else:
        raise document.error(
            "", "give either an assessment, or all of [stock], [recruitment] and [[fleets]]."
        )
    return apply_decisions(case, document, file)


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except (OSError, ValueError):
        return False
