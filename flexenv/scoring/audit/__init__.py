"""An independent check of a finished trajectory.

It is plain NumPy over the config and the recorded arrays. It shares no code with the plant or the
MILPs, so a fault in either has to be made twice to go unseen.
"""

from dataclasses import dataclass

import numpy as np

from ...system.config import Config
from ..trajectory import Trajectory
from .case import Case
from .ledger import check_ledger
from .limits import (
    check_contracts,
    check_notice,
    check_outages,
    check_prices,
    check_resources,
    check_units,
)
from .network import check_network
from .operation import check_awards, check_balance

_TOLERANCE = 1e-4  # MW or MWh; for a ledger line, dollars or one part in ten million
_CHECKS = (
    check_units,
    check_notice,
    check_outages,
    check_resources,
    check_contracts,
    check_prices,
    check_awards,
    check_balance,
    check_network,
    check_ledger,
)


@dataclass(frozen=True)
class Violation:
    rule: str
    step: int
    where: tuple[int, ...]  # the unit, fleet, provider or product, if the rule has one
    amount: float


def audit(config: Config, trajectory: Trajectory) -> list[Violation]:
    """Every broken rule. A check yields (rule, excess[step, ...]), broken where it is positive."""
    case = Case(config, trajectory)
    return [
        Violation(rule, int(index[0]), tuple(index[1:].tolist()), float(excess[tuple(index)]))
        for check in _CHECKS
        for rule, excess in check(case)
        for index in np.argwhere(~(excess <= _TOLERANCE))
    ]
