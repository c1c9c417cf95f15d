"""Decorators for Numba kernels."""

import hashlib
import logging
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

# Without Numba's runtime, slices need no reference counts and an allocation does not compile.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "nogil": True}

_HOLDS_KERNEL = re.compile(rb"kernel\s+def ")  # its decorator, with any line ending
_KEPT = "The result is kept for later runs."
_NOT_KEPT = "No cache folder can be written, so every run does; NUMBA_CACHE_DIR can name one."


class _Notice(event.Listener):  # type: ignore[misc]
    """Says why the program waits, once, when an entry kernel is not in the cache."""

    def __init__(self) -> None:
        self.remarks: dict[Any, str] = {}
        self._given = False

    def on_start(self, happening: Any) -> None:
        remark = self.remarks.get(happening.data["dispatcher"])
        if remark and not self._given:
            self._given = True
            logging.getLogger("flexenv").warning(
                "flexenv is compiling its kernels, which takes about half a minute. %s", remark
            )

    def on_end(self, happening: Any) -> None:
        pass


_notice = _Notice()
event.register("numba:compile", _notice)


def kernel(function: F) -> F:
    """A kernel that only other kernels call."""
    options = {
        **_OPTIONS,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "forceinline": True,
    }
    return cast(F, njit(**options)(function))


def summing_kernel(function: F) -> F:
    """A kernel whose sums may be taken in any order, so that they use vector instructions."""
    return cast(F, njit(fastmath=True, **_OPTIONS)(function))


def entry_kernel(function: F) -> F:
    """A kernel that Python calls, cached on disk where a folder can be written."""
    # Numba notices changes only to the kernel's own file. The digest covers those it calls.
    function.__qualname__ += f"_{source_digest()}"
    try:
        compiled, remark = njit(cache=True, **_OPTIONS)(function), _KEPT
    except RuntimeError:
        compiled, remark = njit(**_OPTIONS)(function), _NOT_KEPT
    _notice.remarks[compiled] = remark
    return cast(F, compiled)


@cache
def source_digest(package: Path = Path(__file__).parents[1]) -> str:
    """Of every file that holds a kernel, at any depth, and of those that all kernels rest on."""
    shared = [
        package / name for name in ("jit/decorators.py", "jit/reference.py", "plant/tables.py")
    ]
    sources = {path: path.read_bytes() for path in sorted(package.rglob("*.py"))}
    used = (text for path, text in sources.items() if path in shared or _HOLDS_KERNEL.search(text))
    return hashlib.sha256(b"".join(used)).hexdigest()[:12]
