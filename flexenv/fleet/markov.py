"""What a Markov fleet offers at each bus, and what is really there (Kim et al. 2017, Eqs. 5-19)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats
from ..system.markov import MarkovFleet
from ..system.time import Time


@dataclass(frozen=True)
class Stock:
    """[step, bus]"""

    parked: Floats
    stored_mwh: Floats
    dischargeable_mwh: Floats
    chargeable_mwh: Floats

    def power_mw(self, fleet: MarkovFleet, time: Time) -> Floats:
        """[charge or discharge, step, bus]: the smaller of the energy per step and the chargers."""
        through = 1 / fleet.charge_efficiency, fleet.discharge_efficiency
        energies = self.chargeable_mwh * through[0], self.dischargeable_mwh * through[1]
        rating = self.parked * fleet.charger_kw / 1000
        return np.minimum(np.array(energies) / time.step_hours, rating)


class Chain:
    def __init__(self, fleet: MarkovFleet, time: Time) -> None:
        self.fleet, self.steps, states = fleet, time.steps, list(fleet.transitions)
        matrix = np.array([[row.get(s, 0.0) for s in states] for row in fleet.transitions.values()])
        self.matrix = matrix / matrix.sum(axis=1, keepdims=True)
        if fleet.initial is None:  # a lazy chain has the same steady state, and never oscillates
            first = np.linalg.matrix_power((self.matrix + np.eye(len(states))) / 2, 2**20).mean(0)
        else:
            first = np.array([fleet.initial.get(state, 0.0) for state in states])
        shares = [first / first.sum()]
        for _ in range(time.steps - 1):
            shares.append(shares[-1] @ self.matrix)
        self.shares = np.array(shares)  # [step, state]
        self._partly, self._full = (
            np.array([[state == f"{kind} {bus}" for bus in fleet.buses()] for state in states])
            for kind in ("partly", "full")
        )
        self._battery = fleet.battery_kwh / 1000
        self._kept = fleet.min_soc * self._battery + fleet.travel_kwh_per_step / 1000

    def _travellers(self) -> tuple[Floats, Floats]:
        """The mean number on the road [step, 1], and each bus's share of the parked [step, bus]."""
        parked = self.shares @ (self._partly | self._full)
        total = parked.sum(axis=1, keepdims=True)
        return self.fleet.vehicles * (1 - total).clip(0), parked / np.maximum(total, 1e-12)

    def travel_mwh(self) -> Floats:
        """[step, bus]: energy used on the road so far, to be put back where vehicles park."""
        travelling, share = self._travellers()
        return np.cumsum(travelling * share, axis=0) * self.fleet.travel_kwh_per_step / 1000

    def offered(self) -> Stock:
        """Alpha-quantiles. Travellers are Poisson, and a parked vehicle's energy a normal mixture.

        A bus's totals are sums over many vehicles, so they are taken as normal.
        """
        fleet, battery, (travelling, share) = self.fleet, self._battery, self._travellers()
        count = (fleet.vehicles - travelling) * share
        count_variance = count * (1 - share) + travelling * share**2
        partly = self.shares @ self._partly
        partly = partly / np.maximum(partly + self.shares @ self._full, 1e-12)
        unfilled = (1 - fleet.partly_soc) * battery
        mean = battery - partly * unfilled
        variance = partly * ((fleet.partly_soc_sd * battery) ** 2 + (1 - partly) * unfilled**2)

        def quantile(each: Floats | float, each_variance: Floats | float) -> Floats:
            spread = np.sqrt((count * each_variance + count_variance * each**2).clip(0))
            return np.asarray(np.maximum(count * each + ndtri(fleet.alpha) * spread, 0))

        return Stock(
            parked=np.minimum(np.floor(quantile(1.0, 0.0)), fleet.vehicles),
            stored_mwh=quantile(mean, variance),
            dischargeable_mwh=quantile(mean - self._kept, variance),
            chargeable_mwh=quantile(battery - mean, variance),
        )

    def simulate(self, rng: np.random.Generator) -> Stock:
        """One draw of every vehicle's transitions."""
        counts = [rng.multinomial(self.fleet.vehicles, self.shares[0])]
        for _ in range(self.steps - 1):
            counts.append(rng.multinomial(counts[-1], self.matrix).sum(axis=0))
        partly, full = (np.array(counts, float) @ states for states in (self._partly, self._full))
        charge = rng.normal(
            partly * self.fleet.partly_soc, np.sqrt(partly) * self.fleet.partly_soc_sd
        )
        parked, stored = partly + full, (full + charge.clip(0, partly)) * self._battery
        spare = np.maximum(stored - parked * self._kept, 0)
        return Stock(parked, stored, spare, parked * self._battery - stored)
