"""A system's tables, and where a split's episodes begin. Environments share them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..errors import unknown
from ..loading.gaps import usable_steps
from ..loading.signals import load_and_wind
from ..plant.build import build_plant, build_world, unseen_world
from ..plant.forecast_points import NEWEST_ERROR
from ..plant.tables import Plant, World
from ..series.scenarios import ScenarioModel
from ..series.splits import SPLITS, episode_origins, hardest
from ..system.as_text import as_text, from_text
from ..system.config import Config
from .memory_needs import require_room_for_vehicles


class Episodes(NamedTuple):
    plant: Plant
    world: World
    scenario_model: ScenarioModel
    origins: Ints


def episodes_of(config: Config, split: str) -> Episodes:
    if split not in SPLITS:
        raise unknown("split", split, SPLITS)
    return _episodes(as_text(config), split)


@lru_cache(maxsize=16)  # room for every task
def _tables(config_text: str) -> tuple[Plant, World, ScenarioModel]:
    """Fitting forecasts and sampling fleets takes a moment."""
    config = from_text(config_text)
    require_room_for_vehicles(config)
    signals = load_and_wind(config)
    world = build_world(config, *signals)
    scenarios = ScenarioModel.fit(config, *signals, world.leads, world.present, NEWEST_ERROR)
    return build_plant(config), world, scenarios


@lru_cache(maxsize=8)
def _episodes(config_text: str, split: str) -> Episodes:
    config, (plant, world, scenarios) = from_text(config_text), _tables(config_text)
    if split == "unseen":
        world = unseen_world(config, world)
    known = np.isfinite(world.series["actual_mw"] + world.series["day_ahead_mw"])
    origins = episode_origins(split, usable_steps(known.all(axis=0), config), config)
    if split == "stress":
        load, wind = world.series
        net = (load[column] - wind[column] for column in ("actual_mw", "day_ahead_mw"))
        origins = hardest(origins, next(net), next(net), config.time)
    return Episodes(plant, world, scenarios, origins)
