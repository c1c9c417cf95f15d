"""Refusing what cannot fit in memory, before any of it is made."""

import math
import os
from contextlib import suppress
from pathlib import Path

from .errors import InputError

_GB = 1e9


def room_bytes() -> float:
    """The least of the machine's memory and the process's limits, less what it holds already."""
    limits, mapped, resident = [math.inf], 0, 0
    with suppress(OSError, ValueError, AttributeError):  # each source is missing on some system
        pages = Path("/proc/self/statm").read_text().split()[:2]
        mapped, resident = (int(count) * os.sysconf("SC_PAGE_SIZE") for count in pages)
    with suppress(OSError, ValueError, AttributeError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") - resident)
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()) - resident)
    with suppress(ImportError):
        import resource

        for kind, used in ((resource.RLIMIT_AS, mapped), (resource.RLIMIT_DATA, resident)):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                limits.append(limit - used)
    return max(min(limits), 0)


def require_room(what: str, count: int, bytes_each: float) -> None:
    """`what` names the count, as in "num_envs is" or "the vehicles number"."""
    if count * bytes_each > (room := room_bytes()):
        raise InputError(
            f"{what} {count:,}, which needs about {count * bytes_each / _GB:,.1f} GB of memory, "
            f"but there is room for {room / _GB:,.1f} GB; about "
            f"{_rounded_down(0.9 * room / bytes_each):,} would fit"
        )


def _rounded_down(number: float) -> int:
    unit: int = 10 ** max(len(str(int(number))) - 2, 0)
    return int(number) // unit * unit
