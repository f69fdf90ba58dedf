"""What the jit package relies on in numba. Run these before raising numba's upper bound."""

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
from forecaster.jit import cache, compiling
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
    shutil.copytree(ROOT / "forecaster/jit", package / "jit")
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
    with (tmp_path / "copy/forecaster/jit/compiling.py").open("a") as source:
        source.write("# A change in how the kernels are compiled.\n")
    assert run(2, folder=tmp_path / "copy") == (2, True)
    assert run(3, cache="forecaster/caller.py/unwritable") == (3, True)
    assert not list(package.rglob("*.nb?"))


def test_a_kernel_runs_when_its_machine_code_cannot_be_saved(tmp_path, monkeypatch):
    def disk_is_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(cache, "_cache_root", lambda: tmp_path)
    monkeypatch.setattr(os, "replace", disk_is_full)
    assert jit.kernel(lambda x: x + 1)(2) == 3
    assert not list(tmp_path.rglob("*.nbc"))


def test_numba_still_turns_reference_counting_off(tmp_path, monkeypatch):
    """Without reference counts nothing can be allocated, which is how to tell."""
    monkeypatch.setattr(cache, "_cache_root", lambda: tmp_path)
    with pytest.raises(NumbaError, match=r"NRT|returning of array"):
        jit.kernel(lambda size: np.zeros(size).sum())(3)


def test_only_one_package_imports_numba():
    sources = (ROOT / "forecaster").rglob("*.py")
    users = [p for p in sources if re.search(rb"^\s*(import|from) numba", p.read_bytes(), re.M)]
    assert {path.parent.name for path in users} == {"jit"}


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


def _clip_all(problems):
    for problem in problems:
        for k in range(len(problem.values)):
            problem.values[k] = _clip(problem.limits, problem.values[k])


@pytest.mark.parametrize("highest", [None, np.array([2.5])])
def test_records_are_read_by_reference_and_choose_a_function(tmp_path, monkeypatch, highest):
    monkeypatch.setattr(cache, "_cache_root", lambda: tmp_path)
    for clip_all in (_clip_all, jit.kernel(_clip_all)):
        values, every_other = np.arange(4.0), np.arange(8.0)
        clip_all((Problem(values, Limits(1.5, highest)),))
        clip_all(tuple(Problem(every_other[k::2], Limits(k + 1.0, highest)) for k in range(2)))
        assert values.tolist() == [1.5, 1.5, 2, 3 if highest is None else 2.5]
        assert every_other.tolist() == [1, 2, 2, *(range(3, 8) if highest is None else [2.5] * 5)]


def _clip_rows(table, limits):
    for row in range(len(table)):
        given = jit.by_reference(Problem(table[row], Limits(limits[row], None)))
        for k in range(len(given.values)):
            given.values[k] = _clip(given.limits, given.values[k])


def test_each_pass_of_a_loop_reads_its_own_record(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_cache_root", lambda: tmp_path)
    table = np.tile(np.arange(3.0), (3, 1))
    jit.kernel(_clip_rows)(table, np.array([0.5, 1.5, 2.5]))
    assert table.tolist() == [[0.5, 1, 2], [1.5, 1.5, 2], [2.5, 2.5, 2.5]]


@jit.inner
def _times(value, factor):
    return value * factor


@jit.inner
def _times_six(value):
    return _times(_times(value, 2), 3)


def test_kernels_share_one_translation_of_a_callee_whatever_its_constants(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_cache_root", lambda: tmp_path)
    assert jit.kernel(lambda x: _times_six(x) + 1)(1.0) == 7
    assert jit.kernel(lambda x: _times_six(x) + _times(x, 4))(1.0) == 10
    (translation,) = _times.translations.values()
    assert translation.entry_point is None  # It has no machine code of its own.


def test_a_callee_refuses_a_keyword_that_it_would_otherwise_misplace(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_cache_root", lambda: tmp_path)
    with pytest.raises(NumbaError, match="by position"):
        jit.kernel(lambda x: _times(x, factor=2))(1.0)


def test_numba_still_has_each_pass_that_is_left_out():
    usual = numba.njit(lambda x: x + 1)
    usual(1)
    (times,) = usual.get_metadata(usual.signatures[0])["pipeline_times"].values()
    assert {name.split("_", 1)[1] for name in times} >= compiling._NEEDLESS_PASSES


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
