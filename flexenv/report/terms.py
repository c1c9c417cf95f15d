"""The report's words, each explained once."""

from collections.abc import Mapping

from ..system.config import Config

# Each ledger line's name on the page, and what it pays for.
LINE_TERMS = {
    "fuel_cost": ("fuel", "running the thermal units, idling included"),
    "deep_cost": ("deep peaking", "wear and oil of units that run under their regular minimum"),
    "start_cost": ("starts", "starting and stopping units"),
    "capacity_cost": ("holding reserves", "paying units and batteries to keep capacity free"),
    "fleet_cost": ("vehicle use", "energy taken from vehicles, and their batteries' wear"),
    "storage_cost": ("storage use", "discharging, and ending away from the initial charge"),
    "hydro_cost": ("water", "hydro output, at its offer"),
    "trade_cost": ("trade", "imports, less what exports earn"),
    "interruption_cost": ("interruptions", "loads that are cut under contract"),
    "incentive_cost": ("incentives", "paying consumers to use less at the peak"),
    "response_cost": ("consumers' loss", "the worth of the energy that prices made them forgo"),
    "shed_cost": ("shedding", "load that was not served"),
    "spill_cost": ("spill", "wind and sun that were there, but not used"),
    "surplus_cost": ("surplus", "power that nothing could take, even with all wind spilled"),
    "shortfall_cost": ("missing reserves", "reserves that were required, but not held"),
    "missing_charge_cost": ("missing charge", "energy that vehicles lacked as they left"),
    "overload_cost": ("overload", "flow above a line's limit"),
    "urc_cost": ("URC", "each unit ramp cycle"),
}


def penalties(config: Config) -> dict[str, float]:
    """The prices that apply in this system, in dollars a MWh."""
    prices = config.prices
    own = {"shedding": prices.shed_per_mwh, "spill": prices.spill_per_mwh}
    own["surplus"] = prices.surplus_per_mwh
    if config.stations() or config.markov_fleet:
        own["missing charge"] = prices.missing_charge_per_mwh
    if config.network:
        own["overload"] = prices.overload_per_mwh
    return own | {f"missing {n}": one.shortfall_per_mwh for n, one in config.products.items()}


def told_penalties(config: Config) -> str:
    said = ", ".join(f"{name} {price:,g}" for name, price in penalties(config).items())
    return f"Penalties, in $/MWh: {said}."


def glossary(config: Config, about: Mapping[str, str]) -> dict[str, str]:
    """`about` says what each built-in controller of the run is."""
    urc = config.urc
    terms = {name: f"{said[0].upper()}{said[1:]}." for name, said in about.items()} | {
        "Episode": f"{config.time.episode_hours:g} hours in steps of {config.time.step_minutes} "
        "minutes. Every controller meets the same load, weather, vehicles and outages in it.",
        "Dispatch": "Who gives how much power. What lies above zero, less what lies below it "
        "(charging, exports, surplus), equals the load. Spill is drawn on top of that.",
        "Shed, spill": "Load that was not served; wind and sun that were not used.",
        "URC": f"Unit ramp cycling, a count of wear: a unit moves by {urc.threshold_share:.0%} of "
        f"its size or more within {urc.window_hours:g} hours.",
        "Decide s": "The seconds that a controller took to decide a whole episode.",
        "Audit": "A second check of every limit and cost, by code that the plant does not use.",
        "Gap": "How far a solver's plan may be from the best one, as a share of its cost.",
    }
    if "bound" in about:
        terms["bound"] = (
            "A cost that no controller can go under. It knows the future, so none can reach it. "
            '"Above bound" is the distance to it.'
        )
    if config.products:
        terms["Reserves"] = (
            "Capacity that is kept free against forecast errors and failures. Up is room to give "
            "more, and down is room to give less."
        )
    if config.stations():
        terms["Envelope"] = (
            "The least and the most energy that the vehicles can have received by each time. "
            "Under it, some leave short of charge."
        )
    if not all(unit.fuel for unit in config.units):
        terms["Slow, quick and must-run units"] = (
            "How units without a fuel are grouped. A slow one has minimum up and down times of "
            "eight hours together, or more."
        )
    return terms
