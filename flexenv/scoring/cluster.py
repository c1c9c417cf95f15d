"""Running calls on a Ray cluster that is already up. flexenv never starts one."""

import logging
import pickle
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from typing import TypeVar
from urllib.parse import urlsplit

import ray
from ray.exceptions import RayError, RayTaskError

from ..errors import InputError, WorkerDiedError, WorkerError
from ..version import __version__

T = TypeVar("T")
_CONNECT_SECONDS = 10


def on_cluster(address: str, calls: dict[int, Callable[[], T]]) -> Iterator[tuple[int, T]]:
    """Each call takes one CPU. If workers die, the other calls end before that is raised."""
    if ray.is_initialized():
        yield from _results(calls)
        return
    with redirect_stdout(sys.stderr):  # Ray prints news of its nodes, which would spoil --json
        _connect(address)
        try:
            yield from _results(calls)
        finally:
            ray.shutdown()


def _results(calls: dict[int, Callable[[], T]]) -> Iterator[tuple[int, T]]:
    remote = ray.remote(num_cpus=1, max_retries=0)(_call)
    # As bytes, or Ray would hand out arrays that cannot be written to.
    running = {remote.remote(ray.cloudpickle.dumps(calls[i]), __version__): i for i in calls}
    died = False
    try:
        while running:
            (ready,), _ = ray.wait(list(running))
            index = running.pop(ready)
            try:
                answer = ray.get(ready)
            except RayTaskError as error:
                raise error.cause from error
            except RayError:
                died = True
            else:
                yield index, pickle.loads(answer)
    finally:
        for unfinished in running:
            ray.cancel(unfinished)
    if died:
        raise WorkerDiedError


def _call(call: bytes, version: str) -> bytes:
    if version != __version__:
        raise WorkerError(f"a worker has flexenv {__version__}, but this machine has {version}")
    return bytes(ray.cloudpickle.dumps(pickle.loads(call)()))


def _connect(address: str) -> None:
    try:
        if address != "auto":  # Ray itself would keep trying for minutes
            socket.create_connection(_host_and_port(address), _CONNECT_SECONDS).close()
        ray.init(address, logging_level=logging.WARNING)
    except OSError as error:
        raise WorkerError(f"no Ray cluster answers at {address}: {error}") from None


def _host_and_port(address: str) -> tuple[str, int]:
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        if parts.hostname and parts.port:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise InputError(f"ray is {address!r}, but must be HOST:PORT of a running cluster, or auto")
