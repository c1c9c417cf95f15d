"""Each provider's schedule, as a table for a spreadsheet."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..files import write_csv
from ..scoring.result import Result
from ..scoring.store import file_stem
from ..scoring.trajectory import Trajectory
from ..system.config import Config
from .plots import step_edges


def write_schedules(config: Config, result: Result, folder: Path) -> list[Path]:
    """A file for each controller, with a row for each episode, step and provider."""
    paths = []
    for label, rows in result.episodes.groupby("controller", sort=False):
        tables = [
            _schedule(config, result.trajectories[str(label), episode], episode, day)
            for episode, day in zip(rows["episode"], rows["day"], strict=True)
        ]
        paths.append(folder / f"{file_stem(str(label))}.csv")
        write_csv(paths[-1], pd.concat(tables))
    return paths


def _schedule(config: Config, run: Trajectory, episode: int, day: str) -> pd.DataFrame:
    named = [(unit.name, "unit", unit.fuel, unit.bus) for unit in config.units]
    sections = {"interruptible": config.interruptible, **config.resources()}
    for section, providers in sections.items():
        named += [(name, section, None, one.bus) for name, one in providers.items()]
    steps, count = run.actual_mw.shape
    table = pd.DataFrame(named * steps, columns=["name", "kind", "fuel", "bus"])
    for column, values in (
        ("hour", np.repeat(step_edges(config, steps)[:-1], count)),
        ("day", day),
    ):
        table.insert(0, column, values)
    table.insert(0, "episode", episode)
    online = np.pad(
        1.0 * run.online, ((0, 0), (0, count - run.online.shape[1])), constant_values=np.nan
    )
    table["online"] = pd.Series(online.ravel()).astype("Int64")
    up = np.array(
        [product.direction == "up" for product in config.ordered_products().values()], bool
    )
    for column, mw in (
        ("set_point_mw", run.set_point_mw),
        ("output_mw", run.actual_mw),
        ("reserve_up_mw", run.award_mw[:, up].sum(axis=1)),
        ("reserve_down_mw", run.award_mw[:, ~up].sum(axis=1)),
    ):
        table[column] = mw.ravel().round(4) + 0.0
    return table
