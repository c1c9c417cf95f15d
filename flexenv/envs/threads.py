"""Sharing a range of environments among threads. Kernels release the GIL."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

T = TypeVar("T")


def in_parts(work: Callable[[int, int], T], count: int, threads: int) -> T:
    """Call `work(first, last)` on even parts of `count`; return the first part's answer."""
    if threads == 1:
        return work(0, count)
    pool, ends = _pool(threads - 1, os.getpid()), [count * n // threads for n in range(threads + 1)]
    others = [pool.submit(work, ends[n], ends[n + 1]) for n in range(1, threads)]
    try:
        return work(0, ends[1])
    finally:
        for other in others:
            other.result()


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(threads, "flexenv")
