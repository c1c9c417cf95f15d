"""Write the marked parts of each task's page in docs/environments/, from the live environment.

    python benchmarks/environment_pages.py

Indices, sizes, names and prices come from the code and the configs. Only the words are kept here,
and the script fails if a slice of the observation, a knob or a controller has none.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from pages import ROOT, filled, rewrite, table

from flexenv.envs.actions import ACTIONS
from flexenv.envs.episodes import episodes_of
from flexenv.envs.extended import _HOURS_AHEAD
from flexenv.envs.layers import layers_of, playable_layers
from flexenv.envs.scales import FINE, LIMIT
from flexenv.envs.single import DispatchEnv
from flexenv.plant.forecast_points import NEWEST_ERROR
from flexenv.registry import RENDERERS, TASKS
from flexenv.rule.knobs import DOWN_ROOM, HOLDING, QUICK_MARGIN, SLOW_MARGIN
from flexenv.rule.network import usable_share
from flexenv.series.splits import SPLITS

PAGES = ROOT / "docs" / "environments"
NEWEST = [task for task in TASKS.values() if not task.revised_as]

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


def indices(at):
    """A range as 4-20, a long series with gaps as 3, 6, ..., 24, and anything else in full."""
    gaps = set(np.diff(at))
    if gaps == {1}:
        return f"{at[0]}-{at[-1]}"
    if len(gaps) == 1 and len(at) > 4:
        return f"{at[0]}, {at[1]}, ..., {at[-1]}"
    runs = np.split(at, np.flatnonzero(np.diff(at) > 1) + 1)
    return ", ".join(indices(run) if len(run) > 1 else str(run[0]) for run in runs)


def described(words, name, kind):
    if name not in words:
        raise LookupError(f"the {kind} {name!r} has no description in environment_pages.py")
    return words[name]


def plant_of(env):
    return episodes_of(env.config, "train").plant


def capacity_mw(env):
    return plant_of(env).rules["capacity_mw"][0]


def episode_counts(task):
    return ", ".join(f"`{split}` {DispatchEnv(task.config, split).episodes}" for split in SPLITS)


def preset(task):
    return f"[`{task.config}`](../../configs/{task.config}.toml)"


def facts(task, env):
    time = env.config.time
    values = {
        "ID": f"`{task.id}`",
        "Action space": f"`{env.action_space}`",
        "Observation space": f"`{env.observation_space}`",
        "Step": duration(time.step_minutes),
        "Episode": f"{time.steps} steps ({duration(60 * time.episode_hours)})",
        "Episodes in each split": episode_counts(task),
        "Config": f"{preset(task)}, which marks each assumed value",
    }
    return [table([{"Property": name, "Value": value} for name, value in values.items()])]


def units(task, env):
    groups, rows = defaultdict(list), []
    plant, step = plant_of(env), env.config.time.step_minutes
    for g, (unit, own) in enumerate(zip(env.config.switched(), plant.units, strict=True)):
        kind = "Slow" if own["slow"] else "Quick"
        kind += ", must run" * bool(own["must_run"]) + ", deep peaking" * bool(unit.deep)
        kind = kind if plant.rules["committable"][0] else "Always on"
        ramp, notice = unit.ramp_mw_per_min, own["start_notice"] * step
        cells = {
            "Class": "Interruptible load" if own["is_interruptible"] else kind,
            "Output, MW": f"{number(unit.min_mw)} to {number(unit.max_mw)}",
            "Ramp, MW per minute": "No limit" if ramp is None else number(ramp),
        }
        if plant.rules["longest_notice"][0]:
            cells["Start notice"] = duration(notice) if notice else "None"
        groups[tuple(cells.items())].append(g)
    for cells, members in groups.items():
        prices = plant.units["full_load_price"][members]
        ends = dict.fromkeys(f"{price:.0f}" for price in (prices.min(), prices.max()))
        cost = {"Cost at full output, $ per MWh": " to ".join(ends)}
        rows.append({"Units": indices(members), **dict(cells), **cost})
    return [table(rows)]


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


def action(task, env):
    words, rows = knob_words(env), []
    owners = {"fleet_power": [*env.config.stations()], "storage_power": [*env.config.storage]}
    for name, at in env.action_slices.items():
        meaning, *effects = described(words, name, "knob")
        for n, index in enumerate(range(at.start, at.stop)):
            own = owners.get(name, [])
            own = own[n : n + 1] if env.config.separate_knobs else own
            whose = f" ({quoted(own)})" if own else ""
            row = {"Index": str(index), "Name": f"`{name}`", "Meaning": meaning + whose}
            headings = (f"Effect of {setting}" for setting in (-1, 0, 1))
            rows.append(row | dict(zip(headings, effects, strict=True)))
    forms = [
        {
            "`action`": f"`{form}`",
            "Space": f"`{DispatchEnv(task.config, action=form).action_space}`",
            "Content": described(FORMS, form, "action"),
        }
        for form in ACTIONS
    ]
    return [
        filled(
            "The default action, `compact`, steers a built-in merit-order rule, which loads the "
            "cheapest units first. Each value, or *knob*, shifts one of the rule's choices, and "
            "all zeros is the rule itself."
        ),
        table(rows),
        "The `action` argument selects [other forms](../environments.md#action), which leave less "
        "to the rule:",
        table(forms),
    ]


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


def observation(task, env):
    words, rows = slice_words(env), []
    for name, at in env.observation_slices.items():
        own, parts = np.arange(at.start, at.stop), described(words, name, "slice")
        covered = [np.atleast_1d(own[part.within]) for part in parts]
        if sorted(np.concatenate(covered)) != [*own]:
            raise LookupError(f"the description of the slice {name!r} does not fit its size")
        rows += [
            {"Index": indices(where), "Name": f"`{name}`", "Meaning": meaning, "Scale": scale}
            for where, (meaning, scale, _) in zip(covered, parts, strict=True)
        ]
    leads = plant_of(env).forecast_leads * env.config.time.step_minutes
    minutes = [str(lead) for lead in leads if 0 < lead < 60]
    ahead = [f"{listed(minutes)} minutes"] if minutes else []
    ahead.append(f"{listed([number(lead / 60) for lead in leads if lead >= 60])} hours")
    notes = [
        f"The {len(leads)} lead times are the coming step, then {', then '.join(ahead)} after it. "
        "A lead time beyond the episode's end shows its last step.",
        "Values for each unit follow the numbering under [Units](#units).",
    ]
    if env.config.stations():
        notes.append(
            "A fleet's energy is what its vehicles have received so far, and its "
            "[envelopes](../concepts.md#envelopes) are the least and the most that this may be."
        )
    return [
        filled(
            f"The observation has {env.observation_space.shape[0]} values, clipped to "
            f"±{number(LIMIT)}. The scale is the quantity that a value of 1 stands for, and "
            "`env.unwrapped.observation_slices` maps each name to its indices."
        ),
        table(rows),
        filled(" ".join(notes)),
    ]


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


def reward(task, env):
    rows = [
        {"Term": f"`{line}`", "Charge": what, "Price": price}
        | {"Source": SOURCES.get(task.family, {}).get((line, price), "Assumed")}
        for line, what, price in dict.fromkeys(charges(env))
    ]
    terms = " + ".join(dict.fromkeys(line for line, _, _ in charges(env)))
    formula = f"reward = -{env.config.reward_per_dollar:g} * ({terms})"
    return [
        "The reward is minus the step's operating cost in dollars, scaled:",
        f"```text\n{filled(formula, ' ' * (formula.index('(') + 1))}\n```",
        table(rows),
        filled(
            '`info["cost"]` is the sum in dollars, and `env.unwrapped.last_ledger()` has each '
            "term. [Settlement](../plant.md#settlement) gives the exact rules."
        ),
    ]


def episode(task, env):
    config, rules = env.config, plant_of(env).rules[0]
    start = [f"An episode begins at {config.time.start_hour:02.0f}:00 on a day of the split."]
    if rules["committable"]:
        start.append("The units that the rule would choose for the forecast are already running.")
    else:
        start.append("The units are already dispatched for the forecast of the first step.")
    if rules["longest_notice"]:
        start.append(
            "If the rule would have ordered a start before the episode, that start is on its way "
            "and is not charged."
        )
    if config.fleets:
        start.append("Parked vehicles have charged at an even pace since they arrived.")
    for level in dict.fromkeys(store.initial_soc for store in config.storage.values()):
        start.append(f"Storage is {level:.0%} full.")
    drawn = ["the day"] + ["the vehicles' movements"] * bool(config.stations())
    drawn += ["the forced outages"] * bool(rules["outages"])
    start.append(
        f'The seed of `reset` picks {listed(drawn)}, and `options={{"episode": n}}` fixes the day.'
    )
    end = [
        f"The episode never ends early. Step {config.time.steps} returns `terminated=True`, and "
        'its `info["metrics"]` has the totals of the episode.'
    ]
    if config.stations():
        end.append(
            "In that step, vehicles that are still parked must have the energy that an even pace "
            "would have given them."
        )
    return [filled(" ".join(start)), filled(" ".join(end))]


def arguments(task, env):
    config, plant, step = env.config, plant_of(env), env.config.time.step_minutes
    layers = [
        f"`{name}` (period {duration(layers_of(plant)[name].every * step)})"
        for name in playable_layers(plant)
    ]
    values = {
        "split": ("`train`", f"The days that episodes come from: {quoted(SPLITS, 'or')}"),
        "action": ("`compact`", f"The form of the action: {quoted(ACTIONS, 'or')}"),
        "reward": ("`cost`", "`cost`, `relative`, `vector` or a function of the step's costs"),
        "decide_every_minutes": ("Every step", f"How long an action holds: a multiple of {step}"),
        "layer": ("None", f"The one [layer](../layers.md) to control: {listed(layers, 'or')}"),
        "others": ("The rule", "The controller of the other layers"),
        "fleet": (f"`{config.fleet}`", "`vehicles` simulates every vehicle, not whole fleets"),
        "config": (f"`{task.config}`", "Another [system](../configs.md), or changes to this one"),
        "render_mode": ("None", quoted(RENDERERS, "or")),
    }
    if len(layers) == 1:
        del values["layer"], values["others"]
    if not config.fleets or any(fleet.occupancy for fleet in config.fleets.values()):
        del values["fleet"]
    rows = [
        {"Argument": f"`{name}`", "Default": default, "Meaning": meaning}
        for name, (default, meaning) in values.items()
    ]
    return [
        "`gym.make` takes these keywords, which [Environments](../environments.md#arguments) "
        "explains in full:",
        table(rows),
    ]


def available(task, env):
    rows = [
        {"Name": f"`{name}`", "Description": described(CONTROLLERS, name, "controller")}
        for name in sorted(task.controllers, key=lambda name: name in task.schemes)
        if name not in task.adapted
    ]
    if task.adapted:
        rows.append({"Name": ", ".join(map("`{}`".format, task.adapted)), "Description": ADAPTED})
    return ["`flexenv.evaluate` and the commands accept these names on this task:", table(rows)]


def earlier(task, env):
    """How the facts that the page gives for the newest version differ in the one before."""
    (old,) = (other for other in TASKS.values() if other.revised_as == task.name)
    before = DispatchEnv(old.config)
    if not before.observation_slices.items() <= env.observation_slices.items():
        raise LookupError(f"the observation of {old.id} is not the start of that of {task.id}")
    added = [name for name in env.observation_slices if name not in before.observation_slices]
    notes = [
        f"`{old.id}` uses the config {preset(old)}. Its observation space is "
        f"`{before.observation_space}`: the table above without {quoted(added)}."
    ]
    if (counts := episode_counts(old)) != episode_counts(task):
        notes.append(f"Its splits have these numbers of episodes: {counts}.")
    then, now = dict.fromkeys(charges(before)), dict.fromkeys(charges(env))
    notes += [f"Its `{charge[0]}` is {charge[2]}." for charge in then if charge not in now]
    if lines := sorted({line for line, _, _ in now} - {line for line, _, _ in then}):
        notes.append(f"Its reward has no {quoted(lines, 'or')}.")
    if lacking := [name for name in task.controllers if name not in old.controllers]:
        notes.append(f"It has no {quoted(lacking, 'or')} controller.")
    return [filled(" ".join(notes))]


def write(task, folder=PAGES):
    env = DispatchEnv(task.config)
    parts = [facts, units, action, observation, reward, episode, arguments, available]
    if any(other.revised_as == task.name for other in TASKS.values()):
        parts.append(earlier)
    for part in parts:
        rewrite(folder / f"{task.family}.md", part.__name__, "\n\n".join(part(task, env)))


if __name__ == "__main__":
    for newest in NEWEST:
        write(newest)
