"""Tasks, controllers and studies by name.

Entries are "module:attribute" strings, as Gymnasium's entry points are. They are the only way from
a lower floor to a higher one (docs/architecture.md), and nothing is imported until it is asked for.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import gymnasium as gym

from .errors import InputError, unknown

if TYPE_CHECKING:
    from .loading.config import ConfigLike


@dataclass(frozen=True)
class Entry:
    """Something that can be asked for by name."""

    target: str
    about: str

    def load(self) -> Any:
        return resolve_name(self.target)


@dataclass(frozen=True)
class Study(Entry):
    revision: int = 1  # raised when a case or its scheme changes, so that no stored one is reused
    repeat: str | None = None  # runs its main cases on several episodes


def _study(name: str, about: str, revision: int, *, repeats: bool = True) -> Study:
    module = f"flexenv.baselines.studies.{name}"
    return Study(f"{module}:run", about, revision, f"{module}:repeat" if repeats else None)


def _scheme(target: str, about: str) -> Entry:
    return Entry(f"flexenv.baselines.schemes.{target}", about)


COMMON_CONTROLLERS = {
    "rule": _scheme("simple:Rule", "cheapest units first: the zero compact action"),
    "random": _scheme("simple:Random", "uniform compact actions"),
    "constant": _scheme("simple:Constant", "the best fixed compact action on the train split"),
    "ppo": Entry("flexenv.agents.policy:shipped", "the shipped PPO policy"),
    "mpc": _scheme("mpc:Mpc", "our rolling MILP, a day ahead"),
    "bound": _scheme("bound:lower_bound", "perfect-foresight lower bound"),
}

_STOCHASTIC = _scheme("stochastic:Stochastic", "re-plans on scenarios at each commitment")
_PPO_UNITS = Entry("flexenv.agents.policy:shipped_units", "the shipped policy that chooses units")
_WITH_UNIT_POLICY = ("TightBalance", "DeepPeak")
POLICY_FILES = {
    ".npz": "flexenv.agents.policy:Policy.load",
    ".zip": "flexenv.agents.zips:SavedModel",
}
RENDERERS = {
    "rgb_array": "flexenv.report.frames:picture_frame",
    "ansi": "flexenv.report.frames:text_frame",
}
INSTANCE_SOLVER = "flexenv.baselines.instances:solve_instance"
SOLVER_NAME = "flexenv.baselines.solving.solver:solver_name"
TRAINER = "flexenv.agents.training:plan_runs"
STUDIES = {
    "yang2023": _study("yang2023", "tight power balance", revision=2),
    "luo2018": _study("luo2018", "unit ramp cycling", revision=2),
    "kim2017": _study("kim2017", "zonal flexible ramping", revision=2, repeats=False),
    "che2019": _study("che2019", "deep peak regulation", revision=2),
    "heydarian2017": _study("heydarian2017", "flexible resources in a market", revision=4),
}


@dataclass(frozen=True)
class Task:
    """An environment ID with its default config and its paper's schemes."""

    name: str
    config: "ConfigLike"
    about: str
    schemes: Mapping[str, Entry]
    bench: tuple[str, ...]  # what `flexenv bench` runs unless told otherwise
    bench_v1: tuple[str, ...] = ()  # if it differs

    @property
    def family(self) -> str:
        """The name without a version. Alone, it stands for -v0."""
        return self.name.partition("-v")[0]

    @property
    def id(self) -> str:
        return f"flexenv/{self.name}" + "-v0" * (self.name == self.family)

    @property
    def controllers(self) -> dict[str, Entry]:
        return {**COMMON_CONTROLLERS, **self.schemes}

    def as_v1(self) -> "Task":
        """The same schemes on the revised preset."""
        schemes, bench = self.schemes, list(self.bench_v1 or self.bench)
        if self.name in _WITH_UNIT_POLICY:
            schemes = {"ppo-units": _PPO_UNITS, **schemes}
            bench.insert(bench.index("ppo") + 1, "ppo-units")
        name, config = f"{self.name}-v1", f"{self.config}-v1"
        return replace(self, name=name, config=config, schemes=schemes, bench=tuple(bench))


TASKS = {
    task.name: task
    for task in [
        Task(
            name="TightBalance",
            config="rts24",
            about="commitment, reserves, flexible ramp and EV stations (Yang et al. 2023)",
            schemes={
                "yang": _scheme(
                    "yang:Yang",
                    "4 h commitment, 1 h re-dispatch, 15 min least adjustment",
                ),
                "yang-4h": _scheme("yang:FourHourPlan", "the 4 h level alone"),
                "ppo-mpc": _scheme("hybrid:Hybrid", "mpc, with the shipped policy's margins"),
                "stochastic": _STOCHASTIC,
            },
            bench=("rule", "ppo", "yang-4h", "yang", "mpc", "bound"),
            bench_v1=("rule", "ppo", "yang", "mpc", "bound"),
        ),
        Task(
            name="RampCycling",
            config="luo16",
            about="unit ramp cycling, wind intervals and 240,000 vehicles (Luo et al. 2018)",
            schemes={
                "uncontrolled": _scheme("luo:Uncontrolled", "vehicles charge at once"),
                "luo": _scheme("luo:Luo", "top and middle level, on wind intervals"),
                "luo-deterministic": _scheme("luo:Deterministic", "the same on point forecasts"),
                "base-power": _scheme("luo:BasePower", "regulation around a base charging level"),
            },
            bench=("rule", "ppo", "uncontrolled", "luo", "mpc", "bound"),
            # `uncontrolled` would repeat `luo`'s prior commitment, which takes up to two minutes.
            bench_v1=("rule", "ppo", "luo", "mpc", "bound"),
        ),
        Task(
            name="ZonalRamp",
            config="pjm5",
            about="a line limit, deliverable ramp and moving vehicles (Kim et al. 2017)",
            schemes={
                "kim": _scheme("kim:Kim", "rolling dispatch over four coupled intervals"),
                "kim-margin": _scheme("kim:KimMargin", "the same, with room for forecast error"),
                "kim-no-ev": _scheme("kim:NoEv", "the same, with no ramp from vehicles"),
                "kim-copperplate": _scheme("kim:Copperplate", "the same, ignoring the line"),
            },
            bench=("rule", "ppo", "kim-copperplate", "kim-no-ev", "kim", "mpc", "bound"),
        ),
        Task(
            name="DeepPeak",
            config="rts26",
            about="deep peak regulation, storage and interruptible load (Che et al. 2019)",
            schemes={
                "che": _scheme("che:Che", "the day-ahead MILP, replayed"),
                "che-rolling": _scheme("che:CheRolling", "solved every hour, with its margin held"),
            },
            bench=("rule", "ppo", "che", "mpc", "bound"),
        ),
        Task(
            name="StochasticMarket",
            config="rts-market",
            about="two-stage clearing, lots, storage, tariffs (Heydarian-Forushani et al. 2017)",
            schemes={
                "heydarian": _scheme("heydarian:Heydarian", "cleared once, a day ahead"),
                "stochastic": _STOCHASTIC,
            },
            bench=("rule", "ppo", "heydarian", "stochastic", "mpc", "bound"),
        ),
    ]
}
TASKS |= {task.name: task for task in map(Task.as_v1, TASKS.values())}

_VARIANTS: dict[str, Task] = {}  # users' own, by environment ID


def find_task(name: str) -> Task:
    """The task with this name or environment ID."""
    if name in _VARIANTS:
        return _VARIANTS[name]
    for task in TASKS.values():
        if name in (task.name, task.id, task.id.removeprefix("flexenv/")):
            return task
    raise unknown("task", name, [*TASKS, *_VARIANTS])


def register_tasks() -> None:
    for task in TASKS.values():
        if task.id not in gym.registry:
            _register(task.id, task.config)


def register(id: str, config: "ConfigLike", *, like: str = "TightBalance") -> None:
    """Add a system of your own to Gymnasium, as in `register("lab/Island-v0", "island.toml")`.

    The config and its files are read and checked now. `flexenv.evaluate` takes the ID too, and
    offers it the controllers of the task `like`.
    """
    from .loading.config import load_config

    try:
        namespace = gym.envs.registration.parse_env_id(id)[0]
    except (gym.error.Error, TypeError):
        raise InputError(f"{id!r} is no environment ID; one reads lab/Island-v0") from None
    if namespace == "flexenv" or id.removesuffix("-v0") in {task.family for task in TASKS.values()}:
        raise InputError(f"{id!r} is flexenv's own; choose another namespace, as in lab/Island-v0")
    task = find_task(like)
    system = load_config(config)
    _register(id, system.model_dump(mode="json"))  # a spec must be plain data, for `to_json`
    _VARIANTS[id] = replace(task, config=system)


def _register(id: str, config: "ConfigLike") -> None:
    gym.register(
        id,
        entry_point="flexenv.envs.single:DispatchEnv",
        vector_entry_point="flexenv.envs.vector:DispatchVectorEnv",
        kwargs={"config": config},
    )
