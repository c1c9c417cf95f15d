"""Whether the installed CVXPY's internals are what our fast ways to a solver expect.

CVXPY may change them in any release. So each process solves two small models through them first.
"""

import logging
import math
import time
from functools import cache

import cvxpy as cp
import numpy as np

from .expressions import Data
from .highs import Highs
from .joined import Joined
from .model import PlainRows
from .progress import Progress
from .request import Request


@cache
def internals_hold(solver: str) -> bool:
    try:
        _solve_known_model(solver, whole=True)
        if solver == "HIGHS":
            _solve_known_model(solver, whole=False)
    except (AttributeError, ImportError, LookupError, TypeError, ValueError) as error:
        logging.getLogger("flexenv").warning(
            "note: CVXPY %s differs inside from the versions that flexenv knows (%s: %s). Models "
            "are solved through its public interface, which is slower and may choose other plans "
            "within the gap.",
            cp.__version__,
            type(error).__name__,
            error,
        )
        return False
    return True


def _solve_known_model(solver: str, *, whole: bool) -> None:
    """Meet a need of 5.5 from a source at $1 that has 4, and another at $3. $10 is fixed."""
    need, size = Data(), Data(1)
    cheap, dear = cp.Variable(1, bounds=[0, size]), cp.Variable(1, integer=whole)
    met = cp.sum(cheap + dear) >= need
    model = Joined([PlainRows(cp.sum(cheap + 3 * dear) + 10, [met])], reused=True)
    need.value, size.value = 5.5, [4.0]
    with Progress("probe") as progress:
        request = Request(0.0, time.perf_counter() + 60, None, True, False)
        answer = model.solve(solver, request, Highs(), progress, public=False)
    cost = 19.5 if whole else 18.5
    bound = cost if math.isnan(answer.lower_bound) else answer.lower_bound
    found = [answer.objective, bound, *cheap.value, 3 if whole else met.dual_value]
    if not np.allclose(found, [cost, cost, 3.5 if whole else 4, 3], rtol=1e-3):
        raise ValueError("a known model came out wrong")
