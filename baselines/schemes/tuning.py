"""The settings of `mpc`. Each task's are in configs/tasks/tasks.toml."""

from dataclasses import dataclass

from flexenv.control.hooks import Hook
from flexenv.control.view import View

from ..model.horizon import Horizon
from ..model.uncertainty.hedges import Risks
from .risks import tuned_risks


@dataclass(frozen=True)
class Tuning:
    """The defaults are for a system that nothing was tuned on (benchmarks/default_tuning.py)."""

    # The weight on the expected cost of a forecast error that balancing cannot absorb.
    award_hedge: float = 1.0
    # That error's spread, as shares of its 90% interval, plus a share of the recent errors.
    interval_share_down: float = 0.3
    interval_share_up: float = 0.7
    recent_error_share: float = 1.4
    # The weights on the expected cost of an error beyond the range of the committed units.
    capacity_hedge_up: float = 0.35
    capacity_hedge_down: float = 0.25
    restart_share: float = 0.3  # of a unit's start cost, which the plan charges for a stop
    urc_weight: float = 1.0  # on the relaxed count of URC after the coming step
    line_margin: float = 0.03  # the share of each line's limit that is kept free
    dispatch_steps: int = 8  # how far economic dispatch looks ahead
    hourly_blocks: int = 6  # commitment plans so many blocks one by one, and later ones in pairs
    whole_blocks: int | None = 3  # in later ones units may be fractions, unless the gap is 0
    dives: bool = True  # the search starts from the relaxation, rounded
    # For speed, commitment leaves URC out. Dispatch relaxes its count in every step, and deep
    # peaking and batteries' modes after the first.
    lean: bool = False
    extend: Hook | None = None  # a user's terms, for every model

    def risks(self, view: View, horizon: Horizon) -> Risks:
        shares = self.interval_share_down, self.interval_share_up, self.recent_error_share
        return tuned_risks(view, horizon, *shares)
