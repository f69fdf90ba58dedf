"""Let one process at a time use a results folder.

The operating system drops the lock when its process ends, however it ends, and no file is left
behind. That is why this is not a lock file of the usual kind.
"""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from forecaster.errors import InputError

PATIENCE = 60.0
"""Seconds to wait. A run holds the lock only while it writes, which takes under a second."""


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder's lock for the length of a block, after waiting for any other holder."""
    deadline = time.monotonic() + PATIENCE
    with contextlib.ExitStack() as held:
        while not _try_lock(folder, held):
            if time.monotonic() > deadline:
                raise InputError(
                    f"Another run of Forecaster has been using {folder} for over "
                    f"{PATIENCE:g} seconds. Wait for it to end, or choose another folder."
                )
            time.sleep(0.02)
        yield


def _try_lock(folder: Path, held: contextlib.ExitStack) -> bool:
    """Take the lock until ``held`` closes. Return False if another holder has it."""
    try:
        descriptor = _open_locked(folder)
    except (BlockingIOError, FileExistsError):
        return False
    except OSError:
        # The folder cannot be locked, as on some network drives. If it cannot be used at all,
        # the reading or writing that follows says why.
        return True
    held.callback(os.close, descriptor)
    return True


def _open_locked(folder: Path) -> int:
    if sys.platform == "win32":
        # Windows cannot lock a folder, but it deletes a temporary file when its process ends.
        return os.open(folder / ".forecaster-lock", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        raise
    return descriptor
