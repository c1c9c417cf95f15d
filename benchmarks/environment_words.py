"""What environment_pages.py says of each knob, observation, price and controller."""

from collections import defaultdict
from typing import NamedTuple

from flexenv.envs.episodes import episodes_of
from flexenv.envs.extended import _HOURS_AHEAD
from flexenv.envs.scales import FINE
from flexenv.plant.forecast_points import NEWEST_ERROR
from flexenv.rule.knobs import DOWN_ROOM, HOLDING, QUICK_MARGIN, SLOW_MARGIN
from flexenv.rule.network import usable_share

YANG, LUO, KIM = "Yang et al. 2023", "Luo et al. 2018", "Kim et al. 2017"
CHE, HEYDARIAN = "Che et al. 2019", "Heydarian-Forushani et al. 2017"
RESERVE_SHARE, OFFER = "40% of the provider's energy price", "$13.50 per MWh"
UNIT_DATA = "By unit"

# The prices that have a source. Any other is marked as assumed, and so is one that has changed.
SOURCES = {
    "MultiTimescale": {
        ("fuel_cost", UNIT_DATA): "RTS-GMLC, with assumed changes",
        ("start_cost", UNIT_DATA): "RTS-GMLC, with assumed changes",
        ("capacity_cost", RESERVE_SHARE): HEYDARIAN,
        ("fleet_cost", OFFER): HEYDARIAN,
        ("storage_cost", OFFER): HEYDARIAN,
    },
    "TightBalance": {
        ("fuel_cost", UNIT_DATA): "RTS-GMLC",
        ("start_cost", UNIT_DATA): "RTS-GMLC",
        ("capacity_cost", RESERVE_SHARE): HEYDARIAN,
        ("fleet_cost", OFFER): HEYDARIAN,
        ("shed_cost", "$200 per MWh"): YANG,
        ("spill_cost", "$40 per MWh"): YANG,
    },
    "RampCycling": {
        ("fuel_cost", UNIT_DATA): LUO,
        ("start_cost", UNIT_DATA): "Assumed, from RTS-GMLC",
    },
    "ZonalRamp": {("fuel_cost", UNIT_DATA): KIM, ("shed_cost", "$3,500 per MWh"): KIM},
    "DeepPeak": {
        ("fuel_cost", UNIT_DATA): "Assumed, from PYPOWER",
        ("start_cost", UNIT_DATA): "Assumed, from RTS-GMLC",
        ("interruption_cost", "0.4 P² + 25 P dollars per hour"): CHE,
        ("shed_cost", "$1,000 per MWh"): CHE,
        ("spill_cost", "$100 per MWh"): CHE,
    },
    "StochasticMarket": {
        ("fuel_cost", UNIT_DATA): HEYDARIAN,
        ("start_cost", UNIT_DATA): HEYDARIAN,
        ("capacity_cost", RESERVE_SHARE): HEYDARIAN,
        ("fleet_cost", OFFER): HEYDARIAN,
        ("storage_cost", OFFER): HEYDARIAN,
        ("incentive_cost", "The incentive"): "Set by the action",
        ("shed_cost", "$200 per MWh"): HEYDARIAN,
        ("spill_cost", "$40 per MWh"): HEYDARIAN,
    },
}

CONTROLLERS = {
    "rule": "The merit-order rule, which is the all-zero action",
    "random": "Uniformly random `compact` actions",
    "constant": "The cheapest fixed `compact` action that a search on the train split found",
    "ppo": "A [shipped policy](../training.md#the-shipped-policies), trained by reinforcement "
    "learning with `compact` actions",
    "ppo-units": "A shipped policy with `units` actions",
    "ppo-team": "Three shipped policies, one for each [layer](../layers.md)",
    "mpc": "Model predictive control: a [mixed-integer program](../milp.md), solved in every step",
    "stochastic": "Like `mpc`, but it plans for several scenarios of net load at once",
    "ppo-mpc": "`mpc`, with its safety margins set by the shipped policy",
    "bound": "A lower bound on the cost, computed with the future known",
    "yang": f"The scheme of {YANG}: commitment every 4 hours, dispatch every hour, and the "
    "smallest adjustment in every step",
    "yang-4h": "The 4-hour level of `yang` alone",
    "luo": f"The scheme of {LUO}: a day-ahead charging plan for a whole interval of wind, "
    "updated as the forecasts improve",
    "luo-deterministic": "`luo` with point forecasts in place of intervals",
    "uncontrolled": "The commitment of `luo`, with vehicles that charge as soon as they arrive",
    "base-power": "The paper's benchmark, which varies charging around a fixed base level",
    "kim": f"The scheme of {KIM}: rolling economic dispatch over four steps",
    "kim-margin": "`kim`, keeping a share of the line's limit free for forecast error",
    "kim-no-ev": "`kim` with no flexible ramp from vehicles",
    "kim-copperplate": "`kim` without the line's limit in its model",
    "che": f"The scheme of {CHE}: one day-ahead plan, followed all day",
    "che-rolling": "`che`, solved again every hour with a margin for forecast error",
    "heydarian": f"The scheme of {HEYDARIAN}: a two-stage stochastic market, cleared a day ahead",
}
ADAPTED = "The schemes of the five papers, [adapted to this system](#the-papers-schemes)"

FORMS = {
    "compact": "The values above",
    "units": "The values above, then an optional on or off order for each unit",
    "commit": "On or off for every unit",
    "full": "Every status, set point and reserve, with no help from the rule",
}


class Part(NamedTuple):
    """Some values of one slice of the observation; by default, all of them."""

    meaning: str
    scale: str = ""
    within: slice | int = slice(None)


def listed(words, last="and"):
    *first, final = words
    return f"{', '.join(first)} {last} {final}" if first else final


def quoted(names, last="and"):
    return listed([f"`{name}`" for name in names], last)


def number(value):
    return f"{round(float(value), 2):,g}"


def dollars(value, each="per MWh"):
    return f"${value:,.{0 if float(value).is_integer() else 2}f} {each}"


def duration(minutes):
    count, unit = (minutes, "minute") if minutes < 60 else (minutes / 60, "hour")
    return f"{number(count)} {unit}{'' if count == 1 else 's'}"


def plant_of(env):
    return episodes_of(env.config, "train").plant


def capacity_mw(env):
    return plant_of(env).rules["capacity_mw"][0]


def knob_words(env):
    """Each knob's meaning, then what -1, 0 and 1 do."""

    def shifted(meaning, share, at_zero):
        mw = f"{share * capacity_mw(env):,.0f} MW"
        return meaning, f"{mw} less", at_zero, f"{mw} more"

    has_ramp = any(product.flexible_ramp for product in env.config.products.values())
    held = "The requirement" if has_ramp else "Enough for the coming step's forecast interval"
    return {
        "slow_margin": shifted(
            "Capacity of slow units to commit", SLOW_MARGIN, "Enough for the forecast peak"
        ),
        "quick_margin": shifted(
            "Capacity of quick units to commit", QUICK_MARGIN, "Enough for what slow units leave"
        ),
        "up_holding": shifted("Upward reserve to hold", HOLDING, held),
        "down_holding": shifted("Downward reserve to hold", HOLDING, held),
        "fleet_power": (
            "Power of the vehicles",
            "Charge at full power",
            "Charge at an even pace",
            "Discharge all that can be spared",
        ),
        "storage_power": (
            "Power of the storage",
            "Charge at full power",
            "Return to the initial energy by the episode's end",
            "Discharge at full power",
        ),
        "interruption": (
            "Use of the interruptible loads",
            "Never call them (below -0.5)",
            "Call them as a last resort",
            "Call all of them; a value above 0 calls that share",
        ),
        "tariff": (
            "Rise of the off-peak and peak tariffs; read in the first step only",
            "No rise",
            "The largest rise that the cap on demand change allows",
            "As at 0",
        ),
        "incentive": (
            "Payment for using less at the peak; read in the first step only",
            "No payment",
            "The part of the largest incentive that `tariff` leaves; none if `tariff` is 0 or more",
            "As at 0",
        ),
        "line_margin": (
            "Share of each line's limit that the schedule leaves free",
            *(f"{1 - usable_share.py_func(setting):.0%}" for setting in (-1.0, 0.0, 1.0)),
        ),
        "down_room": shifted(
            "Output to keep above the cheapest units' minimums, so that they can ramp down later",
            DOWN_ROOM,
            "The downward requirement",
        ),
    }


def slice_words(env):
    """The parts of each slice, in the order in which flexenv/envs/observation.py writes them."""
    config, plant, capacity = env.config, plant_of(env), capacity_mw(env)
    whole, fine, finest = (f"{number(capacity / FINE**n)} MW" for n in range(3))
    energy, count = f"{fine}h", len(plant.units)

    def each(names):
        return quoted(names) if names else ""

    def every(size, *parts):
        return [Part(*part, slice(n, None, size)) for n, part in enumerate(parts)]

    fleets, hours = each(config.stations()), listed([*map(str, _HOURS_AHEAD)])
    lines = config.network.lines if config.network else ()
    which_lines = "each line, in the order of `env.unwrapped.config.network.lines`"
    if len(lines) == 1:
        which_lines = f"the line from bus {lines[0].from_bus} to bus {lines[0].to_bus}"
    ordered = ", plus the ordered starts due by then," * bool(plant.rules["longest_notice"][0])
    threshold = f"{config.urc.threshold_share:.0%} of the unit's size"
    share_of_load = f"{1 / FINE:.0%} of the load"
    stores = listed([*dict.fromkeys(map(number, plant.stores["max_mwh"]))] or [""])
    return {
        "time": [
            Part("Share of the episode that is left", "", 0),
            Part("Sine and cosine of the time of day", "", slice(1, 3)),
            Part("1 if the coming step is one in which units may start or stop, else 0", "", 3),
        ],
        "net_load": [Part("Forecast of net load (load minus wind) at each lead time", whole)],
        "wind": [Part("Forecast of wind power at each lead time", whole)],
        "margin": [Part(f"Capacity online now{ordered} minus net load at each lead time", whole)],
        "recent": [
            Part("Forecast change of net load from the last step to the coming one", fine, 0),
            Part("The coming step's wind forecast minus its day-ahead forecast", fine, 1),
            Part(
                "Running mean of the absolute one-step forecast error of net load; the newest "
                f"error has weight {NEWEST_ERROR}",
                finest,
                2,
            ),
        ],
        "required": [
            Part(f"The coming step's requirement for {each(config.ordered_products())}", fine)
        ],
        "committed": every(
            5,
            ("Capacity of the slow units that are online", whole),
            ("Capacity of the other units that are online", fine),
            ("Sum of the online units' minimum outputs", whole),
            ("How far the online units can ramp up in one step", fine),
            ("How far the online units can ramp down in one step", fine),
        ),
        "fleets": every(
            5,
            (f"For {fleets}: the fleet's energy above its lower envelope", energy),
            ("The fleet's energy below its upper envelope", energy),
            ("The fleet's energy ahead of charging at an even pace", energy),
            ("The fleet's charging limit", fine),
            ("The fleet's discharging limit", fine),
        ),
        "online": [Part("1 for each unit that is on, else 0")],
        "output": [Part("Each unit's output in the last step", "The unit's size")],
        "locked": [
            Part("Time until each unit may stop or, if it is off, be told to start", "1 day")
        ],
        "urc_room": [
            Part("How far each unit can move up without a URC; 0 if off", threshold, slice(count)),
            Part("How far each unit can move down without a URC", threshold, slice(count, None)),
        ],
        "lines": [Part(f"The last step's flow on {which_lines}", "The line's limit")],
        "storage": [
            Part(f"Stored energy minus initial energy, for {each(config.storage)}", f"{stores} MWh")
        ],
        "response": [Part("Load that demand response removed in the last step", share_of_load)],
        "calls_left": [Part("Calls that each interruptible load has left", "1 call")],
        "starting": [Part("Share of each unit's start notice that has passed; 0 with no order")],
        "status_age": [
            Part(
                "The time t for which each unit has been on or off, as t / (t + T). T is the "
                "longest of its minimum up time, minimum down time and time to a cold start"
                + ". For a load, T is its longest interruption"
                * bool(config.interruptible)
            )
        ],
        "available": [Part("0 for each unit that is on forced outage, else 1")],
        "fleets_ahead": every(
            3,
            (
                f"The fleet's present energy above its lower envelope of {hours} hours ahead"
                + ", fleet by fleet" * (len(plant.fleets) > 1),
                energy,
            ),
            ("The fleet's present energy below its upper envelope at those times", energy),
            ("The fleet's charging limit at those times", fine),
        ),
        "response_ahead": [
            Part(
                "Load that the chosen prices remove in the low, off-peak and peak periods",
                share_of_load,
            )
        ],
    }


def charges(env):
    """Each cost that the system can incur: its ledger line, what is charged, and the price."""
    config, prices, demand = env.config, env.config.prices, env.config.demand_response
    yield "fuel_cost", "Fuel for each unit's output", UNIT_DATA
    if plant_of(env).rules["committable"][0]:
        yield "start_cost", "Each start-up", UNIT_DATA
    for deep in (unit.deep for unit in config.units if unit.deep):
        wear = f"Wear of a deep-peaking unit below {number(deep.regular_min_mw)} MW"
        yield "deep_cost", wear, dollars(deep.life_loss(), "per hour")
        if deep.oil_below_mw:
            oil = f"Oil for that unit below {number(deep.oil_below_mw)} MW, on top of the wear"
            yield "deep_cost", oil, dollars(deep.oil_per_hour, "per hour")
    missed = defaultdict(list)
    for name, product in config.ordered_products().items():
        missed[product.shortfall_per_mwh].append(name)
        if product.price_share:
            share = f"{product.price_share:.0%} of the provider's energy price"
            yield "capacity_cost", "Each MW of reserve held, per hour", share
    for fleet in config.stations().values():
        yield "fleet_cost", "Energy that vehicles discharge", dollars(fleet.offer())
        if fleet.wear_per_mwh:
            yield "fleet_cost", "Vehicles' battery wear, both ways", dollars(fleet.wear_per_mwh)
    for store in config.storage.values():
        yield "storage_cost", "Energy that storage discharges", dollars(store.offer())
        away = "In the last step, stored energy above or below the initial level"
        yield "storage_cost", away, dollars(store.end_per_mwh)
    for load in config.interruptible.values():
        fee = f"{number(load.compensation.quadratic)} P² + {number(load.compensation.linear)} P"
        yield "interruption_cost", "Interrupting P MW of one load", f"{fee} dollars per hour"
    if demand and demand.incentives:
        yield "incentive_cost", "Load that the incentive removes at the peak", "The incentive"
    if demand and demand.charge_lost_surplus:
        curve = f"A linear demand curve through {dollars(demand.base_price)}"
        yield "response_cost", "The value to consumers of the energy that they give up", curve
    yield "shed_cost", "Load shedding, at the value of lost load", dollars(prices.shed_per_mwh)
    yield "spill_cost", "Wind curtailment", dollars(prices.spill_per_mwh)
    left = "Excess generation that remains with all wind curtailed"
    yield "surplus_cost", left, dollars(prices.surplus_per_mwh)
    for price, names in missed.items():
        if price:
            yield "shortfall_cost", f"Unmet requirement for {quoted(names, 'or')}", dollars(price)
    if config.stations():
        short = "Charge that vehicles lack when it is due"
        yield "missing_charge_cost", short, dollars(prices.missing_charge_per_mwh)
    if config.network:
        yield "overload_cost", "Flow beyond a line's limit", dollars(prices.overload_per_mwh)
    if prices.urc:
        yield "urc_cost", "Unit ramp cycling", dollars(prices.urc, "per URC")
