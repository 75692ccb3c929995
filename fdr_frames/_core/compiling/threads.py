"""Spreading GIL-free kernels over threads."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numpy as np

from fdr_frames._core.errors import FDRError
from fdr_frames._core.types import Ints

S = TypeVar("S")
T = TypeVar("T")
ROWS_PER_THREAD = 50_000


def thread_count(rows: int) -> int:
    """How many threads this many rows can keep busy."""
    setting = os.environ.get("FDR_FRAMES_THREADS", "").strip()
    if setting and not (setting.isdecimal() and int(setting) > 0):
        raise FDRError(f"FDR_FRAMES_THREADS must be a positive whole number, not {setting!r}.")
    useful = rows // ROWS_PER_THREAD
    if useful < 2:
        return 1
    if setting:
        return min(useful, int(setting))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(useful, cores or 1)


def run_all(work: Callable[..., T], tasks: Iterable[tuple[int, ...]], threads: int) -> list[T]:
    """`work(*task)` for each task, in order.

    The pool lives for one step, so a forked child inherits no dead threads and concurrent
    callers share nothing.
    """
    if threads == 1:
        return [work(*task) for task in tasks]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda task: work(*task), tasks))


def ahead(work: Callable[[S], T], items: Iterable[S]) -> Iterator[T]:
    """`map`, with two items in work while the caller makes the next and uses the last."""
    with ThreadPoolExecutor(thread_count(2 * ROWS_PER_THREAD)) as pool:
        pending: deque[Future[T]] = deque()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2:
                yield pending.popleft().result()
        for future in pending:
            yield future.result()


def even_spans(rows: int, parts: int) -> list[tuple[int, int]]:
    return list(pairwise(rows * part // parts for part in range(parts + 1)))


def over_rows(work: Callable[[slice], T], rows: int) -> list[T]:
    """`work(span)` on one even span of the rows per thread."""
    threads = thread_count(rows)
    return run_all(lambda start, stop: work(slice(start, stop)), even_spans(rows, threads), threads)


def over_segments(work: Callable[[int, int], T], offsets: Ints, row_cost: int = 1) -> list[T]:
    """`work(first, last)` on runs of whole segments that hold about equally many rows."""
    rows, segments = int(offsets[-1]), len(offsets) - 1
    threads = min(thread_count(rows * row_cost), segments)
    if threads <= 1:
        return [work(0, segments)]
    # More runs than threads, since equal rows are not always equal work.
    inner = np.searchsorted(offsets, np.linspace(0, rows, 4 * threads + 1)[1:-1])
    return run_all(work, pairwise(sorted({0, *inner.tolist(), segments})), threads)
