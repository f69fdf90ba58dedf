import errno
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest

from forecaster import read_results
from forecaster.errors import InputError
from forecaster.report import folder_lock
from forecaster.report.output import run_record, write_results
from tests.conftest import ROOT

RECORD = run_record("run", {}, {})
OLD = {"a.txt": "old a", "b.txt": "old b", "figures/d.txt": "old d"}
NEW = {"a.txt": "new a", "c.txt": "new c", "figures/e.txt": "new e"}
RENAMES = 9


def texts(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_text()
        for path in (*folder.glob("*.txt"), *folder.glob("figures/*"))
    }


@pytest.fixture
def folder(tmp_path):
    write_results(tmp_path, OLD, RECORD)
    return tmp_path


def test_stale_results_go_and_the_users_files_stay(folder):
    (folder / "mine.txt").write_text("mine")
    write_results(folder, NEW, RECORD)
    assert texts(folder) == NEW | {"mine.txt": "mine"}
    assert not list(folder.glob(".*"))


def test_a_stale_result_that_the_user_has_edited_stays(folder):
    (folder / "b.txt").write_text("annotated")
    write_results(folder, NEW, RECORD)
    assert texts(folder) == NEW | {"b.txt": "annotated"}


@pytest.mark.parametrize("name", ["a.txt", "run.json"])
def test_a_file_that_the_product_did_not_write_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="did not write it"):
        write_results(tmp_path, NEW, RECORD)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_figures_folder_goes_with_its_last_figure(folder):
    write_results(folder, {"a.txt": "new a"}, RECORD)
    assert sorted(path.name for path in folder.iterdir()) == ["a.txt", "run.json"]


def test_figures_are_never_written_through_a_link(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/figures").symlink_to(tmp_path, target_is_directory=True)
    with pytest.raises(InputError, match="figures is in the way"):
        write_results(tmp_path / "out", NEW, RECORD)
    assert texts(tmp_path) == {}


@pytest.mark.parametrize("name", ["a.txt", "figures/d.txt", "run.json"])
def test_a_read_only_result_is_named_and_kept(folder, name):
    (folder / name).chmod(0o444)
    with pytest.raises(InputError, match=f"{Path(name).name} is read-only"):
        write_results(folder, NEW, RECORD)
    assert texts(folder) == OLD


def test_a_second_run_and_a_reader_wait_for_the_first_run(folder, monkeypatch):
    later, read = {"a.txt": "later a"}, []
    others = [
        threading.Thread(target=write_results, args=(folder, later, RECORD)),
        threading.Thread(target=lambda: read.append(set(read_results(folder)["run"]["files"]))),
    ]

    def start_the_others():
        for other in others:
            other.start()
            other.join(0.1)
            assert other.is_alive()

    on_rename(monkeypatch, 5, start_the_others)
    write_results(folder, NEW, RECORD)
    for other in others:
        other.join()
    assert texts(folder) == later
    assert read in ([set(NEW)], [set(later)])


def test_a_folder_that_stays_locked_is_named(folder, monkeypatch):
    monkeypatch.setattr(folder_lock, "PATIENCE", 0.05)
    with folder_lock.locked(folder), pytest.raises(InputError, match="Another run"):
        write_results(folder, NEW, RECORD)
    assert texts(folder) == OLD


def test_the_assessments_folder_is_never_written_to(tmp_path):
    with pytest.raises(InputError, match="never written to"):
        write_results(tmp_path / "inside", NEW, RECORD, [tmp_path])
    assert not list(tmp_path.iterdir())


def test_a_full_disk_leaves_the_earlier_results(folder, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_results(folder, NEW, RECORD)
    assert texts(folder) == OLD
    assert not list(folder.glob(".*"))


def on_rename(monkeypatch, number, action):
    real, calls = Path.replace, []

    def replace(self, target):
        calls.append(self)
        if len(calls) == number + 1:
            action()
        return real(self, target)

    monkeypatch.setattr(Path, "replace", replace)


@pytest.mark.parametrize("number", range(RENAMES))
def test_a_locked_file_at_any_step_leaves_the_earlier_results(folder, monkeypatch, number):
    def locked():
        raise PermissionError(errno.EACCES, "The file is open in another program")

    on_rename(monkeypatch, number, locked)
    with pytest.raises(InputError, match="open in another program"):
        write_results(folder, NEW, RECORD)
    assert texts(folder) == OLD
    assert set(read_results(folder)["run"]["files"]) == set(OLD)


def test_an_interrupt_waits_until_the_results_are_whole(folder, monkeypatch, request):
    # A shell starts its background jobs with interrupts ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    on_rename(monkeypatch, 2, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        write_results(folder, NEW, RECORD)
    assert texts(folder) == NEW


@pytest.mark.parametrize("number", [0, 4, 8])
def test_a_kill_never_mixes_two_runs_and_the_earlier_results_come_back(folder, number):
    script = f"""
import os, pathlib, pytest
from tests.report.test_output import *
on_rename(pytest.MonkeyPatch(), {number}, lambda: os._exit(9))
write_results(pathlib.Path({str(folder)!r}), NEW, RECORD)
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 9
    assert len({text[:3] for text in texts(folder).values()}) <= 1
    assert set(read_results(folder)["run"]["files"]) == set(OLD)
    assert texts(folder) == OLD


def test_text_that_looks_like_a_formula_stays_text_and_reads_back(tmp_path):
    names = ["=1+1", "-x", "@a", "'q", "NA", "007", "<script>"]
    write_results(tmp_path, {"t.csv": pd.DataFrame({"fleet": names, "f": -1.5})}, RECORD)
    assert (tmp_path / "t.csv").read_text().splitlines()[1] == "'=1+1,-1.5"
    assert read_results(tmp_path)["t"].fleet.tolist() == names
