"""Shares chunks of work among threads. No result depends on how many there are."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")
MAX_THREADS = 4
"""Beyond this the interpreter lock and the memory bus leave nothing to gain."""


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    """OMP_NUM_THREADS, which Snakemake and Slurm set for each job, or else the cores available."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    cores = available_cores()
    return max(1, min(int(asked) if asked.isdecimal() else cores, cores, MAX_THREADS))


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    """Our matrices are too small for BLAS's own threads, which would also reorder its sums."""
    return _libraries().limit(limits=1, user_api="blas")


def each(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """work(item) for every item, in order."""
    todo = list(items)
    with one_blas_thread():
        if min(thread_count(), len(todo)) < 2:
            return [work(item) for item in todo]
        with ThreadPoolExecutor(thread_count()) as pool:
            return list(pool.map(work, todo))
