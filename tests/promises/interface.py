"""The names of docs/api.md as data. Run as a script, it prints a release's fixture."""

import inspect
import json
from dataclasses import fields
from pkgutil import resolve_name

import gymnasium as gym
import typer.main

import flexenv
from flexenv.cli import app
from flexenv.loading.extending import presets
from flexenv.registry import STUDIES, TASKS

NAMES = {
    "flexenv": "evaluate score register aec_env Team count_urc simulator controller constrain "
    "Controller Controller.act Controller.reset "
    "Controller.solves Controller.fallbacks Controller.metrics Controller.traces "
    "View View.scenarios Decision "
    "SolverOptions InputError SolverError WorkerError",
    "flexenv.baselines.model": "Horizon.of_steps Commitment Schedule Schedule.load Schedule.plan "
    "Problem Problem.solve",
    "flexenv.agents.policy": "Policy.load Policy.__call__",
    "flexenv.agents.sb3": "NativeVecEnv",
    "flexenv.readers.series": "read_series SeriesOptions",
    "flexenv.readers.grid": "align",
    "flexenv.envs.single": "DispatchEnv.action_masks DispatchEnv.view DispatchEnv.encode "
    "DispatchEnv.episode_day DispatchEnv.last_ledger",
    "flexenv.envs.vector": "DispatchVectorEnv.action_masks DispatchVectorEnv.last_ledger",
    "flexenv.envs.simulator": "Simulator.save Simulator.restore Simulator.encode",
}


def _arguments(thing):
    """Each one's name, with its place if it can be given by position, and its default."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # an exception that adds nothing to its base
        return []
    return [
        f"{p.name}{f' at {place}' if p.kind is p.POSITIONAL_OR_KEYWORD else ''}"
        f"{'' if p.default is p.empty else f' = {p.default!r}'}"
        for place, p in enumerate(parameters)
    ]


def _attributes():
    """Of the objects that users are given: a result's columns, and a view's tables."""
    scores = flexenv.score("DeepPeak-v1", "constant")
    found = {
        f"result.{name}": [*getattr(scores, name)] for name in ("episodes", "bounds", "summary")
    }
    found["result.about"] = [*scores.about]
    env = gym.make("flexenv/DeepPeak-v1").unwrapped
    env.reset(seed=0)
    found["info"] = [*env.step(env.action_space.sample())[4]]
    plant = env.view().plant
    documented = {
        "units": "min_mw max_mw ramp_up_mw ramp_down_mw min_up min_down must_run demand "
        "is_interruptible",
        "providers": "min_mw max_mw offer",
    }
    for table, names in documented.items():
        own = getattr(plant, table)
        found[f"plant.{table}"] = [name for name in names.split() if hasattr(own, name)]
    return found


def interface():
    """For each part, what a program may rely on. A later release may only add to a list."""
    found = {"studies": list(STUDIES), "presets": list(presets()), **_attributes()}
    for target in (f"{module}:{name}" for module in NAMES for name in NAMES[module].split()):
        found[target] = _arguments(resolve_name(target))
    view = resolve_name("flexenv:View")  # users are given views, and make none
    found["flexenv:View"] = [field.name for field in fields(view)]
    for task in TASKS.values():
        spec = gym.spec(task.id)
        found[task.id] = [*task.controllers, *spec.kwargs.values()]
        for entry_point in (spec.entry_point, spec.vector_entry_point):
            found[entry_point] = _arguments(resolve_name(entry_point))
    for name, command in typer.main.get_command(app).commands.items():
        found[f"flexenv {name}"] = [
            f"{flag} = {option.default!r}"
            for option in command.params
            for flag in (*option.opts, *option.secondary_opts)
        ]
    return found


if __name__ == "__main__":
    print(json.dumps(interface(), indent=1))
