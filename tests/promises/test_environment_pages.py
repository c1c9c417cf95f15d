"""The pages in docs/environments/ say what the environments do."""

import re
import shutil

import environment_pages as pages
import gymnasium as gym
import pytest

from flexenv.plant.tables import COST_LINES
from flexenv.registry import TASKS

each_page = pytest.mark.parametrize("newest", pages.NEWEST, ids=lambda task: task.name)


@each_page
def test_a_page_is_what_the_script_writes(newest, tmp_path):
    page = pages.PAGES / f"{newest.family}.md"
    shutil.copy(page, tmp_path)
    pages.write(newest, tmp_path)
    written = (tmp_path / page.name).read_text("utf-8")
    assert page.read_text("utf-8") == written, "run python benchmarks/environment_pages.py"


@each_page
def test_a_pages_formula_gives_the_reward(newest):
    page = (pages.PAGES / f"{newest.family}.md").read_text("utf-8")
    scale, terms = re.search(r"^reward = (\S+) \* \((.*?)\)", page, re.M | re.S).groups()
    terms = re.findall(r"\w+", terms)
    assert set(terms) <= set(COST_LINES)
    env = gym.make(newest.id, action="full").unwrapped
    env.reset(seed=0)
    env.action_space.seed(0)
    for _ in range(env.config.time.steps):
        reward, ledger = env.step(env.action_space.sample())[1], env.last_ledger()
        assert reward == pytest.approx(float(scale) * sum(ledger[term] for term in terms))


@pytest.mark.parametrize(
    ("part", "slices", "name", "message"),
    [
        (pages.action, "action_slices", "new", "knob 'new' has no description"),
        (pages.observation, "observation_slices", "new", "slice 'new' has no description"),
        (pages.observation, "observation_slices", "time", "'time' does not fit its size"),
    ],
)
def test_the_script_refuses_values_that_it_has_no_words_for(part, slices, name, message):
    task = TASKS["DeepPeak-v1"]
    env = gym.make(task.id).unwrapped
    setattr(env, slices, {name: slice(0, 5)})
    with pytest.raises(LookupError, match=message):
        part(task, env)
