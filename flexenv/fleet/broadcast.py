"""One step of a fleet's answers to the broadcast signal (Luo et al. 2018, Eqs. 35-37).

To a signal of size 1 / x, a vehicle moves min(weight * x, rate, left). Most vehicles cannot use up
what is left within a step, so their sum is one concave function of x all through it, with a knee at
each rate / weight. Sums by knee give that function without a pass over the fleet for each signal.
"""

from typing import NamedTuple, Self

import numpy as np

from ..arrays import Floats, Ints
from ..jit.decorators import entry_kernel, kernel, summing_kernel

MOST_URGENT = 100.0  # times the battery's capacity
_LEAST_AIM = 0.01  # of the instruction: the signal's sign cannot change within a step
# A knee's bin is its float's exponent and first 7 bits: 128 bins for each doubling, from 2^-40.
_BINS, _SHIFT, _FIRST_BIN = 64 * 128, 52 - 7, (1023 - 40) * 128


class Stays(NamedTuple):
    """[stay], in order of arrival."""

    departure: Ints
    battery_mwh: Floats
    need_mwh: Floats
    spare_mwh: Floats
    room_mwh: Floats  # up to the highest state of charge
    charge_mwh: Floats  # most in one step
    discharge_mwh: Floats
    received_mwh: Floats
    written_off_mwh: Floats


class Work(NamedTuple):
    """Vehicles that can run out in the step are packed from the front, the rest from the back."""

    stay: Ints
    weight: Floats
    rate_mwh: Floats  # most for one signal
    left_mwh: Floats
    at_first_mwh: Floats
    next_in_bin: Ints  # -1 ends a bin's list
    first_in_bin: Ints
    rates_below: Floats  # [bin + 1]: the sum over the bins under this one
    weights_from: Floats  # [bin + 1]: the sum over this bin and those above
    sent: Floats  # [signal]: x

    @classmethod
    def of(cls, vehicles: int, signals: int) -> Self:
        stay, following = np.zeros((2, vehicles), np.int64)
        weight, rate, left, at_first = np.zeros((4, vehicles))
        bins = np.zeros(_BINS, np.int64), np.zeros(_BINS + 1), np.zeros(_BINS + 1)
        return cls(stay, weight, rate, left, at_first, following, *bins, np.zeros(signals))


@entry_kernel
def follow(
    stays: Stays,
    work: Work,
    span: tuple[int, int, int],
    wanted: float,
    signal: float,
    makes_up: bool,
) -> tuple[float, float, float, float, float, float, float]:
    """Track `wanted` MWh for the step, positive to charge.

    Eq. 36 moves the signal by beta times the error. Power is inversely proportional to the signal,
    so beta = signal / max(power, instruction) suits any fleet and never overshoots.

    It lags each new instruction. If it `makes_up` for that, each signal aims at an even share of
    what is left of `wanted`.
    """
    sign = 1.0 if wanted > 0.0 else -1.0
    front, back, weights, last_knee, take, give = _gather(stays, work, span, sign)
    target, moved, missed, beyond = abs(wanted) / len(work.sent), 0.0, 0.0, 0.0
    if weights > 0.0 and target > 1e-15:
        size = abs(signal) if signal * sign > 0.0 else weights / target
        for k in range(len(work.sent)):
            size = max(size, 1.0 / last_knee)  # below this, every vehicle is at its rating already
            x = work.sent[k] = 1.0 / size
            total = _answer(work.weight, work.rate_mwh, work.left_mwh, front, x) + _binned(work, x)
            moved += total
            missed += abs(total - target)
            aim, signals_left = target, len(work.sent) - 1 - k
            if makes_up and signals_left:
                aim = max((abs(wanted) - moved) / signals_left, _LEAST_AIM * target)
            size += size / max(total, aim) * (total - aim)
        signal = sign * max(size, 1.0 / last_knee)
        for i in range(front):
            beyond += _receive(
                stays, work.stay[i], sign * (work.at_first_mwh[i] - work.left_mwh[i])
            )
        for i in range(back, len(work.stay)):
            energy = _over_the_step(work.weight[i], work.rate_mwh[i], work.sent)
            beyond += _receive(stays, work.stay[i], sign * energy)
    else:  # Eq. 36 is undefined at a zero instruction: nobody moves
        missed, signal = abs(wanted), 0.0
    return signal, sign * moved, missed, _write_off(stays, span), beyond, take, give


@summing_kernel
def _gather(
    stays: Stays, work: Work, span: tuple[int, int, int], sign: float
) -> tuple[int, int, float, float, float, float]:
    """Pack the vehicles that can move, each weighted by its urgency (Eq. 35) or the inverse."""
    step, first, last = span
    front, back, weights, last_knee, take, give = 0, len(work.stay), 0.0, 0.0, 0.0, 0.0
    share = 1.0 / len(work.sent)
    work.first_in_bin[:], work.rates_below[:], work.weights_from[:] = -1, 0.0, 0.0
    for s in range(first, last):
        if stays.departure[s] <= step:
            continue
        received, battery = stays.received_mwh[s], stays.battery_mwh[s]
        room, stock = stays.room_mwh[s] - received, stays.spare_mwh[s] + received
        take += min(room, stays.charge_mwh[s])
        give += min(stock, stays.discharge_mwh[s])
        left, most = (room, stays.charge_mwh[s]) if sign > 0.0 else (stock, stays.discharge_mwh[s])
        if left <= 1e-15 or most <= 0.0:
            continue
        margin = stays.charge_mwh[s] * (stays.departure[s] - step) - stays.need_mwh[s] + received
        margin = max(margin, battery * (1.0 / MOST_URGENT))
        weight = battery * battery / margin if sign > 0.0 else margin / (battery * battery)
        rate = most * share
        weights += weight
        last_knee = max(last_knee, rate / weight)
        if left <= most:
            i, front = front, front + 1
            work.left_mwh[i] = work.at_first_mwh[i] = left
        else:
            i = back = back - 1
            b = _bin(rate / weight)
            work.next_in_bin[i], work.first_in_bin[b] = work.first_in_bin[b], i
            work.rates_below[b + 1] += rate
            work.weights_from[b] += weight
        work.stay[i], work.weight[i], work.rate_mwh[i] = s, weight, rate
    for b in range(_BINS):
        work.rates_below[b + 1] += work.rates_below[b]
        work.weights_from[_BINS - 1 - b] += work.weights_from[_BINS - b]
    return front, back, weights, last_knee, take, give


@kernel
def _bin(knee: float) -> int:
    return min(max(int(np.float64(knee).view(np.int64) >> _SHIFT) - _FIRST_BIN, 0), _BINS - 1)


@kernel
def _binned(work: Work, x: float) -> float:
    """Eq. 37, for one signal and the vehicles that cannot run out."""
    b = _bin(x)
    total: float = work.rates_below[b] + work.weights_from[b + 1] * x
    i = work.first_in_bin[b]
    while i >= 0:
        total += min(work.weight[i] * x, work.rate_mwh[i])
        i = work.next_in_bin[i]
    return total


@summing_kernel
def _answer(weight: Floats, rate: Floats, left: Floats, count: int, x: float) -> float:
    """Eq. 37, for one signal and the vehicles that can run out."""
    total = 0.0
    for i in range(count):
        energy = min(min(weight[i] * x, rate[i]), left[i])
        left[i] -= energy
        total += energy
    return total


@summing_kernel
def _over_the_step(weight: float, rate: float, sent: Floats) -> float:
    total = 0.0
    for k in range(len(sent)):
        total += min(weight * sent[k], rate)
    return total


@summing_kernel
def _receive(stays: Stays, s: int, energy: float) -> float:
    """Returns by how much the charge beyond the vehicle's target has grown."""
    before = stays.received_mwh[s] + stays.written_off_mwh[s] - stays.need_mwh[s]
    stays.received_mwh[s] += energy
    grown: float = max(before + energy, 0.0) - max(before, 0.0)
    return grown


@summing_kernel
def _write_off(stays: Stays, span: tuple[int, int, int]) -> float:
    """Give up what each vehicle can no longer make up at its full rate."""
    step, first, last = span
    total = 0.0
    for s in range(np.uint64(first), np.uint64(last)):  # unsigned, so the loop is vectorised
        due = stays.need_mwh[s] - stays.charge_mwh[s] * (stays.departure[s] - step - 1)
        lost = max(due - stays.received_mwh[s] - stays.written_off_mwh[s], 0.0)
        lost *= stays.departure[s] > step
        stays.written_off_mwh[s] += lost
        total += lost
    return total
