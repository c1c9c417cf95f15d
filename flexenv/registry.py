"""Tasks, controllers and studies by name.

Entries are "module:attribute" strings, as Gymnasium's entry points are. They are the only way from
a lower floor to a higher one (docs/architecture.md), and nothing is imported until it is asked for.
The tasks are data, in configs/tasks/tasks.toml.
"""

import logging
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import gymnasium as gym

from .errors import InputError, unknown

if TYPE_CHECKING:
    from .loading.config import ConfigLike
    from .system.config import Config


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
    "rule": _scheme("rules:Rule", "cheapest units first: the zero compact action"),
    "random": _scheme("rules:Random", "uniform compact actions"),
    "constant": _scheme("rules:Constant", "the best fixed compact action on the train split"),
    "ppo": Entry("flexenv.agents.policy:shipped", "the shipped PPO policy"),
    "mpc": _scheme("mpc:Mpc", "our rolling MILP, a day ahead"),
    "stochastic": _scheme("stochastic:Stochastic", "our rolling MILP on scenarios, untuned"),
    "bound": _scheme("bound:lower_bound", "perfect-foresight lower bound"),
}

# Those that a task has only if it lists them.
SCHEMES = {
    "ppo-units": Entry(
        "flexenv.agents.policy:shipped_units", "the shipped policy that chooses units"
    ),
    "ppo-team": Entry("flexenv.agents.policy:shipped_team", "a shipped policy for each layer"),
    "ppo-mpc": _scheme("hybrid:Hybrid", "mpc, with the shipped policy's margins"),
    "yang": _scheme("yang:Yang", "4 h commitment, 1 h re-dispatch, 15 min least adjustment"),
    "yang-4h": _scheme("yang:FourHourPlan", "the 4 h level alone"),
    "uncontrolled": _scheme("luo:Uncontrolled", "vehicles charge at once"),
    "luo": _scheme("luo:Luo", "top and middle level, on wind intervals"),
    "luo-deterministic": _scheme("luo:Deterministic", "the same on point forecasts"),
    "base-power": _scheme("luo:BasePower", "regulation around a base charging level"),
    "kim": _scheme("kim:Kim", "rolling dispatch over four coupled intervals"),
    "kim-margin": _scheme("kim:KimMargin", "the same, with room for forecast error"),
    "kim-no-ev": _scheme("kim:NoEv", "the same, with no ramp from vehicles"),
    "kim-copperplate": _scheme("kim:Copperplate", "the same, ignoring the line"),
    "che": _scheme("che:Che", "the day-ahead MILP, replayed"),
    "che-rolling": _scheme("che:CheRolling", "solved every hour, with its margin held"),
    "heydarian": _scheme("heydarian:Heydarian", "cleared once, a day ahead"),
}
# A paper's scheme for a system that has more than the paper's, in tasks that list it as `adapted`.
ADAPTED = {
    "yang": _scheme("adapted.yang:Yang", "its three levels, with quick starts by the rule"),
    "luo": _scheme("adapted.luo:Luo", "its two levels, with reserves held around them"),
    "kim": _scheme("adapted.kim:Kim", "four coupled intervals, on the rule's commitment"),
    "che": _scheme("adapted.che:Che", "an hourly plan with its margin held, made again"),
    "heydarian": _scheme("adapted.heydarian:Heydarian", "an hourly two-stage clearing, repeated"),
}
POLICY_FILES = {
    ".npz": "flexenv.agents.policy:Policy.load",
    ".zip": "flexenv.agents.zips:SavedModel",
}
RENDERERS = {
    "rgb_array": "flexenv.report.frames:picture_frame",
    "ansi": "flexenv.report.frames:text_frame",
}
SEATS = "flexenv.scoring.team:seats_beside_an_agent"
LAYERED_MPC = "flexenv.baselines.schemes.mpc_layers:MpcLayers"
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
    """An environment ID with its config, its controllers and their settings."""

    name: str
    id: str
    config: "ConfigLike"
    about: str
    schemes: Sequence[str]
    bench: Sequence[str]
    settings: Mapping[str, Any]
    training: str | None  # None leaves the settings that all systems share
    revised_as: str | None = None
    adapted: Sequence[str] = ()

    @property
    def family(self) -> str:
        """The name without a version. Alone, it stands for the first version."""
        return self.name.partition("-v")[0]

    @property
    def controllers(self) -> dict[str, Entry]:
        own = {name: SCHEMES[name] for name in self.schemes}
        return COMMON_CONTROLLERS | own | {name: ADAPTED[name] for name in self.adapted}

    def settings_of(self, controller: str) -> dict[str, Any]:
        """Those for all controllers, and those in the table of this one's name."""
        return {**self.settings, **self.settings.get(controller, {})}

    def on(self, system: "Config") -> "Task":
        """The task as it serves a system. What was tuned for its own is kept only for a variant.

        Two systems are variants of each other if they share at least half of each one's units.
        """
        from .loading.config import load_config

        ours, theirs = (
            {(unit.name, unit.max_mw) for unit in config.units}
            for config in (load_config(self.config), system)
        )
        if 2 * len(ours & theirs) >= max(len(ours), len(theirs)):
            return self
        return replace(self, settings={**self.settings, "tuning": {}}, training=None)


def _read_tasks() -> dict[str, Task]:
    text = (files("flexenv.configs") / "tasks" / "tasks.toml").read_text("utf-8")
    return {name: Task(name, **table) for name, table in tomllib.loads(text).items()}


TASKS = _read_tasks()
_VARIANTS: dict[str, Task] = {}  # users' own, by environment ID


def find_task(name: str) -> Task:
    """The task with this name or environment ID."""
    if name in _VARIANTS:
        return _VARIANTS[name]
    for task in TASKS.values():
        if name in (task.name, task.id, task.id.removeprefix("flexenv/")):
            return task
    for task in TASKS.values():
        if name.removeprefix("flexenv/") == task.family:
            return task
    raise unknown("task", name, [*TASKS, *_VARIANTS])


def nearest_task(system: "Config") -> Task:
    """The task whose config has most sections in common with a system, as it serves that system.

    An environment is given a config, and does not know the ID that it was made by.
    """
    from .loading.config import load_config

    def shared(task: Task) -> int:
        own = load_config(task.config)
        return sum(getattr(own, key) == value for key, value in system)

    return max([*_VARIANTS.values(), *TASKS.values()], key=shared).on(system)


@cache
def mention_revision(name: str) -> None:
    """Say, once, that a task which was asked for without a version has a later one."""
    if name not in _VARIANTS and name in TASKS and (later := TASKS[name].revised_as):
        logging.getLogger("flexenv").warning(
            "note: with no version given, the task is %s-v0. Name %s for its revised version.",
            name,
            later,
        )


def register_tasks() -> None:
    for task in TASKS.values():
        if task.id not in gym.registry:
            _register(task.id, task.config)


def register(id: str, config: "ConfigLike", *, like: str = "TightBalance") -> None:
    """Add a system of your own to Gymnasium, as in `register("lab/Island-v0", "island.toml")`.

    The config and its files are read and checked now. `gym.make`, `gym.make_vec` and
    `flexenv.evaluate` then take the ID.

    Args:
        id: The new environment ID, in a namespace of your own.
        config: A preset's name, a TOML file, a PyPSA network, or a mapping in the TOML file's form.
        like: The task whose controllers `flexenv.evaluate` offers for this ID. `mpc` takes that
            task's tuning if the two systems share most of their units, and else its defaults.
            Without a version, as by default, it is -v0.
    """
    from .loading.config import load_config

    try:
        namespace = gym.envs.registration.parse_env_id(id)[0]
    except (gym.error.Error, TypeError):
        raise InputError(f"{id!r} is no environment ID; one reads lab/Island-v0") from None
    if namespace == "flexenv" or id.removesuffix("-v0") in {task.family for task in TASKS.values()}:
        raise InputError(f"{id!r} is flexenv's own; choose another namespace, as in lab/Island-v0")
    task = find_task(like)
    mention_revision(like)
    system = load_config(config)
    _register(id, system.model_dump(mode="json"))  # a spec must be plain data, for `to_json`
    _VARIANTS[id] = replace(task.on(system), config=system)


def aec_env(task: str, **arguments: Any) -> Any:
    """A task's layers as the agents of a PettingZoo AEC environment, with one shared reward.

    Args:
        task: A name such as "MultiTimescale-v1", or an environment ID.
        arguments: Those of `gym.make`: `config`, `split`, `action`, `reward`, `fleet` and
            `render_mode`.
    """
    if find_spec("pettingzoo") is None:
        raise InputError(
            'aec_env needs the "pettingzoo" extra: in the checkout, pip install ".[pettingzoo]"'
        )
    mention_revision(task)
    environment = resolve_name("flexenv.envs.aec:LayersEnv")
    return environment(**{"config": find_task(task).config, **arguments})


def _register(id: str, config: "ConfigLike") -> None:
    gym.register(
        id,
        entry_point="flexenv.envs.single:DispatchEnv",
        vector_entry_point="flexenv.envs.vector:DispatchVectorEnv",
        kwargs={"config": config},
    )
