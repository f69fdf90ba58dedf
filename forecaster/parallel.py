"""Spread work over threads, with results that do not depend on how it was spread."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import NoReturn, TypeVar

import numpy as np
from tqdm import tqdm

Result = TypeVar("Result")


def generator(seed: int, *key: int) -> np.random.Generator:
    """Return the random stream of one run or chunk, independent of every other key's."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def chunks(runs: range, size: int) -> list[range]:
    """Split run numbers into chunks. Keep ``size`` independent of the number of threads."""
    return [runs[first : first + size] for first in range(0, len(runs), size)]


def progress_bar(total: int, label: str | None, unit: str) -> "tqdm[NoReturn]":
    """Return a bar that shows only if it has a label, on a terminal, once the work is slow."""
    hidden = None if label else True
    return tqdm(total=total, desc=label, unit=unit, disable=hidden, leave=False, delay=0.5)


def with_progress(
    results: Iterable[Result], parts: Sequence[range], label: str | None
) -> Iterator[Result]:
    """Pass on each chunk's result, and count its runs on a progress bar."""
    with progress_bar(sum(map(len, parts)), label, "run") as bar:
        for part, result in zip(parts, results, strict=True):
            bar.update(len(part))
            yield result


def map_chunks(
    work: Callable[[range], Result],
    parts: Sequence[range],
    threads: int | None = None,
    label: str | None = None,
) -> Iterator[Result]:
    """Yield ``work`` of each chunk in order, using every core unless ``threads`` is given."""
    return with_progress(map_ahead((partial(work, part) for part in parts), threads), parts, label)


def map_ahead(tasks: Iterable[Callable[[], Result]], threads: int | None) -> Iterator[Result]:
    """Yield each task's result in order. Only a few are begun ahead, which keeps memory flat."""
    threads = threads or _cores()
    if threads == 1:
        yield from (task() for task in tasks)
        return
    pool = ThreadPoolExecutor(threads)
    begun: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            begun.append(pool.submit(task))
            if len(begun) > 3 * threads:
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1
