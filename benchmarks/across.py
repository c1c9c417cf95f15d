"""What vector instructions across environments would gain on the heaviest kernel, the awards.

    python benchmarks/across.py

The trial kernel has no branches, zones or lines, and its arrays end in an axis of environments. It
is timed alone, as if the whole plant were laid out so, and with copies from and to the real state.
"""

import time

import numpy as np
from numba import njit

from flexenv.envs.vector import DispatchVectorEnv
from flexenv.jit.reference import by_reference
from flexenv.plant.repair import award_range, clear_awards
from flexenv.plant.state import one_of
from flexenv.rule.awards import ask_awards
from flexenv.rule.resources import most_without_loss

COUNT, LANES = 1024, 32
jit = njit(error_model="numpy", _nrt=False)


@jit
def one_by_one(tables, data, batch):
    plant, world = by_reference(tables), by_reference(data)
    for n in range(COUNT):
        state = by_reference(one_of(batch, n))
        clear_awards(state)
        ask_awards(plant, world, state, True, 0.0)
        ask_awards(plant, world, state, False, 0.0)


@jit
def gather(tables, data, batch, limits, required):
    plant, world = by_reference(tables), by_reference(data)
    for n in range(COUNT):
        state, own, lane = by_reference(one_of(batch, n)), limits[n // LANES], n % LANES
        for r, power in enumerate(state.providers):
            (bottom, top), at = award_range(plant, state, r), power.asked_mw
            own[0, r, 0, lane], own[1, r, 0, lane] = at - bottom, top - at
            own[0, r, 1, lane] = at - power.low_mw
            own[1, r, 1, lane] = most_without_loss(plant, world, state, r) - at
        for k, need in enumerate(state.needs):
            required[n // LANES, k, lane] = need.required_mw


@jit
def across(plant, limits, required, awards, unfilled, held):
    for block in range(len(limits)):
        for k in range(len(plant.products)):
            for lane in range(LANES):
                unfilled[k, lane] = required[block, k, lane]
        for rank in plant.ranks:
            r, provider = rank.by_offer, plant.providers[rank.by_offer]
            for lane in range(LANES):
                held[0, lane] = held[1, lane] = 0.0
            for k, product in enumerate(plant.products):
                rate = provider.up_mw_per_min if product.up else provider.down_mw_per_min
                most, side = rate * product.response_minutes, int(product.up)
                limit = limits[block, side, r, int(product.deployable or product.shares_ramp)]
                left, given, out = unfilled[k], held[side], awards[block, r, k]
                for lane in range(len(out)):
                    more = max(0.0, min(min(limit[lane], most) - given[lane], left[lane]))
                    out[lane] = more
                    left[lane] -= more
                    given[lane] += more


@jit
def scatter(awards, asked):
    for n in range(COUNT):
        for r in range(asked.shape[1]):
            for k in range(asked.shape[2]):
                asked[n, r, k].asked_mw = awards[n // LANES, r, k, n % LANES]


def main():
    envs = DispatchVectorEnv(COUNT, "rts24")
    envs.reset(seed=0)
    envs.action_space.seed(0)
    actions = [envs.action_space.sample() for _ in range(40)]
    for action in actions:
        envs.step(action)
    plant, world, state = envs._batch.plant, envs._batch.world, envs._batch.state
    blocks, providers, products = COUNT // LANES, len(plant.providers), len(plant.products)
    limits = np.zeros((blocks, 2, providers, 2, LANES))  # down or up; room or reach
    required = np.zeros((blocks, products, LANES))
    awards, asked = np.zeros((blocks, providers, products, LANES)), state.awards.copy()
    scratch = np.zeros((products, LANES)), np.zeros((2, LANES))
    parts = [
        lambda: envs.step(actions[0]),
        lambda: one_by_one(plant, world, state),
        lambda: gather(plant, world, state, limits, required),
        lambda: across(plant, limits, required, awards, *scratch),
        lambda: scatter(awards, asked),
    ]
    rounds = []
    for _ in range(41):
        rounds.append(
            np.diff([time.perf_counter()] + [(p(), time.perf_counter())[1] for p in parts])
        )
        assert np.allclose(asked["asked_mw"], state.awards["asked_mw"], atol=1e-6)
    step, plain, into, lanes, back = np.median(rounds[1:], axis=0)
    print(f"one by one: {plain / step:.0%} of a step")
    print(f"across environments: {lanes / plain:.2f} of that time")
    print(f"with the copies: {(into + lanes + back) / plain:.2f}")


if __name__ == "__main__":
    main()
