"""A policy on another system than its own: it runs if all that it reads and sets is there."""

import json
from functools import cache

import numpy as np
import pytest
from support import FIXTURES, ROOT

import flexenv
from flexenv.agents.fitting import layout, marks
from flexenv.agents.policy import Policy, shipped
from flexenv.baselines.schemes.hybrid import Hybrid
from flexenv.envs.single import DispatchEnv
from flexenv.errors import PolicyMismatchError
from flexenv.loading.config import load_config
from flexenv.plant.build import build_plant
from flexenv.registry import TASKS, find_task

SHIPPED = sorted((ROOT / "agents" / "policies").glob("*.npz"))
RELEASED = [FIXTURES / "policy-1.npz", FIXTURES / "policy-2.npz"]
LOAD = load_config("rts26").model_dump(exclude_none=True)["interruptible"]
STORE = load_config("rts26").model_dump(exclude_none=True)["storage"]


@cache
def spelt_out(preset):
    return load_config(preset).model_dump(exclude_none=True)


def with_units(preset, change):
    return spelt_out(preset) | {"units": change(list(spelt_out(preset)["units"]))}


def one_more(units):
    return [units[2] | {"name": "new"}, *units]


def one_fewer(units):
    return units[:2] + units[3:]


def begun(policy, config, **form):
    env = DispatchEnv(config, "validation", policy.action, **form)
    env.reset(seed=0, options={"episode": 1})
    policy.reset(env.view(), 0)
    return env


def committed(task, config, episodes):
    """[episode, step, unit], by `ppo-units`."""
    run = flexenv.evaluate(task, "ppo-units", config=config, split="validation", episodes=episodes)
    return np.array([day.committed for day in run.trajectories.values()])


def by_name(env, observation):
    return {name: observation[at] for name, at in env.observation_slices.items()}


def reading(config, name, action="compact"):
    """A policy as `flexenv train` notes it, whose every output reads one slice."""
    plant = build_plant(load_config(config))
    sizes = layout(plant, action)
    read = np.repeat(
        [own == name for own in sizes["observation"]], [*sizes["observation"].values()]
    )
    weight = np.outer(read, np.ones(sum(sizes["action"].values())))
    about = {"layout": sizes, "marks": marks(plant), "activations": ["clip"], "action": action}
    return Policy([(weight, np.zeros(weight.shape[1]))], about)


@pytest.mark.parametrize("path", SHIPPED + RELEASED, ids=lambda path: path.stem)
def test_on_its_own_system_a_policy_gives_the_actions_of_its_file_to_the_bit(path):
    policy = Policy.load(path)
    env = begun(policy, find_task(policy.about["task"]).config, layer=policy.layer)
    seen = []
    for _ in range(4):
        seen.append(env.view().observation)
        action = policy.act(env.view())
        assert np.array_equal(action, policy(seen[-1]))
        env.step(action)
    assert np.array_equal(policy.choose(np.array(seen), None), policy(np.array(seen)))


def test_every_shipped_policy_runs_with_a_unit_more_or_fewer(task):
    change = one_more if task.revised_as else one_fewer
    names = [name for name in ("ppo", "ppo-units", "ppo-team") if name in task.controllers]
    config = with_units(task.config, change)
    rows = flexenv.evaluate(
        task.name, names, config=config, split="validation", episodes=1
    ).episodes
    assert (rows.controller.tolist(), rows.violations.sum()) == (names, 0)


def test_bench_runs_shipped_and_released_files_with_a_unit_added(cli, tmp_path):
    path = tmp_path / "more.toml"
    unit = 'name = "new"\nmin_mw = 20\nmax_mw = 100\ncost = { linear = 30 }'
    path.write_text(f'version = 1\nextends = "rts26-v1"\n[[units]]\n{unit}\n')
    names = ["ppo", "ppo-units", *map(str, RELEASED)]
    command = "bench", "DeepPeak-v1", "--config", path, "--episodes", 1, "--jobs", 1, "--json"
    printed = cli(*command, "--split", "validation", "--controllers", ",".join(names))
    assert [row["controller"] for row in json.loads(printed.out)["summary"]] == names


def test_each_weight_meets_the_value_that_it_was_trained_on_and_a_new_knob_is_the_rules():
    """The unit moves the slices behind it, and the reserve product the knobs behind its own."""
    policy, own = shipped("DeepPeak-v1.npz"), DispatchEnv("rts26-v1")
    reserve = {"direction": "up", "response_minutes": 60, "shortfall_per_mwh": 100}
    env = begun(policy, with_units("rts26-v1", one_more) | {"products": {"spinning": reserve}})
    for _ in range(6):
        seen, as_at_home = (
            by_name(env, env.view().observation),
            np.ones(own.observation_space.shape),
        )
        for name, at in own.observation_slices.items():
            if name not in ("online", "output", "locked", "status_age"):
                as_at_home[at] = seen.get(name, 0)
        action = policy.act(env.view())
        assert action == pytest.approx(np.insert(policy(as_at_home), 2, [0, 0]), abs=1e-9)
        env.step(action)


@pytest.mark.parametrize("task", ["TightBalance-v1", "DeepPeak-v1", "MultiTimescale-v1"])
def test_the_order_of_the_units_changes_nothing_that_is_done_to_each(task):
    """Prices differ a little, so that no two units tie. Outages are drawn by place, and are off."""
    own = spelt_out(TASKS[task].config) | {"outages": None}
    units = [
        own["units"][n]
        | {"cost": None, "cost_curve": [(mw, cost + mw * n / 1000) for mw, cost in unit.curve()]}
        for n, unit in enumerate(load_config(own).units)
    ]
    order = np.random.default_rng(0).permutation(len(units))
    first, second = (
        committed(task, own | {"units": listed}, 3)[:, :, : len(units)]
        for listed in (units, [units[n] for n in order])
    )
    assert np.array_equal(first[:, :, order], second)
    assert np.diff(first, axis=1).sum() > 10  # units do start and stop on these days


def test_a_unit_is_judged_by_its_own_price_and_not_by_the_one_in_the_file():
    def hours_on(price):
        change = {"extends": "rts26-v1", "units": [{"name": "gen12", "cost": {"linear": price}}]}
        return committed("DeepPeak-v1", change, 1)[:, :, 11].sum()

    assert hours_on(1) > hours_on(500) + 12


def test_a_network_that_never_saw_status_age_or_notice_is_not_given_them():
    def inputs(config):
        env = begun(policy, config)
        seen = env.view().observation
        return policy._fitted.switching.reader(seen[None]), by_name(env, seen)

    policy = shipped("DeepPeak-v1-units.npz")
    policy.switching.reader.age = "locked"  # as if it were trained on the basic observation
    late = [{"name": "gen12", "start_notice_hours": 2}]
    choices, seen = inputs({"extends": "rts26-v1", "units": late})
    assert choices.inputs.shape[1] == policy.switching.reader.inputs
    assert np.array_equal(choices.inputs[:, 9], seen["locked"][choices.units])
    assert seen["status_age"][choices.units].all()


def test_a_policy_that_has_run_elsewhere_is_still_its_own_systems(tmp_path):
    policy, seen = Policy.load(RELEASED[1]), DispatchEnv("rts26-v1").reset(seed=0)[0]
    before = policy(seen), policy.digest
    env = begun(policy, with_units("rts26-v1", one_more))
    policy.save(tmp_path / "again.npz")
    assert np.array_equal(policy(seen), before[0])
    assert policy.digest == before[1] == Policy.load(tmp_path / "again.npz").digest
    with pytest.raises(PolicyMismatchError, match=f"takes observations of {len(seen)} values"):
        policy(env.view().observation)


@pytest.mark.parametrize(
    ("task", "name", "changes", "cause"),
    [
        ("DeepPeak-v1", "ppo", {"storage": False}, "action's 'storage_power'"),
        ("DeepPeak", "ppo", {"interruptible": {"user": {"copies": 2}}}, "3 values.*'calls_left'"),
        ("DeepPeak-v1", "ppo-units", {"observation": "basic"}, "observation's 'status_age'"),
        ("TightBalance-v1", "ppo", {"fleets": {"home": False}}, "observation's 'fleets'"),
        ("TightBalance-v1", "ppo", {"separate_knobs": True}, "action's 'fleet_power'"),
        ("TightBalance-v1", "ppo-units", {"interruptible": LOAD}, "load in the action's 'units'"),
        (
            "MultiTimescale-v1",
            "ppo-units",
            {"unit_table": {"start_notice_hours": False}},
            "observation's 'starting'",
        ),
        (  # 13 forecasts, as at home, but they end 15 hours ahead and not 23
            "DeepPeak-v1",
            "ppo",
            {"time": {"step_minutes": 30, "episode_hours": 16}},
            "'net_load' slice.*forecast leads in other places",
        ),
        (  # now the quickest, and so the first
            "TightBalance-v1",
            "ppo",
            {"products": {"replacement": {"response_minutes": 5}}},
            "'required' slice.*reserve products in other places",
        ),
    ],
)
def test_what_a_policy_reads_or_sets_must_be_there(task, name, changes, cause):
    with pytest.raises(PolicyMismatchError, match=cause):
        flexenv.evaluate(task, name, config={"extends": TASKS[task].config, **changes})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (one_more, "29 values in the observation's 'output' slice, but .* have 30"),
        (lambda units: units[::-1], "'output' slice.*units in other places"),
        (lambda units: [*one_fewer(units), units[0] | {"name": "new"}], "units in other places"),
    ],
)
def test_a_policy_with_weights_for_each_unit_needs_those_units_in_their_places(change, cause):
    shared = Policy.load(RELEASED[1])  # a released file notes no marks, but describes its units
    shared.switching.summary[0][0][DispatchEnv("rts26-v1").observation_slices["output"]] = 0.1
    for policy in (reading("rts26-v1", "output"), shared):
        with pytest.raises(PolicyMismatchError, match=cause):
            begun(policy, with_units("rts26-v1", change))


def test_a_policy_with_an_output_for_each_unit_needs_as_many():
    with pytest.raises(PolicyMismatchError, match="29 values in the action's 'online'"):
        begun(reading("rts26", "time", "commit"), with_units("rts26", one_more))


def test_a_store_may_change_in_its_place_but_not_take_anothers():
    def stores(*sizes):
        each = {f"s{n}": STORE["battery"] | {"capacity_mwh": mwh} for n, mwh in enumerate(sizes)}
        return spelt_out("rts26") | {"storage": each}

    policy = reading(stores(400, 800), "storage")
    assert len(policy.act(begun(policy, stores(500, 800)).view())) == 4
    with pytest.raises(PolicyMismatchError, match=r"'storage' slice.*stores in other places"):
        begun(policy, stores(800, 400))


def test_a_knob_that_is_always_zero_need_not_be_there():
    policy = reading("rts26", "time")
    policy.layers[0][0][:, 2] = 0.0  # storage_power
    view = begun(policy, {"extends": "rts26", "storage": False}).view()
    assert policy.act(view) == pytest.approx([view.observation[:4].sum().clip(-1, 1)] * 3)


def test_the_hybrid_runs_its_policy_on_a_system_with_one_more_unit():
    hybrid = Hybrid(policy="TightBalance-v1.npz")
    env = DispatchEnv(with_units("rts24-v1", one_more), "validation", "full")
    env.reset(seed=0)
    hybrid.reset(env.view(), 0)
    assert len(hybrid.act(env.view()).online) == len(spelt_out("rts24-v1")["units"]) + 1
