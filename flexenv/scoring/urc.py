"""Unit ramp cycling over a finished trajectory. The plant counts it with code of its own."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Ints
from ..errors import InputError

_TOLERANCE_MW = 1e-3


def count_urc(
    power: ArrayLike, online: ArrayLike, threshold: ArrayLike, window: int
) -> tuple[Ints, Ints]:
    """Count upward and downward unit ramp cycling (URC) per unit (Luo et al. 2018, Eqs. 3-4).

    Step t is a URC if, for some k from 1 to `window` - 1, output differs from that at t - k by
    more than `threshold` plus 0.001 MW, the unit was online from t - k to t, and no URC fell
    strictly between them. The smallest such k gives the direction.

    Args:
        power: Output in MW, by step and unit.
        online: Whether each unit runs, by step and unit.
        threshold: The change in MW that counts, for all units or for each.
        window: How many steps a change may span, both ends included.
    """
    marks = mark_urc(power, online, threshold, window)
    return (marks > 0).sum(axis=0), (marks < 0).sum(axis=0)


def mark_urc(power: ArrayLike, online: ArrayLike, threshold: ArrayLike, window: int) -> Ints:
    """[step, unit]: 1 for an upward URC, -1 for a downward one, else 0."""
    mw, on = np.asarray(power, dtype=float), np.asarray(online, dtype=float)
    limit = np.asarray(threshold, dtype=float)
    if mw.ndim != 2 or on.shape != mw.shape:
        raise InputError(
            f"power has shape {mw.shape} and online {on.shape}; both must be [step, unit]"
        )
    if limit.shape not in ((), mw.shape[1:]) or not (limit >= 0).all():
        raise InputError(f"threshold is {limit}; give one value from 0, or one per unit")
    for name, values in (("power", mw), ("online", on)):
        if not np.isfinite(values).all():
            raise InputError(f"{name}{np.argwhere(~np.isfinite(values))[0].tolist()} is not finite")
    if not isinstance(window, int | np.integer) or window < 1:
        raise InputError(f"window is {window!r}, but must be a whole number of steps from 1")
    running = on > 0.5
    marks = np.zeros(mw.shape, dtype=np.int64)
    units, all_so_far = np.arange(mw.shape[1]), np.logical_and.accumulate
    for t in range(1, len(mw) if window > 1 else 0):
        earlier = np.arange(t - 1, max(t - window, -1), -1)  # the nearest first
        change = mw[t] - mw[earlier]
        found = running[t] & all_so_far(running[earlier]) & (np.abs(change) > limit + _TOLERANCE_MW)
        found[1:] &= all_so_far(marks[earlier[:-1]] == 0)
        marks[t] = np.sign(change[found.argmax(axis=0), units]) * found.any(axis=0)
    return marks
