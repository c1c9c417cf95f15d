"""The same answer on any processor: here, under two sets of BLAS's and NumPy's kernels."""

import json
import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from support import SHORT, slow

from flexenv.registry import TASKS
from flexenv.series.regression import least_squares

OLD_KERNELS = {
    "OPENBLAS_CORETYPE": "Nehalem",
    "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR",
}
RUN = """
import hashlib, json, sys
import numpy as np
import flexenv

task, names, config = json.loads(sys.argv[1])
result = flexenv.evaluate(task, names, config=config, split="validation", episodes=[3])
costs = dict(zip(result.episodes.controller, result.episodes.total_cost))
square = np.random.default_rng(0).random((60, 60))
digits = hashlib.sha256((square @ square).tobytes()).hexdigest()
print(json.dumps([digits, costs | {"bound": result.bounds.lower_bound.item()}]))
"""
WHOLE_DAYS = {
    "ZonalRamp-v1": ["mpc", "stochastic", "kim"],
    "DeepPeak-v1": ["mpc", "stochastic", "che"],
}


def solvers(task):
    names = TASKS[task].controllers
    return [n for n in names if n not in ("rule", "random", "constant", "bound") and "ppo" not in n]


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names x86 kernels")
@pytest.mark.parametrize(
    ("task", "whole_day"),
    [
        ("ZonalRamp-v1", False),
        *(slow(task, False) for task in TASKS if "-v1" in task and task != "ZonalRamp-v1"),
        *(slow(task, True) for task in WHOLE_DAYS),
    ],
)
def test_costs_are_equal_to_the_cent_under_other_kernels(task, whole_day):
    names = WHOLE_DAYS[task] if whole_day else solvers(task)
    config = {"extends": TASKS[task].config, **({} if whole_day else SHORT[task])}
    command = [sys.executable, "-c", RUN, json.dumps([task, [*names, "bound"], config])]
    (digits, own), (other_digits, other) = (
        json.loads(subprocess.check_output(command, env=os.environ | kernels))
        for kernels in ({}, OLD_KERNELS)
    )
    if digits == other_digits:
        pytest.skip("this BLAS has no other kernels")
    assert other == pytest.approx(own, abs=0.01)


def test_least_squares_agrees_with_lapack_and_passes_over_what_is_dependent():
    rng = np.random.default_rng(0)
    features, target = rng.normal(size=(3, 50)), rng.normal(size=50)
    wanted = np.linalg.lstsq(features.T, target, rcond=None)[0]
    assert least_squares(features, target) == pytest.approx(wanted)
    more = np.vstack([np.zeros(50), features, features[0] - features[2]])
    assert least_squares(more, target) == pytest.approx([0, *wanted, 0])
