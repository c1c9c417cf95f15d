"""Each provider's schedule, as a table for a spreadsheet."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..files import write_csv
from ..scoring.result import Result, run_labels
from ..scoring.store import file_stem
from ..scoring.trajectory import Trajectory
from ..system.config import Config
from .dispatch import pooled_kind
from .plots import step_edges

_KINDS = {"fleets": "fleet", "interconnectors": "interconnector"}


def write_schedules(config: Config, result: Result, folder: Path) -> list[Path]:
    """A file for each controller or training seed, with a row for each episode, step and source."""
    paths = []
    for label, rows in result.episodes.groupby(np.array(run_labels(result.episodes)), sort=False):
        tables = [
            _schedule(config, result.trajectories[str(label), episode], episode, day)
            for episode, day in zip(rows["episode"], rows["day"], strict=True)
        ]
        paths.append(folder / f"{file_stem(str(label))}.csv")
        write_csv(paths[-1], pd.concat(tables))
    return paths


def _schedule(config: Config, run: Trajectory, episode: int, day: str) -> pd.DataFrame:
    named = [(unit.name, "unit", unit.fuel, unit.bus) for unit in config.units]
    for section, providers in {"interruptible": config.interruptible, **config.resources()}.items():
        named += [(n, _KINDS.get(section, section), None, one.bus) for n, one in providers.items()]
    others = _others(config, run)
    named += [(name, kind, None, bus) for name, kind, bus in others]
    steps, count = len(run.load_mw), len(named)

    def column(values: Floats) -> Floats:
        """Empty for the sources that come after those with a value."""
        padded = np.pad(values, ((0, 0), (0, count - values.shape[1])), constant_values=np.nan)
        return padded.ravel().round(4) + 0.0

    table = pd.DataFrame(named * steps, columns=["name", "kind", "fuel", "bus"])
    table.insert(0, "hour", np.repeat(step_edges(config, steps)[:-1], count))
    table.insert(0, "day", day)
    table.insert(0, "episode", episode)
    up = np.array([one.direction == "up" for one in config.ordered_products().values()], bool)
    table = table.assign(
        online=pd.Series(column(run.online.astype(float))).astype("Int64"),
        set_point_mw=column(run.set_point_mw),
        output_mw=column(np.column_stack([run.actual_mw, *others.values()])),
        reserve_up_mw=column(run.award_mw[:, up].sum(axis=1)),
        reserve_down_mw=column(run.award_mw[:, ~up].sum(axis=1)),
    )
    if any(unit.start_notice_hours for unit in config.units):
        waiting = np.where(run.starts_in >= 0, (run.starts_in + 1) * config.time.step_hours, np.nan)
        table["starts_in_hours"] = column(waiting)
    return table


def _others(config: Config, run: Trajectory) -> dict[tuple[str, str, str | None], Floats]:
    """What has no set point, by name, kind and bus. With these, a step's outputs add up to zero."""
    given, pooled = (run.site_mw[:, 1] - run.site_mw[:, 2]).T, pooled_kind(config)
    sites: list[tuple[str, str, str | None]] = [(pooled, pooled, None)] * (None in config.sites())
    sites += [(name, site.kind, site.bus) for name, site in config.renewables.items()]
    rest = {"shed": run.shed_mw, "surplus": -run.surplus_mw, "load": -run.load_mw}
    if config.demand_response:
        rest["demand response"] = run.ledger["response_mwh"] / config.time.step_hours
    return dict(zip(sites, given, strict=True)) | {(n, n, None): mw for n, mw in rest.items()}
