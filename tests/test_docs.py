"""Every example in the README and the manual runs, and every link leads somewhere.

A page's examples run in order in an empty folder that holds the bundled cases. A block with a
title, as in ```csv title="interim.csv", is saved as that file first. In a console block, each line
shown under a command must be in its output.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from forecaster.commands.main import main
from tests.conftest import ROOT
from tests.formats.ss3.illustrative import write_assessment

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NAMED_FILE = re.compile(r'^```\w+ title="(.+?)"\n(.*?)^```', re.MULTILINE | re.DOTALL)
FENCE = re.compile(r"^```(\w+).*?\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:\$ )?forecaster (.*)\n((?:(?!\$ |forecaster ).*\n)*)", re.MULTILINE)

YOUR_MODELS = ("assessment", "my-model", "low", "base", "high", "boot-1", "boot-2", "boot-3")
"""The names that stand for the reader's own SS3 folders. Each gets the illustrative model."""


def examples(page):
    blocks = FENCE.findall(page.read_text(encoding="utf-8"))
    return [
        (language, code)
        for language, code in blocks
        if language in ("python", "console") or (language == "sh" and COMMAND.search(code))
    ]


def lay_out(page, folder, request):
    text = page.read_text(encoding="utf-8")
    shutil.copytree(ROOT / "cases", folder / "cases")
    for name, content in NAMED_FILE.findall(text):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content, encoding="utf-8")
    code = "\n".join(code for _, code in FENCE.findall(text))
    for name in YOUR_MODELS:
        if re.search(rf"[ \"/]{name}[\s\"/]", code) and not (folder / name).exists():
            write_assessment(folder / name)
    if " bootstraps " in code:
        for name in ("1", "2"):
            write_assessment(folder / "bootstraps" / name)
    # A page names a public assessment as models/NAME.
    for name in set(re.findall(r"\bmodels/([\w.-]+)", code)):
        (source,) = request.getfixturevalue("shared").glob(f"a*/{name}")
        shutil.copytree(source, folder / "models" / name, copy_function=shutil.copyfile)


def run_commands(code, is_console, command):
    steps = COMMAND.findall(code.replace("\\\n", ""))
    assert steps
    for line, shown in steps:
        name, *arguments = shlex.split(line, comments=True)
        if name == "serve" or "--scheduler" in arguments:
            # These wait or need a cluster, so their own tests run them. Here the flags are read.
            main.get_command(None, name).make_context(name, arguments)
            continue
        result = command(name, *arguments)
        expected = 2 if shown.startswith("Error:") else 3 if "NOT MET" in shown else 0
        assert result.exit_code == expected, result.output
        printed = " ".join(result.output.split())
        for line in shown.splitlines() if is_console else ():
            assert line.strip() == "..." or " ".join(line.split()) in printed, result.output


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, command, tmp_path, monkeypatch, request):
    lay_out(page, tmp_path, request)
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            run_commands(code, language == "console", command)


@pytest.mark.skipif(not shutil.which("Rscript") or os.name == "nt", reason="needs R, and a shell")
def test_the_r_examples_run(tmp_path, request):
    page = ROOT / "docs/r.md"
    lay_out(page, tmp_path, request)
    launcher = tmp_path / "forecaster"
    launcher.write_text(
        f'#!/bin/sh\nPYTHONPATH="{ROOT}" exec "{sys.executable}" -m forecaster "$@"'
    )
    launcher.chmod(0o755)
    blocks = [code for language, code in FENCE.findall(page.read_text()) if language == "r"]
    without_packages = [code for code in blocks if "reticulate" not in code]
    checks = "stopifnot(is.logical(limits$fixed), nrow(advice) > 0, nrow(ofl) == 5)"
    (tmp_path / "page.R").write_text("\n".join([*without_packages, checks]))
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        ["Rscript", "page.R"], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True
    )
    assert result.returncode == 0, result.stderr.decode()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_to_files(page):
    text = FENCE.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_manual_builds_in_strict_mode(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    result = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert [page.name for page in PAGES[1:] if not list(tmp_path.glob(f"{page.stem}*"))] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
