"""Sharing a range of environments among threads. Kernels release the GIL."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

T = TypeVar("T")
_SMALLEST, _MOST_EACH = 128, 8  # environments in a part, and parts for each thread


def in_parts(work: Callable[[int, int], T], count: int, threads: int) -> T:
    """Call `work(first, last)` on parts of `count`; return the first part's answer.

    A thread takes the next part when it is free, so a slow core holds up no other.
    """
    if threads == 1:
        return work(0, count)
    parts = max(threads, min(count // _SMALLEST, threads * _MOST_EACH))
    left, answers = iter(range(parts)), {}

    def take_parts() -> None:
        for n in left:
            answers[n] = work(count * n // parts, count * (n + 1) // parts)

    pool = _pool(threads - 1, os.getpid())
    others = [pool.submit(take_parts) for _ in range(1, threads)]
    try:
        take_parts()
    finally:
        for other in others:
            other.result()
    return answers[0]


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(threads, "flexenv")
