"""What a dispatch plan expects its first step to cost, beside what the plant then charges.

    python benchmarks/expectations.py

Writes a table of docs/milp.md, for `stochastic`, whose risks count at their full price.
"""

import argparse
from collections import Counter

import numpy as np
from pages import ROOT, rewrite, table

import flexenv
from flexenv.baselines.schemes.levels import DispatchLevel
from flexenv.baselines.schemes.stochastic import Stochastic
from flexenv.baselines.solving.expressions import solved
from flexenv.plant.tables import COST_LINES, TOLERANCE_MW

EPISODES = {"TightBalance": 10, "RampCycling": 2, "ZonalRamp": 10, "DeepPeak": 20}
EPISODES |= {"StochasticMarket": 10, "MultiTimescale": 10}
LEAST_SHOWN = 0.05  # per cent


def of_units(view, level):
    """In dollars an hour, as are the others."""
    units, pieces, on = view.plant.units, view.plant.unit_pieces, level.fixed.on.value[0]
    output = solved(level.thermal.output)[0]
    loaded = output[:, None].clip(pieces.from_mw, pieces.to_mw) - pieces.from_mw
    running = on * (units.min_cost_per_hour + (pieces.price * loaded).sum(axis=1))
    deep = units.life_loss_per_hour * (output < units.deep_below_mw - TOLERANCE_MW)
    deep += units.oil_per_hour * (output < units.oil_below_mw - TOLERANCE_MW)
    return {
        "fuel": running @ ~units.is_interruptible,
        "interruption": running @ units.is_interruptible,
        "deep": on @ deep,
    }


def of_resources(view, level):
    rates, offers = {}, view.plant.providers.offer
    for name, part in (("fleet", level.fleets), ("storage", level.storage)):
        if part:
            power = solved(part.power)[0]
            rates[name] = power.clip(0) @ offers[part.columns]
            rates[name] += np.abs(power) @ part.specs.wear_price if name == "fleet" else 0
    return rates


def of_margins(view, level):
    """What is planned, and what the hedges expect beyond it."""
    rules, imbalance, awards = view.plant.rules[0], level.imbalance, level.awards
    shed, spill = (level.hedges.next_step[up].expected_mw()[0] for up in (True, False))
    paid = zip(awards.by_group, awards.prices, strict=True)
    rates = {
        "shed": rules.shed_price * (solved(imbalance.shed)[0] + shed),
        "spill": rules.spill_price * (solved(imbalance.spill)[0] + spill),
        "surplus": rules.surplus_price * solved(imbalance.surplus)[0],
        "capacity": sum(solved(held)[0] @ prices for held, prices in paid),
        "shortfall": solved(awards.shortfall)[0] @ level.plant.products.shortfall_price,
    }
    if level.network:
        rates["overload"] = rules.overload_price * level.network.expected_overload_mw()[0]
    return rates


class Expecting(Stochastic):
    def reset(self, view, seed):
        super().reset(view, seed)
        self._expected = Counter()

    def _dispatch(self, view, status, steps):
        plan, rules = super()._dispatch(view, status, steps), view.plant.rules[0]
        level = self._model(DispatchLevel, view, min(steps, len(status)), self.tuning)
        rates = of_units(view, level) | of_resources(view, level) | of_margins(view, level)
        self._expected.update({name: rate * rules.step_hours for name, rate in rates.items()})
        if level.cycling:
            self._expected["urc"] += rules.urc_price * level.cycling.solved_marks()[0, 0].sum()
        if level.storage and view.steps_left == 1:
            self._expected["storage"] += level.storage.penalty.value
        return plan

    def metrics(self):
        return {f"expected_{name}_cost": float(cost) for name, cost in self._expected.items()}


def cells(task, jobs):
    """Each line as expected and as charged, in per cent of the total cost."""
    result = flexenv.evaluate(
        f"{task}-v1", {"plan": Expecting()}, split="validation", episodes=EPISODES[task], jobs=jobs
    )
    sums = result.episodes.sum(numeric_only=True)
    shares = 100 * sums / sums.total_cost
    pairs = {
        line: (shares[f"expected_{line}"], shares[line])
        for line in COST_LINES
        if f"expected_{line}" in shares
    }
    return {
        line: "{:z.1f} / {:z.1f}".format(*pair)
        for line, pair in pairs.items()
        if max(map(abs, pair)) >= LEAST_SHOWN
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=-1)
    jobs = parser.parse_args().jobs
    columns = {task: cells(task, jobs) for task in EPISODES}
    rows = [
        {"Ledger line": f"`{line}`"} | {task: own.get(line, "") for task, own in columns.items()}
        for line in COST_LINES
        if any(line in own for own in columns.values())
    ]
    rewrite(ROOT / "docs" / "milp.md", "expectations", table(rows))
