"""The URC count (Luo et al. 2018, Eqs. 3-4)."""

import numpy as np
import pytest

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
