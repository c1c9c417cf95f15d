"""Where the wind and the sun are, and how much of each site's is spilled."""

from ..arrays import Floats, Table
from ..jit.arithmetic import clip
from ..jit.decorators import kernel
from .tables import State, World


@kernel
def _now(by_time: Table | Floats, state: State) -> int:
    row: int = min(state.system[0].origin + state.system[0].step, len(by_time) - 1)
    return row


@kernel
def place_forecast(world: World, state: State) -> None:
    """Only the total is forecast anew. The sites share it as their day-ahead forecasts do."""
    for s, share in enumerate(world.site_shares[_now(world.site_shares, state)]):
        state.sites[s].forecast_mw = share.day_ahead * state.system[0].wind_forecast_mw
    for n, flow in enumerate(world.base_flow_mw[_now(world.base_flow_mw, state)]):
        state.lines[n].base_mw = flow


@kernel
def apply_spill(state: State) -> None:
    system = state.system[0]
    system.planned_spill_mw = 0.0
    for site in state.sites:
        site.spill_share = clip(site.asked_spill_share, 0.0, 1.0)
        system.repaired |= site.spill_share != site.asked_spill_share
        system.planned_spill_mw += site.spill_share * site.forecast_mw


@kernel
def spill_as_planned(world: World, state: State) -> None:
    system = state.system[0]
    system.spill_mw = 0.0
    for s, share in enumerate(world.site_shares[_now(world.site_shares, state)]):
        site = state.sites[s]
        site.wind_mw = share.actual * system.wind_mw
        site.spill_mw = site.spill_share * site.wind_mw
        system.spill_mw += site.spill_mw


@kernel
def spill_more(state: State, excess_mw: float) -> float:
    """The same share of what each site still gives. Returns the excess that is left."""
    system = state.system[0]
    given = system.wind_mw - system.spill_mw
    spilled = min(excess_mw, given)
    if spilled > 0.0:
        for site in state.sites:
            site.spill_mw += (site.wind_mw - site.spill_mw) * spilled / given
    system.spill_mw += spilled
    left: float = excess_mw - spilled
    return left
