"""The examples in the README and the manual run, and their links lead somewhere."""

import re
import shlex
import shutil

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NAMED_FILE = re.compile(r"^```\w+ (\S+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FENCE = re.compile(r"^```(\w+).*?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples(page):
    return [
        (language, code)
        for language, code in FENCE.findall(page.read_text(encoding="utf-8"))
        if language in ("python", "console")
    ]


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "cases", tmp_path / "cases")
    monkeypatch.chdir(tmp_path)
    for name, content in NAMED_FILE.findall(page.read_text(encoding="utf-8")):
        (tmp_path / name).write_text(content)
    names = {}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        steps = re.findall(
            r"^\$ forecaster (.*)\n((?:(?!\$ ).*\n)*)", code.replace("\\\n", ""), re.M
        )
        assert steps
        for arguments, shown in steps:
            result = command(*shlex.split(arguments, comments=True))
            assert result.exit_code == (3 if "NOT MET" in shown else 0), result.output
            printed = " ".join(result.output.split())
            for line in shown.splitlines():
                assert line.strip() == "..." or " ".join(line.split()) in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_to_files(page):
    text = FENCE.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
