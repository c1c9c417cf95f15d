"""What cannot fit is refused at once, with what would."""

import re

import gymnasium as gym
import pytest
from support import short_config

from flexenv import InputError


def fits(error):
    return int(re.search(r"about ([\d,]+) would fit", str(error.value))[1].replace(",", ""))


def test_too_many_environments(monkeypatch):
    with pytest.raises(InputError, match="num_envs is 1,000,000,000"):
        gym.make_vec("flexenv/DeepPeak-v1", 10**9)
    monkeypatch.setattr("flexenv.memory.room_bytes", lambda: 5e6)
    with pytest.raises(InputError) as error:
        gym.make_vec("flexenv/DeepPeak-v1", 10**5)
    envs = gym.make_vec("flexenv/DeepPeak-v1", fits(error))
    assert len(envs.reset(seed=0)[0]) == fits(error) > 100


def test_too_many_vehicles_for_the_memory(monkeypatch):
    def make(vehicles):
        config = short_config("RampCycling", fleets={"home": {"vehicles": vehicles}})
        return gym.make("flexenv/RampCycling-v1", config=config, fleet="vehicles")

    monkeypatch.setattr("flexenv.memory.room_bytes", lambda: 1e7)
    with pytest.raises(InputError, match="vehicles number 24,000,000") as error:
        make(24_000_000)
    assert make(fits(error)).unwrapped.config.fleets["home"].vehicles > 1000


def test_lot_scenarios_are_limited_and_equal_ones_merged():
    with pytest.raises(
        InputError, match="lot_probabilities has more entries than the limit of 100"
    ):
        short_config("StochasticMarket", lot_probabilities=[1e-4] * 10_000)
    config = short_config("StochasticMarket", lot_probabilities=[0.01] * 100)
    env = gym.make("flexenv/StochasticMarket-v0", config=config).unwrapped
    shares = env._batch.scenario_model.lot_probability
    assert shares == pytest.approx([0.33, 0.34, 0.33])  # of three draws
