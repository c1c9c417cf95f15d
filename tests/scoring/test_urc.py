"""The URC count (Luo et al. 2018, Eqs. 3-4)."""

from itertools import combinations

import numpy as np
import pytest
from support import ask, started, tiny, unit

from flexenv import InputError, count_urc


@pytest.mark.parametrize(
    ("power", "expected"),
    [
        ([100, 150, 100], (0, 0)),  # exactly at the threshold
        ([100, 150.002], (1, 0)),
        ([100, 120, 140, 160], (1, 0)),  # builds up inside the window
        ([100, 115, 130, 145, 160], (0, 0)),  # too slowly
        ([100, 160, 170, 180], (1, 0)),  # not counted twice
        ([100, 160, 220, 160], (2, 1)),  # back to back
        ([0, 100, 140, 0, 200], (0, 0)),  # starts and stops are not ramps
        ([0, 100, 140, 160], (1, 0)),  # but a ramp after a start is
    ],
)
def test_counts_worked_by_hand(power, expected):
    column = np.array(power, dtype=float)[:, None]
    assert tuple(count[0] for count in count_urc(column, column > 0, 50, 4)) == expected


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2], [1, 1], 5, 4), r"\[step, unit\]"),
        (([[1], [np.nan]], [[1], [1]], 5, 4), r"power\[1, 0\]"),
        (([[1]], [[1]], [5, 5], 4), "threshold"),
        (([[1]], [[1]], 5, 0), "window"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        count_urc(*arguments)


def least_count(power, online, threshold, window):
    """The fewest marks that satisfy Eqs. 3-4, by trying every set of marks."""
    steps = len(power)
    spans = [
        (t - k, t)
        for t in range(steps)
        for k in range(1, min(window, t + 1))
        if online[t - k : t + 1].all() and abs(power[t] - power[t - k]) > threshold + 1e-3
    ]
    for count in range(steps + 1):
        for marks in combinations(range(steps), count):
            if all(any(start < mark <= end for mark in marks) for start, end in spans):
                return count


@pytest.mark.parametrize("seed", range(30))
def test_plant_audit_and_the_least_count_agree_per_unit(seed):
    rng = np.random.default_rng(seed)
    # Multiples of 10 MW often sit exactly at the threshold of 20.
    online, power = rng.random((12, 2)) < 0.85, 10.0 * rng.integers(3, 8, (12, 2))
    config = tiny(
        (power * online).sum(axis=1).tolist(), [unit(name, on_at=50) for name in "ab"], minutes=15
    )
    config["time"]["commit_every_minutes"] = 15
    env = started({**config, "urc": {"window_hours": 1.25}})
    steps = [ask(env, *step) for step in zip(online, power, strict=True)]
    plant = np.abs([step.urc for step in steps]).sum(axis=0).tolist()
    assert plant == np.sum(count_urc(power, online, 20, 5), axis=0).tolist()
    assert plant == [least_count(power[:, g], online[:, g], 20, 5) for g in range(2)]
