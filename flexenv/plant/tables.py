"""The plant's data: named tuples of structured arrays.

Times are in steps and ramps in MW per step. A *provider* is anything with a set point: the units,
of which the last may be interruptible loads (`is_interruptible`), then fleets, storage, hydro and
interconnectors. Its power is positive into the grid. A *site* is wind or sun that can be curtailed
on its own.
"""

from collections import namedtuple
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Table

TOLERANCE_MW = 1e-5  # a solver's answer may miss a limit by this much and count as on it
URC_TOLERANCE_MW = 1e-3
LOAD, WIND = 0, 1
IMPORT, EXPORT = 0, 1
INCENTIVE = 3  # the column of a bus's prices after its low, off-peak and peak tariffs


def _fields(
    floats: str = "", ints: str = "", flags: str = "", indices: str = ""
) -> np.dtype[np.void]:
    """`indices` are unsigned, which spares a kernel the test for a count from the end."""
    groups = ((floats, np.float64), (ints, np.int64), (indices, np.uint32), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


def table(dtype: np.dtype[np.void], rows: list[dict[str, Any]]) -> Table:
    return np.array([tuple(row[name] for name in dtype.names or ()) for row in rows], dtype)


RULES = _fields(
    floats="step_hours capacity_mw shed_price spill_price surplus_price missing_charge_price "
    "overload_price urc_price reward_per_dollar flex_load_share flex_wind_share "
    "base_price most_change so2_lb_per_dollar nox_lb_per_dollar",
    ints="steps steps_per_day commit_every urc_window longest_notice "
    "slow_units_every quick_units_every dispatch_every",
    flags="initial_given committable limited_lines interruptible tariffs single_vehicles "
    "outages outages_foreseen extended_observation cheap_quick_units named_sites separate_knobs",
)
UNIT = _fields(
    floats="min_mw max_mw ramp_up_mw ramp_down_mw startup_mw shutdown_mw min_cost_per_hour "
    "full_load_price urc_threshold_mw co2_t_per_dollar initial_mw stop_cost "
    "deep_below_mw oil_below_mw life_loss_per_hour oil_per_hour failure_chance repair_chance",
    ints="min_up min_down start_notice max_up max_starts initial_steps",
    flags="must_run slow cheap is_interruptible initial_online initial_ramp_free",
)
START = _fields(floats="cost", ints="after_steps")
FLEET = _fields(
    floats="charge_efficiency discharge_efficiency wear_price",
    ints="provider",
    flags="charge_beyond_target",
)
STORE = _fields(
    floats="charge_efficiency discharge_efficiency kept_per_step min_mwh max_mwh initial_mwh "
    "end_price",
    ints="provider",
)
HYDRO = _fields(floats="charge_efficiency discharge_efficiency", ints="provider")  # both are 1
INTERCONNECTOR = _fields(ints="provider")
PROVIDER = _fields(floats="min_mw max_mw offer up_mw_per_min down_mw_per_min", ints="zone")
PIECE = _fields(floats="from_mw to_mw price", indices="provider")
PRODUCT = _fields(
    floats="response_minutes load_share price_share shortfall_price ramp_margin_mw",
    ints="ramp_ahead",
    flags="up shares_ramp deployable flexible_ramp error_in_mw covers_schedule_gap gap_in_zones",
)
DEMAND = _fields(floats="share", ints="bus")
BRANCH = _fields(floats="limit_mw shed_shift")
SHIFT = _fields(floats="power award")  # flow for each MW: a provider's own, and its zone's
# Providers by capacity price, and units by cost at full load, without and with a start.
RANK = _fields(indices="by_offer by_running_cost by_starting_cost")


class Plant(NamedTuple):
    """The equipment and its prices."""

    rules: Table  # RULES[1]
    units: Table  # UNIT[unit]
    starts: Table  # START[unit, category], hottest first
    fleets: Table  # FLEET[fleet]
    stores: Table  # STORE[store]
    hydro: Table  # HYDRO[hydro plant]
    interconnectors: Table  # INTERCONNECTOR[interconnector]
    providers: Table  # PROVIDER[provider]
    pieces: Table  # PIECE[piece], in the order of loading; a fleet or store is one unbounded piece
    unit_pieces: Table  # PIECE[unit, piece]: the same, filled up with empty ones
    products: Table  # PRODUCT[product], quickest first
    ranks: Table  # RANK[provider]
    forecast_leads: Ints  # [forecast point]: the steps ahead that observation and rule look at
    lines: Table  # BRANCH[line]
    shifts: Table  # SHIFT[line, provider]
    site_shifts: Floats  # [line, site]
    bus_shifts: Floats  # [line, bus]
    zone_shares: Floats  # [product, zone]
    responsive_buses: Table  # DEMAND[bus with load], if demand responds to prices
    tariff_hours: Ints  # [hour of the day], the tariff period
    elasticity: Floats  # [tariff period of the demand, and of the price]
    incentive_payments: Floats  # [incentive or $/MWh of peak load, corner]
    # [tariff period, share not drawn or its worth in $/MWh of load, corner]
    lost_surplus: Floats
    site_sizes: Floats  # [site]: its highest forecast, as a share of the largest site's


SAMPLE = _fields(floats="day_ahead_mw actual_mw low_mw high_mw")  # with the day-ahead band
SITE_SHARE = _fields(floats="day_ahead actual")
ISSUE = _fields(ints="row time")  # of a forecast in `issued_mw`, and when it became known


class World(NamedTuple):
    """What happens to the plant, future included. Controllers never see it."""

    series: Table  # SAMPLE[LOAD or WIND, time]
    leads: Table  # series.forecast.LEAD[LOAD or WIND, lead]
    envelopes: Table  # fleet.envelopes.ENVELOPE[draw, step, fleet]
    present: Table  # fleet.envelopes.PRESENT[draw, step, fleet]
    required_mw: Floats  # [step, product], the fixed part of each requirement
    even_pace_mw: Floats  # [draw, step], what all fleets draw if they charge at an even pace
    budget_mwh: Floats  # [first step, hydro plant]
    trade_prices: Floats  # [time, IMPORT or EXPORT, interconnector]
    # These two have a single row if they do not vary.
    site_shares: Table  # SITE_SHARE[time, site], of all wind and sun
    base_flow_mw: Floats  # [time, line], from extra loads and phase shifters
    # Forecasts that are given, and not fitted. With none, these two are empty.
    latest_issue: Table  # ISSUE[LOAD or WIND, time]
    issued_mw: Floats  # [row, steps since its time]; NaN where it has no value


CHANGE = _fields(floats="net_change_mw wind_surprise_mw")  # from the last step, and from day-ahead


class Outlooks(NamedTuple):
    """What is forecast before each step. An environment's episode is in row `system.outlook`."""

    forecast_mw: Floats  # [row, step, LOAD or WIND, forecast point]
    required_mw: Floats  # [row, step, product]
    changes: Table  # CHANGE[row, step]


SYSTEM = _fields(
    floats="load_forecast_mw wind_forecast_mw load_mw wind_mw shed_mw spill_mw surplus_mw "
    "asked_shed_share shed_share planned_spill_mw response_share incentive_per_mwh "
    "lost_surplus_per_mwh recent_error_mw lost_mw net_change_mw wind_surprise_mw",
    ints="step origin outlook draw outage_seed",
    flags="repaired",
)
# `out` is of the last step. Before the next, controllers see `known_out`, but not `failing`.
# A unit is `ordered` if the action leaves the rule no choice about it. One that is `starting` has
# been given notice, and comes online in `start_step`.
UNIT_STATE = _fields(
    floats="previous_mw start_cost least_recent_mw most_recent_mw",
    ints="status_steps earlier_steps starts urc_span urc",
    indices="start_step",
    flags="online was_online asked_online starting stopping out known_out failing "
    "ordered ordered_on",
)
# These are this step's. From `written_off_mwh` on, see fleet.vehicles.
FLEET_STATE = _fields(
    floats="undelivered_mw written_off_mwh beyond_target_mwh tracking_error_mw "
    "overstated_charge_mw overstated_discharge_mw"
)
# `low_mw` to `high_mw` can be reached in this step; balancing has `bottom_mw` to `top_mw`.
# `energy_mwh` is what a provider holds; for a fleet, what its batteries have received so far.
PROVIDER_STATE = _fields(
    floats="asked_mw low_mw high_mw scheduled_mw held_up_mw held_down_mw bottom_mw top_mw "
    "actual_mw energy_mwh",
    flags="has_awards",  # if not, all of its awards are zero, and need no look
)
AWARD = _fields(floats="asked_mw mw")
# `coming_mw` is the next step's requirement. The rule works in `unfilled_mw`.
NEED = _fields(floats="required_mw coming_mw unfilled_mw held_mw")
BRANCH_STATE = _fields(floats="planned_mw actual_mw response_shift base_mw")
SITE_STATE = _fields(floats="asked_spill_share spill_share forecast_mw wind_mw spill_mw")
PRICE = _fields(floats="asked applied")  # as shares of the base price


class State(NamedTuple):
    """One environment. In a batch, every array has one more axis in front."""

    system: Table  # SYSTEM[1]
    units: Table  # UNIT_STATE[unit]
    fleets: Table  # FLEET_STATE[fleet]
    providers: Table  # PROVIDER_STATE[provider]
    awards: Table  # AWARD[provider, product]
    needs: Table  # NEED[product]
    prices: Table  # PRICE[bus with load, tariff period or INCENTIVE]
    lines: Table  # BRANCH_STATE[line]
    sites: Table  # SITE_STATE[site]
    recent_mw: Floats  # [urc_window, unit], a ring of outputs
    forecast_mw: Floats  # [LOAD or WIND, forecast point]
    ledger: Floats  # [line], this step
    totals: Floats  # [line], the episode so far


COST_LINES = (
    "fuel_cost",
    "deep_cost",
    "start_cost",
    "capacity_cost",
    "fleet_cost",
    "storage_cost",
    "hydro_cost",
    "trade_cost",
    "interruption_cost",
    "incentive_cost",
    "response_cost",
    "shed_cost",
    "spill_cost",
    "surplus_cost",
    "shortfall_cost",
    "missing_charge_cost",
    "overload_cost",
    "urc_cost",
)
COUNT_LINES = ("urc_up", "urc_down", "starts", "outages", "repaired_steps")
MEAN_LINES = (  # an episode's metric is their mean, not their sum
    *(f"flex_up_{kind}_mw" for kind in ("units", "fleets", "storage", "loads")),
    *(f"flex_down_{kind}_mw" for kind in ("units", "fleets", "storage")),
    "flex_margin_up_mw",
    "flex_margin_down_mw",
)
LINES = (
    *COST_LINES,
    "total_cost",
    "shed_mwh",
    "spill_mwh",
    "surplus_mwh",
    "interrupted_mwh",
    "response_mwh",
    "hydro_mwh",
    "import_mwh",
    "export_mwh",
    "flex_shortfall_mwh",
    "reserve_shortfall_mwh",
    "ev_unmet_mwh",
    "ev_need_mwh",
    "ev_undelivered_mwh",
    "tracking_error_mwh",
    "overstated_charge_mwh",
    "overstated_discharge_mwh",
    "overload_mwh",
    "ramp_mw",
    "co2_t",
    "so2_lb",
    "nox_lb",
    *MEAN_LINES,
    *COUNT_LINES,
)
# Each line's column in the ledger, as `LINE.fuel_cost`. Numba compiles these to constants.
LINE: Any = namedtuple("Line", LINES)(*range(len(LINES)))
