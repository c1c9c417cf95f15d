"""TightBalance-v1 on seven years of Elia's wind, with splits by date.

    python benchmarks/years.py elia_wind.csv

The file has a row for each quarter of an hour from 2018 to February 2025, with the columns `utc`,
`wind`, `wind_da` (the day-ahead forecast) and `wind_cap`. It has no load, so every year gets the
task's own, with a forecast error that is drawn over all the years. The same command resumes.
"""

import argparse
import resource
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

import flexenv
from flexenv.cli.train import train
from flexenv.envs.single import DispatchEnv
from flexenv.loading.config import load_config
from flexenv.loading.signals import load_and_wind
from flexenv.report.table import notes
from flexenv.scoring.paired import Paired
from flexenv.scoring.store import Store

TASK = "TightBalance-v1"
SPLITS = """
[splits]
train = [2018-01-01, 2021-12-31]
validation = [2022-01-01, 2023-02-28]
test = [2023-03-01, 2025-02-28]
"""
CONFIG = """extends = "rts24-v1"

[load]
file = "load.csv"
column = "load"
forecast_column = "load_da"
forecast_error = { share = 0.034 }
timezone = "Europe/Brussels"

[wind]
file = "wind.csv"
column = "wind"
forecast_column = "wind_da"
capacity_column = "wind_cap"
capacity_mw = 713.5
timezone = "Europe/Brussels"
"""
FIRST_EPISODES = {"mpc": 104, "yang": 26}  # the others run on all


def write_system(wind, folder, splits):
    folder.mkdir(parents=True, exist_ok=True)
    own = load_and_wind(load_config({"extends": "rts24-v1", "load": {"forecast_error": False}}))[0]
    local = pd.to_datetime(wind.utc) + pd.Timedelta(hours=1)  # on standard time
    step = 96 * (local.dt.day_of_year - 1) + 4 * local.dt.hour + local.dt.minute // 15
    load = {"utc": wind.utc, "load": own.actual_mw[step], "load_da": own.day_ahead_mw[step]}
    pd.DataFrame(load).to_csv(folder / "load.csv", index=False, float_format="%.1f")
    wind.to_csv(folder / "wind.csv", index=False)
    (folder / "system.toml").write_text(CONFIG + splits, "utf-8")
    return folder / "system.toml"


def effort(config):
    """CPU seconds and peak memory, in a process of its own."""
    flexenv.evaluate(TASK, "rule", split="validation", episodes=1)  # loads the kernels
    clock = [time.process_time()]
    system = load_config(config)
    clock.append(time.process_time())
    DispatchEnv(system, "train")
    clock.append(time.process_time())
    flexenv.evaluate(TASK, "ppo", config=system, split="validation", episodes=50)
    clock.append(time.process_time())
    reading, fitting, running = pd.Series(clock).diff()[1:]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{Path(config).parent.name}: reading {reading:.1f} s, the first environment "
        f"{fitting:.1f} s, 50 episodes of ppo {running:.1f} s, peak memory {megabytes:,.0f} MB"
    )


def ranking(config, folder, jobs):
    train(TASK, config=str(config), out=folder / "ppo")
    common = {"config": load_config(config), "out": folder / "test", "jobs": jobs}
    quick = {name: name for name in ("rule", "constant", "ppo", "ppo-units")}
    flexenv.evaluate(TASK, quick | {"ppo, trained here": folder / "ppo" / "policy.npz"}, **common)
    for name, count in FIRST_EPISODES.items():
        flexenv.evaluate(TASK, name, episodes=count, **common)
    result = Store(folder / "test").result()
    print(result.to_markdown(), *notes(result), sep="\n")
    costs = Paired(result.episodes)
    for name in costs.means.columns.drop(["ppo", *FIRST_EPISODES]):
        print(name, "over ppo: {:+.2%} [{:+.2%}, {:+.2%}]".format(*costs.above(name, "ppo")))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--out", type=Path, default=Path("runs/years"))
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--only", choices=["effort", "ranking"])
    given = parser.parse_args()
    if given.file.suffix == ".toml":
        sys.exit(effort(given.file))
    wind = pd.read_csv(given.file)
    one = write_system(wind[: 365 * 96], given.out / "one year", "")
    seven = write_system(wind, given.out / "seven years", SPLITS)
    for config in (one, seven) if given.only != "ranking" else ():
        subprocess.run([sys.executable, __file__, config], check=True)
    if given.only != "effort":
        ranking(seven, given.out, given.jobs)
