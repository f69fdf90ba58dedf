"""Spread work over a dask.distributed cluster, in a way that outlives the loss of a worker."""

import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

from forecaster.errors import InputError
from forecaster.version import __version__

Shared = TypeVar("Shared")
Result = TypeVar("Result")

CONNECT_SECONDS = 10
WORKER_SECONDS = 120
"""How long a cluster may have no worker at all before the work is given up."""


class Cluster:
    """A connection to a scheduler. Open one with ``connect``."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._sent: dict[object, Any] = {}

    def map(self, tasks: Iterable[tuple[Callable[[Shared], Result], Shared]]) -> Iterator[Result]:
        """Yield each function of its argument, in order. An argument is sent only once."""
        submit = self._client.submit
        waiting = deque(submit(work, self._send(shared), pure=False) for work, shared in tasks)
        while waiting:
            yield self.wait(waiting.popleft())

    def wait(self, future: Any) -> Any:
        """Return a task's result, unless the cluster is left without workers."""
        while True:
            try:
                return future.result(timeout=WORKER_SECONDS)
            except TimeoutError:
                if not self._client.nthreads():
                    raise InputError(
                        f"The cluster at {self._address} has no workers. Start some, or leave "
                        "out --scheduler."
                    ) from None

    def _send(self, shared: object) -> Any:
        # Scattered data dies with its worker. The scheduler keeps a task, and can run it again.
        if shared not in self._sent:
            self._sent[shared] = self._client.submit(pickle.loads, pickle.dumps(shared), pure=False)
        return self._sent[shared]


def require_dask() -> ModuleType:
    """Return ``distributed``, or say how to install it."""
    try:
        distributed = import_module("distributed")
        # A removed package can leave an empty folder, which imports without an error.
        if not hasattr(distributed, "Client"):
            raise ImportError("the package distributed is incomplete")
    except Exception as error:  # Versions that do not match fail in many ways.
        raise InputError(
            f"--scheduler needs dask, which cannot be loaded ({error}). Install it with: "
            'pip install "dask[distributed]". Or leave out --scheduler, to use this machine.'
        ) from None
    return distributed


@contextmanager
def connect(address: str | None) -> Iterator[Cluster | None]:
    """Yield the cluster at a scheduler's address, or None for no address."""
    if address is None:
        yield None
        return
    distributed = require_dask()
    try:
        if not address.strip():
            raise ValueError("the address is empty")
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No dask scheduler answers at '{address}' ({error}). Check the address, or leave out "
            "--scheduler."
        ) from None
    try:
        _require_same_release(client)
        yield Cluster(client, address)
    except (distributed.KilledWorker, CancelledError, OSError) as error:
        raise InputError(
            f"The cluster at {address} failed: {error} Check its logs, and run again."
        ) from None
    finally:
        client.close()


def _require_same_release(client: Any) -> None:
    # A nested function travels as code, so it runs even where this package is missing.
    def release() -> str:
        try:
            return str(import_module("forecaster.version").__version__)
        except ImportError:
            return "none"

    for worker, found in client.run(release, on_error="ignore").items():
        if found != __version__:
            raise InputError(
                f"The worker at {worker} has Forecaster release {found}, and this is "
                f"{__version__}. Install the same release on every worker."
            )
