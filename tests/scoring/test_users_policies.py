"""A user's policy can neither carry one episode into the next, nor write our columns."""

from functools import partial

import numpy as np
import pytest

import flexenv
from flexenv import InputError
from flexenv.scoring.result import RESERVED
from flexenv.scoring.store import Store

TASK = "DeepPeak-v1"


class Drifting:
    def __init__(self):
        self.calls = 0

    def __call__(self, observation):
        self.calls += 1
        return np.full(4, min(self.calls / 100, 1.0))


class Resetting(Drifting):
    def reset(self):
        self.calls = 0


class Seeded:
    def reset(self, seed):
        self.rng = np.random.default_rng(seed)

    def __call__(self, observation):
        return self.rng.uniform(-1, 1, 4)


class PredictingWithoutReset(Drifting):
    def predict(self, observation, deterministic):
        return self(observation), None


class Predicting(PredictingWithoutReset, Resetting):
    pass


class NeedsMore(Drifting):
    def reset(self, batch_size):
        raise AssertionError("we cannot know what to give it")


class Talkative(flexenv.Controller):
    action = "compact"

    def __init__(self, said):
        self.said = said

    def act(self, view):
        return np.zeros(4)

    def metrics(self):
        return self.said


def costs(policy, episodes):
    rows = flexenv.evaluate(TASK, {"mine": policy}, episodes=episodes).episodes
    return dict(zip(rows.episode, rows.total_cost, strict=True))


@pytest.mark.parametrize(
    "policy", [Resetting(), Seeded(), Predicting(), Resetting().__call__, partial(Resetting())]
)
def test_a_policy_is_reset_so_that_the_order_of_episodes_changes_nothing(policy, caplog):
    assert costs(policy, [0, 1, 2]) == costs(policy, [2, 1, 0])
    assert not caplog.text


@pytest.mark.parametrize("kind", [Drifting, NeedsMore, PredictingWithoutReset])
def test_a_policy_that_remembers_and_cannot_be_reset_is_warned_of_once(kind, caplog):
    policy = kind()
    costs(lambda seen: policy(seen), 2)
    costs(policy, 4)
    assert caplog.text.count("depend on the order of the episodes") == 2
    assert policy.calls == 6 * 24  # it is the user's own object that acts


def test_a_policy_that_only_keeps_a_log_is_not_warned_of(caplog):
    log = []
    costs(lambda seen: log.append(seen) or seen[:4].clip(-1, 1), 4)
    assert len(log) == 4 * 24
    assert not caplog.text


def test_a_controllers_metrics_change_no_column_of_ours():
    quiet = flexenv.score(TASK, {"mine": Talkative({})})
    schemes_own = ["planned_cost", "planned_lower_bound"]
    ours = {*quiet.summary, *quiet.episodes, "lower_bound"} - {*schemes_own}
    loud = flexenv.score(TASK, {"mine": Talkative(dict.fromkeys(ours, np.float32(7)))})
    columns = quiet.summary.columns.drop("decision_s")
    assert loud.summary[columns].equals(quiet.summary[columns])
    assert set(loud.summary.loc["mine", [f"own_{name}" for name in ours]]) == {7}
    assert {*quiet.summary} - {*quiet.episodes} <= RESERVED


def test_renaming_a_metric_loses_no_other_and_text_is_kept():
    said = {"week": 1, "own_week": 2, "mood": "fine"}
    result = flexenv.evaluate(TASK, {"mine": Talkative(said)}, episodes=1)
    row = result.episodes.iloc[0]
    assert row[["own_own_week", "own_week", "mood"]].tolist() == [1, 2, "fine"]
    assert result.summary.own_week.item() == 2


def test_a_stored_episodes_metrics_cannot_move_it_to_another_week(cli, tmp_path):
    cli("bench", TASK, "--controllers", "rule", "--episodes", 1, "--out", tmp_path)
    store = Store(tmp_path)
    week, outcome = store.result().episodes.week.item(), store.load(("rule", 0))
    outcome.metrics["week"] = 999
    store.save(("rule", 0), outcome)
    assert store.result().episodes[["week", "own_week"]].iloc[0].tolist() == [week, 999]


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("wrong", "cause"),
    [(np.full(4, np.nan), r"action\[0\] is NaN"), (np.zeros(3), "the action has")],
)
def test_a_bad_action_is_named_with_its_controller_episode_and_step(wrong, cause, jobs):
    def policy(observation):
        return wrong if observation[0] < 0.8 else np.zeros(4)  # 19 of 24 steps are left

    with pytest.raises(InputError, match=f"^controller 'mine', episode 3: step 5: {cause}"):
        flexenv.evaluate(TASK, {"rule": "rule", "mine": policy}, episodes=[3], jobs=jobs)


def test_a_policys_own_error_stays_its_own_and_says_where_it_arose():
    with pytest.raises(ZeroDivisionError) as raised:
        flexenv.evaluate(TASK, {"mine": lambda _: 1 / 0}, episodes=[3])
    assert raised.value.__notes__ == ["in step 0", "in controller 'mine', episode 3"]
