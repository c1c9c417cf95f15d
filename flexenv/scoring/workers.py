"""Running calls in other processes: joblib's on this machine, or a Ray cluster's."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from numbers import Integral
from typing import TypeVar

from joblib import Parallel, delayed, parallel_config
from joblib.externals.loky.process_executor import TerminatedWorkerError

from ..errors import InputError, WorkerDiedError, WorkerError

T = TypeVar("T")
_ATTEMPTS = 3  # in a row that finish nothing
_log = logging.getLogger("flexenv")


@dataclass(frozen=True)
class Workers:
    """`jobs` processes (-1 for every core), or the Ray cluster at `ray`. Each has one thread."""

    jobs: int = 1
    ray: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.jobs, Integral) or self.jobs == 0:
            raise InputError(f"jobs is {self.jobs!r}, but must be a count, or -1 for every core")
        if self.ray is not None and find_spec("ray") is None:
            raise InputError(
                'a cluster needs the "ray" extra: in the checkout, pip install ".[ray]"'
            )

    def run(self, calls: Sequence[Callable[[], T]]) -> Iterator[T]:
        """Each call's result as soon as it is ready. If a worker dies, the rest run again."""
        todo, failures = dict(enumerate(calls)), 0
        while todo:
            try:
                for index, result in self._attempt(dict(todo), alone=len(calls) == 1):
                    del todo[index]
                    failures = 0
                    yield result
            except (TerminatedWorkerError, WorkerDiedError):
                failures += 1
                left = f"{len(todo)} of {len(calls)} runs are unfinished"
                if failures == _ATTEMPTS:
                    raise WorkerError(
                        f"workers died {failures} times in a row, perhaps out of memory; {left}"
                    ) from None
                _log.warning("A worker died; %s, and start again.", left)

    def _attempt(self, calls: dict[int, Callable[[], T]], alone: bool) -> Iterator[tuple[int, T]]:
        if self.ray is not None:
            from .cluster import on_cluster

            yield from on_cluster(self.ray, calls)
            return
        with parallel_config("loky", inner_max_num_threads=1, max_nbytes=None):
            pool = Parallel(
                1 if alone else self.jobs, return_as="generator_unordered", batch_size=1
            )
        yield from pool(delayed(_numbered)(*item) for item in calls.items())


def _numbered(index: int, call: Callable[[], T]) -> tuple[int, T]:
    return index, call()
