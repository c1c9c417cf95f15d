"""What studies share: configs as changes to a preset, days picked by rule, and panels."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flexenv.arrays import Floats
from flexenv.envs.single import DispatchEnv
from flexenv.loading.config import load_quietly
from flexenv.loading.signals import load_and_wind
from flexenv.report.plots import tidy
from flexenv.scoring.rollout import Outcome
from flexenv.scoring.trajectory import Trajectory
from flexenv.series.splits import episode_origins
from flexenv.system.config import Config

Cases = Mapping[str, Mapping[str, Any]]  # metrics by case


def variant(preset: str, *changes: dict[str, Any]) -> Config:
    """A preset with changes, applied in order as a config file's would be.

    Studies scale the load to suit one day, so warnings about the rest of the year do not apply.
    """
    config: Any = preset
    for change in changes:
        config = {"extends": config, **change}
    return load_quietly(config)


def ranked_episode(
    config: Config, score: Callable[[Floats, Floats], float], quantile: float = 1.0
) -> int:
    """The test episode at a quantile of a score of actual load and wind. No scheme has a say."""
    load, wind = (signal.actual_mw for signal in load_and_wind(config))
    spans = [
        slice(origin, origin + config.time.steps)
        for origin in episode_origins("test", np.isfinite(load + wind), config)
    ]
    order = np.argsort([score(load[span], wind[span]) for span in spans], kind="stable")
    return int(order[round(quantile * (len(order) - 1))])


def day_of(config: Config, episode: int) -> str:
    return DispatchEnv(config, "test").episode_day(episode)


def episode_series(config: Config, episode: int) -> tuple[Floats, Floats]:
    """A test episode's actual load and wind, from which a study scales the day to its paper's."""
    env = DispatchEnv(config, "test")
    env.reset(seed=0, options={"episode": episode})
    future = env.foresight()
    return future.load_mw, future.wind_mw


def trajectory(outcome: Outcome) -> Trajectory:
    assert outcome.trajectory is not None
    return outcome.trajectory


def panels(
    title: str, count: int = 1, *, columns: int = 1, **shared: Any
) -> tuple[Figure, list[Axes]]:
    rows = -(-count // columns)
    figure = Figure(figsize=(8 if columns == 1 else 10, 1.2 + 2.4 * rows), layout="constrained")
    figure.suptitle(title)
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())
    for each in axes:
        tidy(each)
    return figure, axes
