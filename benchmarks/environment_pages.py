"""Write the marked parts of each task's page in docs/environments/, from the live environment.

    python benchmarks/environment_pages.py

Indices, sizes, names and prices come from the code and the configs. The words are in
environment_words.py, and the script fails if an observation, a knob or a controller has none.
"""

from collections import defaultdict

import numpy as np
from environment_words import (
    ADAPTED,
    CONTROLLERS,
    FORMS,
    SOURCES,
    charges,
    duration,
    knob_words,
    listed,
    number,
    plant_of,
    quoted,
    slice_words,
)
from pages import ROOT, filled, rewrite, table

from flexenv.envs.actions import ACTIONS
from flexenv.envs.layers import layers_of, playable_layers
from flexenv.envs.scales import LIMIT
from flexenv.envs.single import DispatchEnv
from flexenv.registry import RENDERERS, TASKS
from flexenv.series.splits import SPLITS

PAGES = ROOT / "docs" / "environments"
NEWEST = [task for task in TASKS.values() if not task.revised_as]


def indices(at):
    """A range as 4-20, a long series with gaps as 3, 6, ..., 24, and anything else in full."""
    gaps = set(np.diff(at))
    if gaps == {1}:
        return f"{at[0]}-{at[-1]}"
    if len(gaps) == 1 and len(at) > 4:
        return f"{at[0]}, {at[1]}, ..., {at[-1]}"
    runs = np.split(at, np.flatnonzero(np.diff(at) > 1) + 1)
    return ", ".join(indices(run) if len(run) > 1 else str(run[0]) for run in runs)


def described(words, name, kind):
    if name not in words:
        raise LookupError(f"the {kind} {name!r} has no description in environment_words.py")
    return words[name]


def episode_counts(task):
    return ", ".join(f"`{split}` {DispatchEnv(task.config, split).episodes}" for split in SPLITS)


def preset(task):
    return f"[`{task.config}`](../../configs/{task.config}.toml)"


def facts(task, env):
    time = env.config.time
    values = {
        "ID": f"`{task.id}`",
        "Action space": f"`{env.action_space}`",
        "Observation space": f"`{env.observation_space}`",
        "Step": duration(time.step_minutes),
        "Episode": f"{time.steps} steps ({duration(60 * time.episode_hours)})",
        "Episodes in each split": episode_counts(task),
        "Config": f"{preset(task)}, which marks each assumed value",
    }
    return [table([{"Property": name, "Value": value} for name, value in values.items()])]


def units(task, env):
    groups, rows = defaultdict(list), []
    plant, step = plant_of(env), env.config.time.step_minutes
    for g, (unit, own) in enumerate(zip(env.config.switched(), plant.units, strict=True)):
        kind = "Slow" if own["slow"] else "Quick"
        kind += ", must run" * bool(own["must_run"]) + ", deep peaking" * bool(unit.deep)
        kind = kind if plant.rules["committable"][0] else "Always on"
        ramp, notice = unit.ramp_mw_per_min, own["start_notice"] * step
        cells = {
            "Class": "Interruptible load" if own["is_interruptible"] else kind,
            "Output, MW": f"{number(unit.min_mw)} to {number(unit.max_mw)}",
            "Ramp, MW per minute": "No limit" if ramp is None else number(ramp),
        }
        if plant.rules["longest_notice"][0]:
            cells["Start notice"] = duration(notice) if notice else "None"
        groups[tuple(cells.items())].append(g)
    for cells, members in groups.items():
        prices = plant.units["full_load_price"][members]
        ends = dict.fromkeys(f"{price:.0f}" for price in (prices.min(), prices.max()))
        cost = {"Cost at full output, $ per MWh": " to ".join(ends)}
        rows.append({"Units": indices(members), **dict(cells), **cost})
    return [table(rows)]


def action(task, env):
    words, rows = knob_words(env), []
    owners = {"fleet_power": [*env.config.stations()], "storage_power": [*env.config.storage]}
    for name, at in env.action_slices.items():
        meaning, *effects = described(words, name, "knob")
        for n, index in enumerate(range(at.start, at.stop)):
            own = owners.get(name, [])
            own = own[n : n + 1] if env.config.separate_knobs else own
            whose = f" ({quoted(own)})" if own else ""
            row = {"Index": str(index), "Name": f"`{name}`", "Meaning": meaning + whose}
            headings = (f"Effect of {setting}" for setting in (-1, 0, 1))
            rows.append(row | dict(zip(headings, effects, strict=True)))
    forms = [
        {
            "`action`": f"`{form}`",
            "Space": f"`{DispatchEnv(task.config, action=form).action_space}`",
            "Content": described(FORMS, form, "action"),
        }
        for form in ACTIONS
    ]
    return [
        filled(
            "The default action, `compact`, steers a built-in merit-order rule, which loads the "
            "cheapest units first. Each value, or *knob*, shifts one of the rule's choices, and "
            "all zeros is the rule itself."
        ),
        table(rows),
        "The `action` argument selects [other forms](../environments.md#action), which leave less "
        "to the rule:",
        table(forms),
    ]


def observation(task, env):
    words, rows = slice_words(env), []
    for name, at in env.observation_slices.items():
        own, parts = np.arange(at.start, at.stop), described(words, name, "slice")
        covered = [np.atleast_1d(own[part.within]) for part in parts]
        if sorted(np.concatenate(covered)) != [*own]:
            raise LookupError(f"the description of the slice {name!r} does not fit its size")
        rows += [
            {"Index": indices(where), "Name": f"`{name}`", "Meaning": meaning, "Scale": scale}
            for where, (meaning, scale, _) in zip(covered, parts, strict=True)
        ]
    leads = plant_of(env).forecast_leads * env.config.time.step_minutes
    minutes = [str(lead) for lead in leads if 0 < lead < 60]
    ahead = [f"{listed(minutes)} minutes"] if minutes else []
    ahead.append(f"{listed([number(lead / 60) for lead in leads if lead >= 60])} hours")
    notes = [
        f"The {len(leads)} lead times are the coming step, then {', then '.join(ahead)} after it. "
        "A lead time beyond the episode's end shows its last step.",
        "Values for each unit follow the numbering under [Units](#units).",
    ]
    if env.config.stations():
        notes.append(
            "A fleet's energy is what its vehicles have received so far, and its "
            "[envelopes](../concepts.md#envelopes) are the least and the most that this may be."
        )
    return [
        filled(
            f"The observation has {env.observation_space.shape[0]} values, clipped to "
            f"±{number(LIMIT)}. The scale is the quantity that a value of 1 stands for, and "
            "`env.unwrapped.observation_slices` maps each name to its indices."
        ),
        table(rows),
        filled(" ".join(notes)),
    ]


def reward(task, env):
    rows = [
        {"Term": f"`{line}`", "Charge": what, "Price": price}
        | {"Source": SOURCES.get(task.family, {}).get((line, price), "Assumed")}
        for line, what, price in dict.fromkeys(charges(env))
    ]
    terms = " + ".join(dict.fromkeys(line for line, _, _ in charges(env)))
    formula = f"reward = -{env.config.reward_per_dollar:g} * ({terms})"
    return [
        "The reward is minus the step's operating cost in dollars, scaled:",
        f"```text\n{filled(formula, ' ' * (formula.index('(') + 1), 88)}\n```",
        table(rows),
        filled(
            '`info["cost"]` is the sum in dollars, and `env.unwrapped.last_ledger()` has each '
            "term. [Settlement](../plant.md#settlement) gives the exact rules."
        ),
    ]


def episode(task, env):
    config, rules = env.config, plant_of(env).rules[0]
    start = [f"An episode begins at {config.time.start_hour:02.0f}:00 on a day of the split."]
    if rules["committable"]:
        start.append("The units that the rule would choose for the forecast are already running.")
    else:
        start.append("The units are already dispatched for the forecast of the first step.")
    if rules["longest_notice"]:
        start.append(
            "If the rule would have ordered a start before the episode, that start is on its way "
            "and is not charged."
        )
    if config.fleets:
        start.append("Parked vehicles have charged at an even pace since they arrived.")
    for level in dict.fromkeys(store.initial_soc for store in config.storage.values()):
        start.append(f"Storage is {level:.0%} full.")
    drawn = ["the day"] + ["the vehicles' movements"] * bool(config.stations())
    drawn += ["the forced outages"] * bool(rules["outages"])
    start.append(
        f'The seed of `reset` picks {listed(drawn)}, and `options={{"episode": n}}` fixes the day.'
    )
    end = [
        f"The episode never ends early. Step {config.time.steps} returns `terminated=True`, and "
        'its `info["metrics"]` has the totals of the episode.'
    ]
    if config.stations():
        end.append(
            "In that step, vehicles that are still parked must have the energy that an even pace "
            "would have given them."
        )
    return [filled(" ".join(start)), filled(" ".join(end))]


def arguments(task, env):
    config, plant, step = env.config, plant_of(env), env.config.time.step_minutes
    layers = [
        f"`{name}` (period {duration(layers_of(plant)[name].every * step)})"
        for name in playable_layers(plant)
    ]
    values = {
        "split": ("`train`", f"The days that episodes come from: {quoted(SPLITS, 'or')}"),
        "action": ("`compact`", f"The form of the action: {quoted(ACTIONS, 'or')}"),
        "reward": ("`cost`", "`cost`, `relative`, `vector` or a function of the step's costs"),
        "decide_every_minutes": ("Every step", f"How long an action holds: a multiple of {step}"),
        "layer": ("None", f"The one [layer](../layers.md) to control: {listed(layers, 'or')}"),
        "others": ("The rule", "The controller of the other layers"),
        "fleet": (f"`{config.fleet}`", "`vehicles` simulates every vehicle, not whole fleets"),
        "config": (f"`{task.config}`", "Another [system](../configs.md), or changes to this one"),
        "render_mode": ("None", quoted(RENDERERS, "or")),
    }
    if len(layers) == 1:
        del values["layer"], values["others"]
    if not config.fleets or any(fleet.occupancy for fleet in config.fleets.values()):
        del values["fleet"]
    rows = [
        {"Argument": f"`{name}`", "Default": default, "Meaning": meaning}
        for name, (default, meaning) in values.items()
    ]
    return [
        "`gym.make` takes these keywords, which [Environments](../environments.md#arguments) "
        "explains in full:",
        table(rows),
    ]


def available(task, env):
    rows = [
        {"Name": f"`{name}`", "Description": described(CONTROLLERS, name, "controller")}
        for name in sorted(task.controllers, key=lambda name: name in task.schemes)
        if name not in task.adapted
    ]
    if task.adapted:
        rows.append({"Name": ", ".join(map("`{}`".format, task.adapted)), "Description": ADAPTED})
    return ["`flexenv.evaluate` and the commands accept these names on this task:", table(rows)]


def earlier(task, env):
    """How the facts that the page gives for the newest version differ in the one before."""
    (old,) = (other for other in TASKS.values() if other.revised_as == task.name)
    before = DispatchEnv(old.config)
    if not before.observation_slices.items() <= env.observation_slices.items():
        raise LookupError(f"the observation of {old.id} is not the start of that of {task.id}")
    added = [name for name in env.observation_slices if name not in before.observation_slices]
    notes = [
        f"`{old.id}` uses the config {preset(old)}. Its observation space is "
        f"`{before.observation_space}`: the table above without {quoted(added)}."
    ]
    if (counts := episode_counts(old)) != episode_counts(task):
        notes.append(f"Its splits have these numbers of episodes: {counts}.")
    then, now = dict.fromkeys(charges(before)), dict.fromkeys(charges(env))
    notes += [f"Its `{charge[0]}` is {charge[2]}." for charge in then if charge not in now]
    if lines := sorted({line for line, _, _ in now} - {line for line, _, _ in then}):
        notes.append(f"Its reward has no {quoted(lines, 'or')}.")
    if lacking := [name for name in task.controllers if name not in old.controllers]:
        notes.append(f"It has no {quoted(lacking, 'or')} controller.")
    return [filled(" ".join(notes))]


def write(task, folder=PAGES):
    env = DispatchEnv(task.config)
    parts = [facts, units, action, observation, reward, episode, arguments, available]
    if any(other.revised_as == task.name for other in TASKS.values()):
        parts.append(earlier)
    for part in parts:
        rewrite(folder / f"{task.family}.md", part.__name__, "\n\n".join(part(task, env)))


if __name__ == "__main__":
    for newest in NEWEST:
        write(newest)
