"""From a validated config to the plant's tables."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Table
from ..fleet.envelopes import envelope_bank
from ..loading.signals import Signal, load_and_wind
from ..series.forecast import day_ahead_band, fit_forecast
from ..series.unseen import unseen_signals
from ..system.config import Config, Provider
from ..system.interconnectors import Interconnector
from ..system.interruptible import Interruptible
from ..system.time import Time
from ..system.units import Unit
from . import tables
from .build_network import (
    base_flows,
    demand_tables,
    network_tables,
    site_shares,
    site_sizes,
    zone_shares,
)
from .forecast_points import forecast_leads
from .hydro import budgets
from .outages import NEVER_FAILS, outage_chances
from .resources import resource_tables
from .tables import Plant, World, table
from .trade import prices_with_fees

_MANY = 2**40
_BY_TIME = ("budget_mwh", "trade_prices", "site_shares", "base_flow_mw")  # of a world
_SLOW_CYCLE_HOURS = 8  # minimum up plus down time from which a unit is not quick-start
_SLOW_PAYBACK_HOURS, _QUICK_PAYBACK_HOURS = 8, 2  # over which a start's cost is spread


def build_plant(config: Config) -> Plant:
    switched = config.switched()
    contracts = [None] * len(config.units) + list(config.interruptible.values())
    units = table(
        tables.UNIT, [_unit(*pair, config) for pair in zip(switched, contracts, strict=True)]
    )
    starts = _starts(config)
    units["cheap"] = _cheap(units, starts, np.array([*map(_has_long_cycle, switched)]))
    providers = table(tables.PROVIDER, [_provider(each, config) for each in config.providers()])
    network = network_tables(config, providers)
    pieces = _pieces(config, providers)
    return Plant(
        rules=_rules(config, units, network["lines"]),
        units=units,
        starts=starts,
        providers=providers,
        pieces=pieces,
        unit_pieces=_by_unit(pieces, len(units)),
        products=_products(config),
        ranks=_ranks(units, starts, providers),
        forecast_leads=forecast_leads(config.time),
        zone_shares=zone_shares(config),
        site_sizes=site_sizes(config),
        **network,
        **demand_tables(config),
        **resource_tables(config),
    )


def build_world(config: Config, load: Signal, wind: Signal) -> World:
    series = _samples(load, wind, day_ahead_band(wind, config))
    leads = [
        fit_forecast(load, config, wind=False),
        fit_forecast(wind, config, wind=True),
    ]
    required = np.zeros((config.time.steps, len(config.products)))
    for index, product in enumerate(config.ordered_products().values()):
        required[:, index] = product.required_mw
    envelopes, present = envelope_bank(config)
    efficiency = [station.charge_efficiency for station in config.stations().values()]
    pace = np.diff(envelopes["even_mwh"], axis=1, prepend=0.0) / efficiency / config.time.step_hours
    return World(
        series=series,
        leads=np.stack(leads),
        envelopes=envelopes,
        present=present,
        required_mw=required,
        even_pace_mw=pace.sum(axis=2),
        budget_mwh=budgets(config),
        trade_prices=prices_with_fees(config),
        site_shares=site_shares(config),
        base_flow_mw=base_flows(config),
        **_issues(load, wind),
    )


def unseen_world(config: Config, world: World) -> World:
    """The system's own world in other weather. Nothing is fitted again; its schedules repeat."""
    load, wind = unseen_signals(config)
    series = _samples(load, wind, day_ahead_band(load_and_wind(config)[1], config, of=wind))
    years = series.shape[1] // world.series.shape[1]
    by_time = {name: getattr(world, name) for name in _BY_TIME}
    repeated = {
        name: np.concatenate([own] * years) for name, own in by_time.items() if len(own) > 1
    }
    return world._replace(series=series, **repeated)


def _samples(load: Signal, wind: Signal, wind_band: Floats) -> Table:
    series = np.zeros((2, len(load.actual_mw)), tables.SAMPLE)
    series["actual_mw"] = load.actual_mw, wind.actual_mw
    series["day_ahead_mw"] = load.day_ahead_mw, wind.day_ahead_mw
    series["low_mw"][tables.WIND], series["high_mw"][tables.WIND] = wind_band
    return series


def _issues(*signals: Signal) -> dict[str, Any]:
    """The first row is blank. It serves until a signal's first issue."""
    given = {n: signal.issues for n, signal in enumerate(signals) if signal.issues}
    width = max((issues.revision_mw.shape[1] for issues in given.values()), default=0)
    latest = np.zeros((2, len(signals[0].actual_mw) if given else 0), tables.ISSUE)
    rows = [np.full((min(width, 1), width), np.nan)]
    for n, issues in given.items():
        last = issues.latest(np.arange(latest.shape[1]))
        latest["row"][n] = np.where(last < 0, 0, last + sum(map(len, rows)))
        latest["time"][n] = np.where(last < 0, 0, issues.times[last])
        times, leads = issues.times[:, None], np.arange(width)
        day_ahead = signals[n].day_ahead_mw.take(times + leads, mode="clip")
        rows.append(day_ahead + issues.at(times, leads))
    return {"latest_issue": latest, "issued_mw": np.vstack(rows)}


def _steps(hours: float, time: Time) -> int:
    return math.ceil(hours / time.step_hours - 1e-9)


def _rules(config: Config, units: Table, lines: Table) -> Table:
    time, prices, demand = config.time, config.prices, config.demand_response
    row = {
        "step_hours": time.step_hours,
        "steps": time.steps,
        "steps_per_day": time.steps_per_day,
        "commit_every": time.commit_every_minutes // time.step_minutes,
        **{f"{layer}_every": steps for layer, steps in config.layers.steps(time).items()},
        "longest_notice": units["start_notice"].max(),
        "separate_knobs": config.separate_knobs,
        "urc_window": max(_steps(config.urc.window_hours, time), 1),
        "capacity_mw": sum(unit.max_mw for unit in config.units),
        "shed_price": prices.shed_per_mwh,
        "spill_price": prices.spill_per_mwh,
        "surplus_price": prices.surplus_per_mwh,
        "missing_charge_price": prices.missing_charge_per_mwh,
        "overload_price": prices.overload_per_mwh,
        "committable": not all(unit.must_run for unit in config.units),
        "interruptible": bool(config.interruptible),
        "single_vehicles": config.fleet == "vehicles",
        "outages": units["failure_chance"].any(),
        "outages_foreseen": config.forecast.method == "perfect",
        "extended_observation": config.observation == "extended",
        "cheap_quick_units": units["cheap"].any(),
        "named_sites": bool(config.renewables),
        "tariffs": bool(demand and demand.tariffs),
        "most_change": demand.most_change if demand else 0.0,
        "base_price": demand.base_price if demand else 0.0,
        **dict(config.emissions),
        "flex_load_share": config.flexibility.load_share,
        "flex_wind_share": config.flexibility.wind_share,
        "limited_lines": np.isfinite(lines["limit_mw"]).any(),
        "urc_price": prices.urc,
        "reward_per_dollar": config.reward_per_dollar,
        "initial_given": config.units[0].initial is not None,
    }
    return table(tables.RULES, [row])


def _rates(unit: Unit) -> tuple[float, float]:
    """MW per minute, up and down."""
    up = math.inf if unit.ramp_mw_per_min is None else unit.ramp_mw_per_min
    return up, up if unit.ramp_down_mw_per_min is None else unit.ramp_down_mw_per_min


def _notice(unit: Unit, time: Time) -> int:
    """Up to the next chance to commit. Nobody orders a unit that must run, so it has none."""
    every = time.commit_every_minutes // time.step_minutes
    return 0 if unit.must_run else every * math.ceil(_steps(unit.start_notice_hours, time) / every)


def _has_long_cycle(unit: Unit) -> bool:
    return unit.min_up_hours + unit.min_down_hours >= _SLOW_CYCLE_HOURS


def _unit(unit: Unit, contract: Interruptible | None, config: Config) -> dict[str, Any]:
    time, start, deep = config.time, unit.initial, unit.deep
    up, down = (min(rate * time.step_minutes, unit.max_mw) for rate in _rates(unit))
    startup = max(unit.min_mw, up) if unit.startup_mw is None else unit.startup_mw
    shutdown = max(unit.min_mw, down) if unit.shutdown_mw is None else unit.shutdown_mw
    online = bool(start and start.online)
    notice = _notice(unit, time)
    return {
        "min_mw": unit.min_mw,
        "max_mw": unit.max_mw,
        "ramp_up_mw": up,
        "ramp_down_mw": down,
        "startup_mw": min(startup, unit.max_mw),
        "shutdown_mw": min(shutdown, unit.max_mw),
        "min_up": _steps(unit.min_up_hours, time),
        "min_down": _steps(unit.min_down_hours, time),
        "start_notice": notice,
        "must_run": unit.must_run,
        "slow": not contract and (notice > 0 or _has_long_cycle(unit)),
        "cheap": False,  # until all units are known
        **(NEVER_FAILS if contract else outage_chances(unit, config)),
        "min_cost_per_hour": unit.curve()[0][1],
        "full_load_price": unit.curve()[-1][1] / unit.max_mw if unit.max_mw else math.inf,
        "urc_threshold_mw": (1 if contract else config.urc.threshold_share) * unit.max_mw,
        "is_interruptible": contract is not None,
        "max_up": math.floor(contract.longest_hours / time.step_hours + 1e-9)
        if contract
        else _MANY,
        "max_starts": contract.calls if contract else _MANY,
        "deep_below_mw": deep.regular_min_mw if deep else 0.0,
        "oil_below_mw": (deep and deep.oil_below_mw) or 0.0,
        "life_loss_per_hour": deep.life_loss() if deep else 0.0,
        "oil_per_hour": deep.oil_per_hour if deep else 0.0,
        "stop_cost": unit.stop_cost,
        "co2_t_per_dollar": unit.co2_kg_per_dollar / 1000,
        "initial_online": online,
        "initial_ramp_free": bool(start and start.ramp_free),
        "initial_mw": np.clip(start.output_mw, unit.min_mw, unit.max_mw) if start and online else 0,
        "initial_steps": math.floor(start.hours / time.step_hours + 1e-9) if start else 0,
    }


def _starts(config: Config) -> Table:
    """The hottest category holds from zero; shorter lists repeat their coldest."""
    categories = max(1, *(len(unit.start_costs) for unit in config.units))
    starts = np.zeros((len(config.switched()), categories), tables.START)
    for row, unit in zip(starts, config.switched(), strict=True):
        for category, (hours, cost) in enumerate(unit.start_costs):
            row["cost"][category:] = cost
            row["after_steps"][category:] = _steps(hours, config.time) if category else 0
    return starts


def _provider(provider: Provider, config: Config) -> dict[str, Any]:
    rate = 0.0 if isinstance(provider, Interconnector) else math.inf  # which limits its awards
    up, down = _rates(provider) if isinstance(provider, Unit) else (rate, rate)
    return {
        "min_mw": provider.min_mw,
        "max_mw": provider.max_mw,
        "offer": provider.offer(),
        "up_mw_per_min": up,
        "down_mw_per_min": down,
        "zone": config.network.zone_of(provider.bus) if config.network else -1,
    }


def _pieces(config: Config, providers: Table) -> Table:
    """Cheapest first. Output under a regular minimum comes first: leaving it costs extra."""
    rows, switched = [], config.switched()
    for index, unit in enumerate(switched):
        border = unit.deep.regular_min_mw if unit.deep else 0.0
        # The running maximum keeps a unit's pieces in order where rounding has dented its curve.
        prices = np.maximum.accumulate(unit.marginal_costs())
        for ((low, _), (high, _)), price in zip(pairwise(unit.curve()), prices, strict=True):
            for a, b in pairwise([low, border, high] if low < border < high else [low, high]):
                rows.append((b > border, price, index, a, b))
    for index in range(len(switched), len(providers)):
        rows.append((True, providers["offer"][index], index, -math.inf, math.inf))
    names = ("price", "provider", "from_mw", "to_mw")
    return table(tables.PIECE, [dict(zip(names, row[1:], strict=True)) for row in sorted(rows)])


def _by_unit(pieces: Table, units: int) -> Table:
    each = [pieces[pieces["provider"] == g] for g in range(units)]
    padded = np.zeros((units, max(map(len, each))), tables.PIECE)
    for row, own in zip(padded, each, strict=True):
        row[: len(own)] = own
    return padded


def _products(config: Config) -> Table:
    rows = [
        {
            **dict(product),
            "up": product.direction == "up",
            "load_share": product.required_load_share,
            "shortfall_price": product.shortfall_per_mwh,
            "ramp_ahead": product.ramp_ahead_minutes // config.time.step_minutes,
            "covers_schedule_gap": False,
        }
        for product in config.ordered_products().values()
    ]
    for up in (True, False):
        # On a cheaper product, a gap would buy credit for a dearer one at a profit.
        if deployable := [row for row in rows if row["up"] == up and row["deployable"]]:
            max(deployable, key=lambda row: row["shortfall_price"])["covers_schedule_gap"] = True
    return table(tables.PRODUCT, rows)


def _starting_prices(units: Table, starts: Table) -> Floats:
    """For a MWh at full load, with its share of a cold start."""
    hours = np.where(units["slow"], _SLOW_PAYBACK_HOURS, _QUICK_PAYBACK_HOURS)
    start_price = starts["cost"][:, -1] / np.maximum(units["max_mw"] * hours, 1e-9)
    return np.asarray(units["full_load_price"] + start_price)


def _cheap(units: Table, starts: Table, long_cycle: Flags) -> Flags:
    """Quick units that are no peakers: cheaper than a base-load unit, or than half of the capacity.

    A unit that is slow only by its notice may be a peaker itself, and so does not count.
    """
    burns = ~units["is_interruptible"] & (units["max_mw"] > 0)
    thermal = np.sort(units[burns], order="full_load_price")
    prices, below = thermal["full_load_price"], thermal["max_mw"].cumsum()
    middle = prices[below >= below[-1] / 2][0]
    border = units["full_load_price"][burns & long_cycle].max(initial=middle)
    quick = ~(units["slow"] | units["is_interruptible"] | units["must_run"])
    return np.asarray(quick & (_starting_prices(units, starts) < border))


def _ranks(units: Table, starts: Table, providers: Table) -> Table:
    ranks = np.zeros(len(providers), tables.RANK)
    ranks["by_offer"] = np.argsort(providers["offer"], kind="stable")
    running, starting = units["full_load_price"], _starting_prices(units, starts)
    ranks["by_running_cost"][: len(units)] = np.argsort(running, kind="stable")
    ranks["by_starting_cost"][: len(units)] = np.argsort(starting, kind="stable")
    return ranks
