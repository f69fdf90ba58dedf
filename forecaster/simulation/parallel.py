"""Spread runs over threads, with results that do not depend on how they were spread."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
from tqdm import tqdm

Result = TypeVar("Result")


def generator(seed: int, *key: int) -> np.random.Generator:
    """Return the random stream of one run or chunk, independent of every other key's."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def chunks(runs: int, size: int) -> list[range]:
    """Split run numbers into chunks. Keep ``size`` independent of the number of threads."""
    return [range(first, min(first + size, runs)) for first in range(0, runs, size)]


def with_progress(
    results: Iterable[Result], parts: Sequence[range], label: str | None
) -> Iterator[Result]:
    """Pass on each chunk's result, with a bar on a terminal when there is a label."""
    hidden = None if label else True
    total = sum(map(len, parts))
    with tqdm(total=total, desc=label, unit="run", disable=hidden, leave=False, delay=0.5) as bar:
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
    pool = ThreadPoolExecutor(threads or _cores())
    try:
        yield from with_progress(pool.map(work, parts), parts, label)
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1
