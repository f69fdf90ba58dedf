"""What jit.py relies on in numba. Run these before raising numba's upper bound."""

import os
import re
import shutil
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.errors import NumbaError

from forecaster import jit
from tests.conftest import ROOT

CALLEE = "from forecaster.jit import inner\n@inner\ndef value():\n    return {}\n"
CALLER = """from forecaster.jit import kernel
from forecaster.callee import value
@kernel
def call():
    return value()
"""
SCRIPT = """import logging; logging.getLogger("forecaster").setLevel("INFO"); logging.basicConfig()
from forecaster.caller import call; print(call())"""


def test_kernels_are_cached_until_one_that_they_call_changes_or_the_cache_is_damaged(tmp_path):
    package = tmp_path / "forecaster"
    package.mkdir()
    shutil.copy(ROOT / "forecaster/jit.py", package)
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(CALLER)

    def run(value, cache="cache", folder=tmp_path):
        (package / "callee.py").write_text(CALLEE.format(value))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / cache)}
        arguments = [sys.executable, "-B", "-c", SCRIPT]
        done = subprocess.run(arguments, cwd=folder, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return int(done.stdout), b"Compiling" in done.stderr

    assert [run(1), run(2)] == [(1, True), (2, True)]
    for ending in ("nbc", "nbi"):
        for path in (tmp_path / "cache").rglob(f"*.{ending}"):
            path.write_bytes(path.read_bytes()[:100])
        assert run(2) == (2, True)
    shutil.copytree(package, tmp_path / "copy/forecaster", copy_function=shutil.copy)
    assert run(2, folder=tmp_path / "copy") == (2, False)
    assert run(3, cache="forecaster/caller.py/unwritable") == (3, True)
    assert not [path for path in package.iterdir() if path.suffix != ".py"]


def test_a_kernel_runs_when_its_machine_code_cannot_be_saved(tmp_path, monkeypatch):
    def disk_is_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(jit, "_cache_root", lambda: tmp_path)
    monkeypatch.setattr(os, "replace", disk_is_full)
    assert jit.kernel(lambda x: x + 1)(2) == 3
    assert not list(tmp_path.rglob("*.nbc"))


def test_numba_still_turns_reference_counting_off(tmp_path, monkeypatch):
    """Without reference counts nothing can be allocated, which is how to tell."""
    monkeypatch.setattr(jit, "_cache_root", lambda: tmp_path)
    with pytest.raises(NumbaError, match=r"NRT|returning of array"):
        jit.kernel(lambda size: np.zeros(size).sum())(3)


def test_only_one_module_imports_numba():
    sources = (ROOT / "forecaster").rglob("*.py")
    users = [
        p.name for p in sources if re.search(rb"^\s*(import|from) numba", p.read_bytes(), re.M)
    ]
    assert users == ["jit.py"]


class Limits(NamedTuple):
    lowest: float
    highest: np.ndarray | None


class Problem(NamedTuple):
    values: np.ndarray
    limits: Limits


def _floor(limits, value):
    return max(value, limits.lowest)


def _floor_and_ceiling(limits, value):
    return min(max(value, limits.lowest), limits.highest[0])


_clip = jit.either("highest", _floor, _floor_and_ceiling)


def _clip_all(problem):
    given = jit.by_reference(problem)
    for k in range(len(given.values)):
        given.values[k] = _clip(given.limits, given.values[k])


@pytest.mark.parametrize("highest", [None, np.array([2.5])])
def test_records_are_read_by_reference_and_choose_a_function(tmp_path, monkeypatch, highest):
    monkeypatch.setattr(jit, "_cache_root", lambda: tmp_path)
    for clip_all in (_clip_all, jit.kernel(_clip_all)):
        values = np.arange(4.0)
        clip_all(Problem(values, Limits(1.5, highest)))
        assert values.tolist() == [1.5, 1.5, 2, 3 if highest is None else 2.5]


def _clip_rows(table, limits):
    for row in range(len(table)):
        given = jit.by_loop_reference(Problem(table[row], Limits(limits[row], None)))
        for k in range(len(given.values)):
            given.values[k] = _clip(given.limits, given.values[k])


def test_each_pass_of_a_loop_reads_its_own_record(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_cache_root", lambda: tmp_path)
    table = np.tile(np.arange(3.0), (3, 1))
    jit.kernel(_clip_rows)(table, np.array([0.5, 1.5, 2.5]))
    assert table.tolist() == [[0.5, 1, 2], [1.5, 1.5, 2], [2.5, 2.5, 2.5]]


def test_kernels_are_not_unrolled_and_other_programs_functions_still_are():
    def additions(module):
        def add(left, right):
            for k in range(len(left)):
                left[k] += right[k]

        add.__module__ = module
        compiled = numba.njit(add)
        compiled(np.ones(3), np.ones(3))
        return compiled.inspect_llvm(compiled.signatures[0]).count(" fadd ")

    before, ours, after = map(additions, (__name__, "forecaster.jit", __name__))
    assert ours < before == after
