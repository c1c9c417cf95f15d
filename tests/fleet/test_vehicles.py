"""The vehicle level (Luo et al. 2018, Eqs. 35-37)."""

import copy

import gymnasium as gym
import numpy as np
import pytest
from random_systems import Noise, random_config
from support import ask, finish, fleet, started, tiny, unit
from vehicles import plain_numpy

from flexenv.fleet.sessions import draws
from flexenv.fleet.vehicles import Vehicles
from flexenv.loading.config import load_config
from flexenv.scoring.audit import audit
from flexenv.scoring.rollout import run_episode

SMALL = {"extends": "luo16", "time": {"episode_hours": 24}, "fleets": {"home": {"vehicles": 2000}}}


def test_the_kernel_equals_the_equations_in_plain_numpy():
    config = load_config(SMALL)
    spec, stays = config.fleets["home"], next(draws(config, "home"))
    instructions = np.random.default_rng(0).choice([-9, -2, -1, 0, 1.5], config.time.steps)
    vehicles = Vehicles(stays, spec, config.time)
    for step, instruction in enumerate(instructions):
        vehicles.follow(step, instruction)
    expected = plain_numpy(stays, spec, config.time, instructions)
    order = np.argsort(stays.arrival, kind="stable")
    assert vehicles.stays.received_mwh == pytest.approx(expected[order], abs=1e-10)


def test_vehicle_energies_sum_to_the_fleets_and_stay_within_limits():
    env, rng, grid_side = (
        started({**SMALL, "fleet": "vehicles"}, "compact"),
        np.random.default_rng(1),
        0,
    )
    (vehicles,) = env._batch.vehicles[0]
    stays = vehicles.stays
    for step in range(env.config.time.steps):
        before = stays.received_mwh.copy()
        env.step(rng.uniform(-1, 1, env.action_space.shape))
        report, moved = env.last_step(), stays.received_mwh - before
        grid_side -= report.actual_mw[-1] / 4 * (0.9 if report.actual_mw[-1] < 0 else 1 / 0.9)
        assert stays.received_mwh.sum() == pytest.approx(grid_side, abs=1e-9)
        credited = np.minimum(stays.received_mwh + stays.written_off_mwh, stays.need_mwh)
        assert step == 95 or credited.sum() == pytest.approx(report.fleet_mwh[0], abs=1e-9)
        parked = (vehicles.arrival <= step) & (step < stays.departure)
        assert (moved <= stays.charge_mwh * parked + 1e-12).all()
        assert (-moved <= stays.discharge_mwh * parked + 1e-12).all()
        soc = (vehicles.held_mwh + stays.received_mwh) / stays.battery_mwh
        assert 0.15 - 1e-9 <= soc.min() <= soc.max() <= 0.91 + 1e-9


@pytest.mark.parametrize("instruction", [-6.0, 0.0, 4.0])
def test_like_vehicles_follow_an_instruction_exactly(instruction):
    env = started(tiny([50] * 2, [unit(on_at=50)], fleets={"f": fleet(leave=20)}, fleet="vehicles"))
    step = ask(env, [1], [50 - instruction, instruction])
    assert step.actual_mw == pytest.approx([50 - instruction, instruction])
    assert step.ledger["tracking_error_mwh"] == pytest.approx(0, abs=1e-9)


def test_the_envelope_overstates_what_unlike_vehicles_can_take():
    cars = fleet(leave=24, battery_kwh=[10, 200])  # the small ones are full after 2 kWh
    env = started(tiny([50] * 2, [unit(on_at=50)], fleets={"f": cars}, fleet="vehicles"))
    ask(env, [1], [50, 0])
    step = ask(env, [1], [60, -10])
    small = np.sum(env._batch.vehicles[0][0].stays.battery_mwh == 0.01)
    assert step.ledger["overstated_charge_mwh"] == pytest.approx(small * 0.008)
    assert step.actual_mw[1] >= -10 + small * 0.008 - 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_random_systems_pass_the_audit_with_single_vehicles(seed):
    env = started(random_config(seed).model_copy(update={"fleet": "vehicles"}))
    assert audit(env.config, run_episode(env, Noise("full"), seed, seed).trajectory) == []


@pytest.mark.parametrize("count", [0, 50])
def test_vector_and_copies_agree_with_single_vehicles_even_with_none(count):
    config = {**SMALL, "time": {"episode_hours": 2}, "fleets": {"home": {"vehicles": count}}}
    env = gym.make("flexenv/RampCycling-v0", config=config, fleet="vehicles").unwrapped
    envs = gym.make_vec("flexenv/RampCycling-v0", 2, config=config, fleet="vehicles")
    env.reset(seed=1)
    envs.reset(seed=0)
    action = np.full(env.action_space.shape, -0.5)
    rewards = [envs.step(np.array([action] * 2))[1][1] for _ in range(8)]
    assert rewards == [step[1] for step in finish(copy.deepcopy(env), lambda _: action)]


def test_a_signal_that_tracks_energy_makes_up_for_its_lag():
    config = load_config(SMALL)
    stays, instructions = next(draws(config, "home")), [-0.6, -1.2, -0.4, -1.0, -0.5]

    def missed(tracks):
        spec = config.fleets["home"].model_copy(update={"signal_tracks": tracks})
        vehicles = Vehicles(stays, spec, config.time)
        done = [vehicles.follow(30 + k, mw).power_mw for k, mw in enumerate(instructions)]
        return np.abs(np.subtract(done, instructions))

    assert missed("power")[1:].min() > 0.01  # after each change
    assert missed("energy").max() < 0.001
