"""Copies of the shared assessments with edited inputs, and tables of interim catches."""

import gzip
import shutil


def copy_model(shared, name, folder):
    """Copy a shared assessment into a folder that can be written to."""
    folder.mkdir(parents=True, exist_ok=True)
    for file in (shared / "assessments" / name).iterdir():
        shutil.copyfile(file, folder / file.name)
    return folder


def field_case(shared, name, base, folder):
    """Lay one of the shared edits over its base model."""
    copy_model(shared, base, folder)
    for file in (shared / "field" / name).iterdir():
        packed = file.suffix == ".gz"
        content = gzip.decompress(file.read_bytes()) if packed else file.read_bytes()
        (folder / (file.stem if packed else file.name)).write_bytes(content)
    return folder


def catch_file(folder, *rows, basis="dead_weight"):
    """Write rows of year, fleet and catch, and return the file's path."""
    lines = [f"year,fleet,{basis}", *(",".join(map(str, row)) for row in rows)]
    (folder / "catches.csv").write_text("\n".join(lines) + "\n")
    return folder / "catches.csv"


def flat(result):
    """Return a result's summary without its line breaks."""
    return " ".join(str(result).split())
