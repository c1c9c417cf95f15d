"""A controller's episodes as a Minari data set. docs/offline-data.md has the layout."""

import shutil
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import gymnasium as gym
import minari
import numpy as np
import pandas as pd
from minari.data_collector import EpisodeBuffer
from minari.dataset.minari_storage import MinariStorage

from ..arrays import Floats
from ..control.controller import Controller
from ..envs.precise import Float64Actions
from ..errors import InputError, SolverError
from ..files import locked
from ..loading.config import load_config
from ..version import __version__
from .committing import Committing
from .evaluation import Evaluation
from .recorded_runs import RecordedRuns
from .references import SEED, References, fingerprint, tasks_with_references
from .result import Result
from .rollout import ACTIONS_TRACE
from .running import Track
from .statistics import Estimate, ratio_interval
from .store import Store, file_stem
from .workers import Workers

SCALE = {"ref_min_score": "rule", "ref_max_score": "mpc"}  # Minari's keys, and whose return each is
_ROUNDING = 1e-9


class Recorded(NamedTuple):
    result: Result
    scores: Mapping[str, float] = {}  # by the keys of SCALE
    why_no_scores: str | None = None  # though they were asked for
    against_full: Estimate | None = None  # the cost of `commit` actions over the controller's own


class Recording:
    """Episodes are kept in a result folder as they end. The data set is a replay of all in it."""

    def __init__(self, evaluation: Evaluation, root: Path, action: str | None = None) -> None:
        """`action` is the form of the recorded actions, if it is not the controller's own."""
        if evaluation.seeds:
            raise InputError(
                "a data set is of one policy; give the policy.npz of one training seed"
            )
        ((name, actor),) = evaluation.actors.items()
        if not isinstance(actor, Controller):
            raise InputError("bound takes no actions, so there is nothing to record")
        self._evaluation, self._label = evaluation, name
        self._references: dict[str, object] = {label: label for label in SCALE.values()}
        self._whole: str | None = None
        if action not in (None, actor.action):
            _check_committing(evaluation, name, actor, action)
            self._whole, self._label = name, f"{name}-commit"
            self._references[name], actor = evaluation.given[name], Committing(actor, name)
            self._evaluation = self._evaluation_of(self._label, actor, evaluation.days)
        self._action, self._minutes = actor.action, self._evaluation.decision_minutes(actor)
        parts = [
            evaluation.task.id.removeprefix("flexenv/"),
            file_stem(self._label),
            *[f"every{self._minutes}"] * bool(self._minutes),
            evaluation.split,
            *[f"seed{evaluation.seed}"] * bool(evaluation.seed),
        ]
        self.id, self._runs = f"{'-'.join(parts)}-v0", RecordedRuns(root)
        self.folder, self._store = root / self.id, Store(self._runs.folder / self.id)

    def run(
        self, workers: Workers, track: Track, track_reference: Callable[[str], Track] | None
    ) -> Recorded:
        """Without `track_reference`, which follows a controller by name, no other one is run."""
        if self.folder.exists() and not self._store.folder.exists():
            raise InputError(f"{self.folder}: was not recorded here; choose another --out")
        with locked(self._store.folder):
            result = self._runs.complete(self._store, self._evaluation, workers, track)
            self._write(result)  # first, so that it is there if the references are cut short
            if track_reference is None:
                return Recorded(result)
            try:
                costs = {
                    label: self._costs(label, result, workers, track_reference(label))
                    for label in self._references
                }
            except SolverError as error:
                return Recorded(result, why_no_scores=str(error))
            recorded = self._compared(result, costs)
            if recorded.scores:
                count = {"num_episodes_average_score": len(result.episodes)}
                storage = MinariStorage.read(self.folder.absolute() / "data")
                storage.update_metadata({**recorded.scores, **count})
        return recorded

    def _evaluation_of(self, label: str, actor: object, episodes: Iterable[int]) -> Evaluation:
        own = self._evaluation
        common = own.config, own.split, [*episodes], own.seed, own.options
        return Evaluation(own.task.id, {label: actor}, *common)

    def _costs(self, label: str, result: Result, workers: Workers, track: Track) -> Floats:
        """A reference's, in each of the result's episodes."""
        episodes = result.episodes["episode"].tolist()
        rows = result.episodes if label == self._label else _stored(self._evaluation, label)
        if rows is None:
            evaluation = self._evaluation_of(label, self._references[label], episodes)
            store = Store(self._store.folder / "references" / file_stem(label))
            rows = self._runs.complete(store, evaluation, workers, track).episodes
        return np.asarray(rows.set_index("episode").loc[episodes, "total_cost"], float)

    def _compared(self, result: Result, costs: Mapping[str, Floats]) -> Recorded:
        ratio = None
        if self._whole:
            own, full = result.episodes["total_cost"].to_numpy(), costs[self._whole]
            weeks, positive = result.episodes["week"].to_numpy(), min(*own, *full) > 0
            ratio = ratio_interval(own, full, weeks, log=positive)
        means = {key: float(costs[label].mean()) for key, label in SCALE.items()}
        rule, mpc = means.values()
        # Otherwise Minari would divide by next to nothing, or rank the dearer policy higher.
        if rule - mpc <= max(self._evaluation.options.gap, _ROUNDING) * abs(mpc):
            cause = (
                f"on these episodes mpc (${mpc:,.0f}) is not cheaper than rule (${rule:,.0f}) by "
                "more than the solver's gap, so the two make no scale. More --episodes may give one"
            )
            return Recorded(result, {}, cause, ratio)
        per_dollar = self._evaluation.config.reward_per_dollar
        return Recorded(
            result, {key: -per_dollar * cost for key, cost in means.items()}, None, ratio
        )

    def _write(self, result: Result) -> None:
        """Beside the episodes first, so that the data set is never seen half written."""
        env, staged = self._environment(), self._store.folder / "data-set"
        shutil.rmtree(staged, ignore_errors=True)
        staged.mkdir()
        spaces = env.observation_space, env.action_space
        # Minari joins a relative path to itself.
        storage = MinariStorage.new(staged.absolute() / "data", *spaces, env.spec)
        about = f"{self._label} on the {self._evaluation.split} split, by flexenv {__version__}"
        storage.update_metadata(
            {
                "dataset_id": self.id,
                "algorithm_name": self._label,
                "description": about,
                "minari_version": minari.__version__,
            }
        )
        storage.update_episodes(
            self._replayed(env, int(episode), cost)
            for episode, cost in zip(
                result.episodes.episode, result.episodes.total_cost, strict=True
            )
        )
        shutil.rmtree(self.folder, ignore_errors=True)
        staged.rename(self.folder)

    def _environment(self) -> gym.Env[Any, Any]:
        evaluation = self._evaluation
        arguments: dict[str, Any] = {"split": evaluation.split, "action": self._action}
        arguments |= {"decide_every_minutes": self._minutes}
        if evaluation.config != load_config(evaluation.task.config):
            arguments["config"] = evaluation.config.model_dump(mode="json")
        return Float64Actions(gym.make(gym.spec(evaluation.task.id), **arguments))

    def _replayed(self, env: gym.Env[Any, Any], episode: int, cost: float) -> EpisodeBuffer:
        outcome, seed = self._store.load((self._label, episode)), self._evaluation.seed
        assert outcome is not None
        actions: Floats = outcome.traces[ACTIONS_TRACE].clip(-1, 1).astype(env.action_space.dtype)
        first, _ = env.reset(seed=seed, options={"episode": episode})
        masks_now = env.get_wrapper_attr("action_masks")
        steps, masks = [], [masks_now()]
        for action in actions:
            steps.append(env.step(action))
            masks.append(masks_now())
        seen, rewards, terminations, truncations, infos = zip(*steps, strict=True)
        if not np.isclose(replayed := infos[-1]["metrics"]["total_cost"], cost, rtol=1e-6):
            raise InputError(
                f"{self._store.folder}: episode {episode} cost ${cost:,.0f} when it was run, but "
                f"its actions now cost ${replayed:,.0f}; record into another folder"
            )
        lines = [name for name in infos[-1] if name not in ("metrics", "episode_index")]
        # Minari has an info for each observation, and the first is the reset's.
        kept = {n: np.insert([info[n] for info in infos], 0, 0) for n in lines}
        if self._action == "commit":
            kept["action_masks"] = np.array(masks)
        return EpisodeBuffer(
            seed=seed,
            options={"episode": episode},
            observations=[first, *seen],
            actions=list(actions),
            rewards=list(rewards),
            terminations=list(terminations),
            truncations=list(truncations),
            infos=kept,
        )


def _check_committing(
    evaluation: Evaluation, name: str, actor: Controller, action: str | None
) -> None:
    if action != "commit":
        raise InputError(
            f"--action is {action!r}, but must be commit; leave it out to record {name}'s own "
            f"{actor.action} actions"
        )
    if actor.action != "full":
        raise InputError(
            f"--action commit needs a controller that makes whole decisions, such as mpc, but "
            f"{name} gives {actor.action} actions"
        )
    if all(unit.must_run for unit in evaluation.config.switched()):
        raise InputError(
            "every unit of this system must run, so a commit action decides nothing; leave out "
            "--action"
        )
    if evaluation.decide_every_minutes not in (None, evaluation.config.time.step_minutes):
        raise InputError(
            f"{name} is asked in every step, so --action commit takes no --decide-every-minutes"
        )


def _stored(evaluation: Evaluation, label: str) -> pd.DataFrame | None:
    """A controller's rows in the results that come with the package, if those are of this run."""
    task = evaluation.task.name
    if evaluation.seed != SEED or task not in tasks_with_references(evaluation.split):
        return None
    references, options = References.load(task, evaluation.split), evaluation.options
    about, rows = references.about, references.result.episodes
    same = (about["solver"]["solver"], about["solver"]["gap"]) == (options.solver, options.gap)
    if not same or about["fingerprint"] != fingerprint(evaluation.config):
        return None
    own = rows[rows["controller"] == label]
    return own if {*evaluation.days} <= {*own["episode"]} else None
