"""Edited copies of the bundled case."""

import shutil

from tests.conftest import ROOT


def edited_case(folder, *edits, add=""):
    """Copy amberjack, replace each (old, new) pair in its case.toml, and append ``add``."""
    shutil.copytree(ROOT / "cases/amberjack", folder, dirs_exist_ok=True)
    text = (folder / "case.toml").read_text()
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    (folder / "case.toml").write_text(f"{text}\n{add}", encoding="utf-8")
    return folder
