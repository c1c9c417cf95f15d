"""Seeded random systems that switch every feature of the plant on and off."""

import numpy as np

from flexenv import Controller
from flexenv.envs.actions import action_sizes
from flexenv.loading.config import load_config


def random_config(seed, perfect=False):
    rng = np.random.default_rng(seed)
    minutes = int(rng.choice([15, 30, 60]))
    given = rng.random() < 0.5
    units = [_unit(rng, f"u{index}", given) for index in range(rng.integers(1, 5))]
    capacity = sum(unit["max_mw"] for unit in units)
    config = {
        "time": {
            "step_minutes": minutes,
            "episode_hours": minutes * int(rng.integers(5, 13)) / 60,
            "commit_every_minutes": minutes * int(rng.integers(1, 4)),
            "start_hour": int(rng.integers(6, 16)),
        },
        "load": {"rts_gmlc_areas": [1], "scale": capacity / rng.uniform(1200, 3000)},
        "wind": {"rts_gmlc_areas": [1], "scale": capacity / rng.uniform(800, 4000)},
        "forecast": {
            "method": "perfect" if perfect else str(rng.choice(["corrected", "day-ahead"])),
            "reveal_current": bool(rng.random() < 0.3),
        },
        "units": units,
        "fleets": {f"f{index}": _fleet(rng) for index in range(rng.integers(0, 3))},
        "products": {f"p{index}": _product(rng) for index in range(rng.integers(0, 5))},
        "prices": {
            "shed_per_mwh": rng.uniform(100, 300),
            "spill_per_mwh": rng.uniform(0, 50),
            "surplus_per_mwh": rng.uniform(200, 400),
            "missing_charge_per_mwh": 600,
            "urc": float(rng.choice([0, 0, 150])),
        },
        "urc": {"threshold_share": rng.uniform(0.05, 0.4), "window_hours": rng.uniform(0.5, 4)},
        "draws": {"size": 2},
    }
    _add_resources(rng, config)
    if rng.random() < 0.5:
        _add_network(rng, config, capacity)
    for fleet in config["fleets"].values():
        fleet["signal_tracks"] = str(rng.choice(["power", "energy"]))
        if rng.random() < 0.5:
            fleet |= {"max_soc": 0.95, "charge_beyond_target": True}
    for product in config["products"].values():
        if product["flexible_ramp"] and not product.get("ramp_ahead_minutes"):
            product["error_in_mw"] = bool(rng.random() < 0.5)
    _add_hazards(rng, config)
    _add_operators_resources(rng, config, capacity)
    _add_notice(rng, config)
    return load_config(config)


def _add_notice(rng, config):
    for unit in config["units"] if rng.random() < 0.6 else ():
        unit["start_notice_hours"] = config["time"]["episode_hours"] * max(
            rng.uniform(-0.1, 0.4), 0
        )
    config["separate_knobs"] = bool(rng.random() < 0.5)


def _add_operators_resources(rng, config, capacity):
    def placed(table):
        return table | {"bus": int(rng.integers(5))} if "network" in config else table

    if rng.random() < 0.4:
        plants = {"gale": ("wind", 303), "sun": ("solar", 313)}
        config["renewables"] = {
            name: placed({"kind": kind, "rts_gmlc_bus": bus, "scale": capacity / 3000})
            for name, (kind, bus) in plants.items()
        }
        if rng.random() < 0.5:
            del config["wind"]
    if rng.random() < 0.4:
        sizes = {"min_mw": rng.choice([0.0, 4.0]), "max_mw": rng.uniform(10, 40)}
        water = {"mwh_per_day": rng.uniform(20, 700), "offer_per_mwh": rng.uniform(0, 10)}
        config["hydro"] = {"dam": placed(sizes | water)}
    if rng.random() < 0.4:
        link = {"import_mw": rng.uniform(5, 40), "export_mw": rng.choice([0.0, 30.0])}
        link["price_per_mwh"] = rng.uniform(-10, 70, 24).tolist()
        config["interconnectors"] = {"abroad": placed(link | {"fee_per_mwh": rng.choice([0, 2.0])})}
    if "network" in config and rng.random() < 0.5:
        config["network"]["extra_load_mw"] = {1: rng.uniform(0, 10, 24).tolist()}
        config["network"]["lines"][0]["phase_shift_mw"] = rng.uniform(-20, 20)
    for unit in config["units"] if rng.random() < 0.4 else ():
        unit["stop_cost"] = rng.uniform(0, 300)
        if "initial" in unit:
            unit["initial"]["ramp_free"] = bool(rng.random() < 0.5)


def _add_hazards(rng, config):
    """Outages come a few times an episode, so that they meet starts, stops and each other."""
    for unit in config["units"] if rng.random() < 0.6 else ():
        hours = config["time"]["episode_hours"] * rng.uniform([0.3, 0.05], [2, 0.4])
        unit["outage"] = {"hours_to_failure": hours[0], "hours_to_repair": hours[1]}
    if rng.random() < 0.5:
        config["observation"] = "extended"
        config["load"]["forecast_error"] = {"share": 0.03}
    if "demand_response" in config:
        config["demand_response"]["charge_lost_surplus"] = bool(rng.random() < 0.6)
    for product in config["products"].values():
        if "zone_shares" in product:
            product["gap_in_zones"] = bool(rng.random() < 0.6)


def _add_resources(rng, config):
    first = config["units"][0]
    if rng.random() < 0.4:
        config["demand_response"] = {
            "tariffs": bool(rng.random() < 0.6),
            "base_price": 20,
            "low_hours": [6, 7, 8, 9],
            "peak_hours": [12, 13, 16, 17, 18],
            "elasticity": (rng.uniform(0, 0.02, (3, 3)) - 0.1 * np.eye(3)).tolist(),
        }
        config["emissions"] = {"so2_lb_per_dollar": 0.2}
    if rng.random() < 0.4:
        oil, regular = np.sort(rng.uniform(first["min_mw"], first["max_mw"], 2))
        costs = {"life_loss_per_hour": rng.uniform(0, 900), "oil_per_hour": rng.uniform(0, 900)}
        first["deep"] = {"regular_min_mw": regular, "oil_below_mw": oil, **costs}
    if rng.random() < 0.4:
        store = {
            "capacity_mwh": rng.uniform(10, 60),
            "charge_mw": rng.uniform(10, 30),
            "discharge_mw": rng.uniform(5, 30),
            "self_discharge_per_hour": float(rng.choice([0, 0.05])),
            "min_soc": 0.2,
            "offer_per_mwh": rng.uniform(0, 30),
            "end_per_mwh": rng.uniform(0, 100),
        }
        config["storage"] = {"s": store}
    if rng.random() < 0.4:
        block = config["time"]["commit_every_minutes"] / 60
        load = {
            "min_mw": rng.uniform(0, 5),
            "max_mw": rng.uniform(5, 15),
            "shortest_hours": block * rng.uniform(0, 2),
            "longest_hours": block * rng.uniform(2, 4),
            "calls": int(rng.integers(3)),
            "compensation": {"quadratic": 0.4, "linear": rng.uniform(0, 40)},
        }
        config["interruptible"] = {"i": load}


def _add_network(rng, config, capacity):
    """A ring of five buses, in two zones, with vehicles that move between two of them."""
    zoned = rng.random() < 0.6
    config["network"] = {
        "buses": [0, 1, 2, 3, 4],
        "lines": [
            {
                "from_bus": bus,
                "to_bus": (bus + 1) % 5,
                "reactance": rng.uniform(0.05, 0.2),
                "limit_mw": capacity * rng.uniform(0.1, 0.4),
                "zone_sensitivities": dict(zip("AB", rng.choice([-0.5, 0.3, 0.6], 2), strict=True))
                if zoned
                else None,
            }
            for bus in range(5)
        ],
        "load_shares": {2: 1, 3: 2},
        "wind_shares": {0: 1},
        "zones": {"A": [0, 1], "B": [2, 3]} if zoned else {},
    }
    config["prices"]["overload_per_mwh"] = 5000
    for unit in config["units"]:
        unit["bus"] = int(rng.integers(5))
    for product in config["products"].values():
        if zoned and rng.random() < 0.5:
            product["zone_shares"] = {"A": rng.uniform(0, 0.6), "B": 0.2}
        if product["flexible_ramp"]:
            product["ramp_ahead_minutes"] = config["time"]["step_minutes"] * int(rng.integers(3))
    config["markov_fleet"] = {
        "vehicles": 800,
        "battery_kwh": 60,
        "charger_kw": 11,
        "partly_soc": 0.5,
        "partly_soc_sd": 0.1,
        "travel_kwh_per_step": 1,
        "alpha": rng.uniform(0.05, 0.9),
        "offer_per_mwh": 10,
        "transitions": {
            "travelling A": {"travelling A": 0.5, "partly 1": 0.3, "partly 2": 0.2},
            "partly 1": {"partly 1": 0.8, "travelling A": 0.2},
            "partly 2": {"partly 2": 0.7, "full 2": 0.3},
            "full 2": {"full 2": 0.8, "travelling A": 0.2},
        },
    }


def _unit(rng, name, given):
    high = rng.uniform(30, 200)
    low = high * rng.choice([0, rng.uniform(0.1, 0.6), 1], p=[0.15, 0.8, 0.05])
    unit = {
        "name": name,
        "min_mw": low,
        "max_mw": high,
        "min_up_hours": rng.uniform(0, 5),
        "min_down_hours": rng.uniform(0, 4),
        "must_run": bool(rng.random() < 0.1),
        "cost": {
            "constant": rng.uniform(0, 600),
            "linear": rng.uniform(5, 50),
            "quadratic": rng.uniform(0, 0.05),
        },
        "start_costs": np.cumsum(rng.uniform(0.2, [2, 600], (rng.integers(4), 2)), 0).tolist(),
        "co2_kg_per_dollar": rng.uniform(0, 40),
    }
    optional = {
        "ramp_mw_per_min": high / rng.uniform(30, 300),
        "ramp_down_mw_per_min": high / rng.uniform(30, 300),
        "startup_mw": rng.uniform(low, high),
        "shutdown_mw": rng.uniform(low, high),
    }
    unit |= {key: value for key, value in optional.items() if rng.random() < 0.7}
    if given:
        online = bool(unit["must_run"] or rng.random() < 0.6)
        output = rng.uniform(low, high) * online
        unit["initial"] = {"online": online, "output_mw": output, "hours": rng.uniform(0, 5)}
    return unit


def _fleet(rng):
    return {
        "vehicles": int(rng.choice([0, 300, 2000])),
        "battery_kwh": [30, 60],
        "charge_kw": [7, 11],
        "discharge_kw": rng.choice([0.0, 7.0], p=[0.2, 0.8]),
        "charge_efficiency": rng.uniform(0.8, 1),
        "discharge_efficiency": rng.uniform(0.8, 1),
        "min_soc": 0.2,
        "target_soc": 0.8,
        "offer_per_mwh": rng.uniform(0, 30),
        "wear_per_mwh": rng.uniform(0, 5),
        "arrival_hour": {"low": 5, "high": 15},
        "departure_hour": {"low": 10, "high": 28, "mean": 18, "sd": 4},
        "arrival_soc": {"low": 0.1, "high": 0.9},
    }


def _product(rng):
    return {
        "direction": str(rng.choice(["up", "down"])),
        "response_minutes": float(rng.choice([10, 30])),
        "shares_ramp": bool(rng.random() < 0.3),
        "deployable": bool(rng.random() < 0.7),
        "required_mw": rng.uniform(0, 8),
        "required_load_share": rng.uniform(0, 0.05),
        "flexible_ramp": bool(rng.random() < 0.4),
        "price_share": float(rng.choice([0.1, 0.4])),
        "shortfall_per_mwh": rng.uniform(20, 90),
    }


class Noise(Controller):
    """Random actions, some of them far outside the box."""

    def __init__(self, action):
        self.action = action

    def reset(self, view, seed):
        self.rng = np.random.default_rng(seed)

    def act(self, view):
        sizes = action_sizes(view.plant, self.action)
        return self.rng.normal(size=sum(sizes.values())) * self.rng.choice([0.1, 0.6, 1e6])
