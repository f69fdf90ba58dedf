import socket
import sys
from types import ModuleType

import pytest

from forecaster import InputError
from forecaster.api.risk import rebuild, risk
from forecaster.simulation import cluster
from tests.formats.ss3.uncertain import write_uncertain

OPTIONS = {
    "runs": 120,
    "seed": 5,
    "years": 12,
    "weights": "1:2:1",
    "abundance_cv": 0.2,
    "implementation_cv": 0.1,
    "episodic_probability": 0.1,
    "episodic_mortality": 0.2,
    "p_star": 0.4,
}


def saved(found, folder):
    found.save(folder)
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def on_one_thread(states, tmp_path_factory):
    return saved(risk(states, threads=1, **OPTIONS), tmp_path_factory.mktemp("one"))


def local_cluster(workers):
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture(scope="module")
def two_workers():
    with local_cluster(2) as started:
        yield started


def test_two_threads_write_the_same_bytes_and_another_seed_does_not(
    states, on_one_thread, tmp_path
):
    assert saved(risk(states, threads=2, **OPTIONS), tmp_path) == on_one_thread
    other = saved(risk(states, **OPTIONS | {"seed": 6}), tmp_path)
    assert other["risk.csv"] != on_one_thread["risk.csv"]


def test_a_cluster_writes_the_same_bytes(states, on_one_thread, two_workers, tmp_path):
    address = two_workers.scheduler_address
    assert saved(risk(states, scheduler=address, **OPTIONS), tmp_path) == on_one_thread
    uncertain = write_uncertain(tmp_path / "model", covariance=True)[0]
    looped = {"runs": 30, "years": 4, "assessment_interval": 2}
    there, here = risk(uncertain, scheduler=address, **looped), risk(uncertain, **looped)
    assert there.annual.equals(here.annual)
    small = {"runs": 6, "years": 6}
    assert rebuild(states, scheduler=address, **small).plans.equals(rebuild(states, **small).plans)


def test_so_it_does_when_a_worker_is_killed_midway(
    states, on_one_thread, two_workers, tmp_path, monkeypatch
):
    import psutil

    wait, results, killed = cluster.Cluster.wait, [], []

    def wait_and_kill(self, future):
        results.append(wait(self, future))
        if len(results) == 3:
            # The worker that holds the first case takes it, and its finished runs, with it.
            (holder, *_), *_ = self._client.who_has(list(self._sent.values())[:1]).values()
            (nanny,) = (n for n in two_workers.workers.values() if n.worker_address == holder)
            killed.append(psutil.Process(nanny.pid))
            killed[0].kill()
        return results[-1]

    monkeypatch.setattr(cluster.Cluster, "wait", wait_and_kill)
    found = risk(states, scheduler=two_workers.scheduler_address, **OPTIONS)
    assert not killed[0].is_running()
    assert saved(found, tmp_path) == on_one_thread


def test_workers_with_another_release_are_refused(amberjack, two_workers, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.0")
    with pytest.raises(InputError, match="same release"):
        risk(amberjack, scheduler=two_workers.scheduler_address)


def test_a_cluster_with_no_workers_is_given_up(amberjack, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.2)
    with local_cluster(0) as empty, pytest.raises(InputError, match="has no workers"):
        risk(amberjack, runs=2, scheduler=empty.scheduler_address)


def test_a_scheduler_that_does_not_answer_is_named(amberjack, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No dask scheduler answers"):
            risk(amberjack, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


@pytest.mark.parametrize("left", [None, ModuleType("distributed")], ids=["absent", "empty"])
def test_without_dask_the_extra_is_named(amberjack, monkeypatch, left):
    monkeypatch.setitem(sys.modules, "distributed", left)
    with pytest.raises(InputError, match=r"dask\[distributed\]"):
        risk(amberjack, scheduler="")
