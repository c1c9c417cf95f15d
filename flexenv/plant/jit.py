"""Decorators for Numba kernels."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])

# Without Numba's runtime, slices need no reference counts and an allocation does not compile.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "nogil": True}


def kernel(function: F) -> F:
    """A kernel that only other kernels call."""
    options = {
        **_OPTIONS,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return cast(F, njit(**options)(function))


def summing_kernel(function: F) -> F:
    """A kernel whose sums may be taken in any order, so that they use vector instructions."""
    return cast(F, njit(fastmath=True, **_OPTIONS)(function))


def entry_kernel(function: F) -> F:
    """A kernel that Python calls, cached on disk where a folder can be written."""
    # Numba notices changes only to the kernel's own file. The digest covers those it calls.
    function.__qualname__ += f"_{_source_digest()}"
    try:
        return cast(F, njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(F, njit(**_OPTIONS)(function))


@cache
def _source_digest() -> str:
    package = Path(__file__).parents[1]
    sources = (path.read_bytes() for path in sorted(package.glob("*/*.py")))
    kernels = b"".join(source for source in sources if b"kernel\ndef " in source)
    shared = (package / "plant" / f"{name}.py" for name in ("jit", "reference", "tables"))
    return hashlib.sha256(kernels + b"".join(map(Path.read_bytes, shared))).hexdigest()[:12]
