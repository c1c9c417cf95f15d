"""What a fleet's sessions allow in sum: power limits, and bounds on the energy delivered so far."""

import numpy as np

from ..arrays import Floats, Ints, Table
from ..system.config import Config
from ..system.fleets import Fleet
from ..system.time import Time
from .markov import Chain
from .sessions import Sessions, draws

# Energies are at the battery side, at the end of the step. Powers are at the grid side.
ENVELOPE = np.dtype(
    [
        ("upper_mwh", float),  # everyone charges at once, up to target or, if allowed, `max_soc`
        ("lower_mwh", float),  # everyone discharges first and reaches target as late as possible
        ("floor_mwh", float),  # `lower_mwh` less what fell due in this step: the hard limit
        ("even_mwh", float),  # everyone charges at an even pace through the stay
        ("charge_mw", float),
        ("discharge_mw", float),
    ]
)


# What the vehicles that are really there can do. Nobody knows it before the step.
PRESENT = np.dtype([("charge_mw", float), ("discharge_mw", float)])


def envelope_bank(config: Config) -> tuple[Table, Table]:
    """ENVELOPE[draw, step, fleet], which controllers see, and PRESENT in the same shape."""
    bank = np.zeros((config.draws.size, config.time.steps, len(config.stations())), ENVELOPE)
    present = np.full(bank.shape, np.inf, PRESENT)
    for index, (name, fleet) in enumerate(config.fleets.items()):
        for draw, stays in zip(bank, draws(config, name), strict=True):
            draw[:, index] = envelope(stays, fleet, config.time)
        if fleet.occupancy:  # controllers get the mean; only the power is really the draw's
            for field in PRESENT.names or ():
                present[field][:, :, index] = bank[field][:, :, index]
            for field in ENVELOPE.names or ():
                bank[field][:, :, index] = bank[field][:, :, index].mean(axis=0)
    if moving := config.markov_fleet:
        chain, rng = Chain(moving, config.time), np.random.default_rng(config.draws.seed)
        bank[:, :, len(config.fleets) :] = _markov_envelope(chain, config.time)
        for there in present[:, :, len(config.fleets) :]:
            there["charge_mw"], there["discharge_mw"] = chain.simulate(rng).power_mw(
                moving, config.time
            )
    if config.forecast.method == "perfect":
        for name in PRESENT.names or ():
            bank[name] = np.minimum(bank[name], present[name])
    return bank, present


def _markov_envelope(chain: Chain, time: Time) -> Table:
    """What is offered, around the energy that travel has used."""
    stock, used = chain.offered(), chain.travel_mwh()
    rows = np.zeros(used.shape, ENVELOPE)
    rows["even_mwh"], rows["lower_mwh"] = used, used - stock.dischargeable_mwh
    rows["upper_mwh"] = np.maximum.accumulate(used + stock.chargeable_mwh)
    rows["floor_mwh"] = _floor(rows["lower_mwh"])
    rows["charge_mw"], rows["discharge_mw"] = stock.power_mw(chain.fleet, time)
    return rows


def _floor(lower: Floats) -> Floats:
    return np.asarray(np.minimum(lower, np.concatenate([np.zeros_like(lower[:1]), lower[:-1]])))


def envelope(stays: Sessions, fleet: Fleet, time: Time) -> Table:
    """ENVELOPE[step] (Yang et al. 2023, Eqs. 1-12 and 15-18)."""
    come, go, need = stays.arrival, stays.departure, stays.need_mwh
    charge, discharge = stays.charge_mwh, stays.discharge_mwh

    def ramps(rate: Floats, start: Floats | Ints, end: Floats | Ints) -> Floats:
        return _hinges(rate, start, time.steps) - _hinges(rate, end, time.steps)

    def parked(amount: Floats) -> Floats:
        changes = _binned(come, amount, time.steps) - _binned(go, amount, time.steps)
        return np.maximum(np.cumsum(changes), 0)

    # How deep a vehicle can go and still be back at its target when it leaves.
    slack = np.maximum(charge * (go - come) - need, 0)
    depth = np.minimum(stays.spare_mwh, slack * discharge / (charge + discharge))
    draining = np.divide(depth, discharge, out=np.zeros(len(depth)), where=discharge > 0)

    rows = np.zeros(time.steps, ENVELOPE)
    # Rounding in the sums must not let the upper envelope fall or the envelopes cross.
    rows["upper_mwh"] = np.maximum.accumulate(ramps(charge, come, come + need / charge).clip(0))
    lower = ramps(charge, go - (need + depth) / charge, go) - ramps(
        discharge, come, come + draining
    )
    rows["lower_mwh"] = np.minimum(lower, rows["upper_mwh"])
    rows["floor_mwh"] = _floor(rows["lower_mwh"])
    even = ramps(need / (go - come), come, go)
    rows["even_mwh"] = np.clip(even, rows["lower_mwh"], rows["upper_mwh"])
    if fleet.charge_beyond_target:  # Eq. 18. What a vehicle has beyond its target leaves with it.
        start = come + need / charge
        full = np.maximum(np.minimum(come + stays.room_mwh / charge, go), start)
        gone = np.cumsum(_binned(go, charge * (full - start), time.steps))
        rows["upper_mwh"] += (ramps(charge, start, full) - gone).clip(0)
    rows["charge_mw"] = parked(charge) / fleet.charge_efficiency / time.step_hours
    rows["discharge_mw"] = parked(discharge) * fleet.discharge_efficiency / time.step_hours
    if fleet.discharge_share_per_hour is not None:  # Eq. 15
        contracted = fleet.discharge_share_per_hour * parked(stays.brought_mwh)
        rows["discharge_mw"] = np.minimum(rows["discharge_mw"], contracted)
    return rows


def _binned(step: Ints, amount: Floats, steps: int) -> Floats:
    return np.bincount(np.minimum(step, steps), amount, minlength=steps + 1)[:steps].astype(float)


def _hinges(rate: Floats, start: Floats | Ints, steps: int) -> Floats:
    """The sum of rate * max(0, t - start) at t = 1..steps, in time linear in the vehicles."""
    step = np.maximum(start, 0).astype(np.int64)
    slope = np.cumsum(_binned(step, rate, steps))
    return np.arange(1, steps + 1) * slope - np.cumsum(_binned(step, rate * start, steps))
