"""A controller's episodes as a Minari data set. docs/training.md has the layout."""

import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

import gymnasium as gym
import minari
import numpy as np
from minari.data_collector import EpisodeBuffer
from minari.dataset.minari_storage import MinariStorage

from ..arrays import Floats
from ..control.controller import Controller
from ..envs.precise import Float64Actions
from ..errors import InputError
from ..files import locked
from ..loading.config import load_config
from ..version import __version__
from .evaluation import Evaluation
from .result import Result
from .rollout import ACTIONS_TRACE
from .running import Track, run_jobs
from .store import Store, file_stem
from .workers import Workers


class Recording:
    """Episodes are kept in a result folder as they end. The data set is a replay of all in it."""

    def __init__(self, evaluation: Evaluation, root: Path) -> None:
        ((self._label, actor),) = evaluation.actors.items()
        if not isinstance(actor, Controller):
            raise InputError("bound takes no actions, so there is nothing to record")
        self._evaluation, self._action = evaluation, actor.action
        self._minutes = evaluation.decision_minutes(actor)
        parts = [
            evaluation.task.id.removeprefix("flexenv/"),
            file_stem(self._label),
            *[f"every{self._minutes}"] * bool(self._minutes),
            evaluation.split,
            *[f"seed{evaluation.seed}"] * bool(evaluation.seed),
        ]
        self.id = f"{'-'.join(parts)}-v0"
        self.folder, self._store = root / self.id, Store(root / ".runs" / self.id)

    def run(self, workers: Workers, track: Track) -> Result:
        if self.folder.exists() and not self._store.folder.exists():
            raise InputError(f"{self.folder}: was not recorded here; choose another --out")
        with locked(self._store.folder):
            self._store.claim_for(self._evaluation)
            jobs = [replace(job, keeps_actions=True) for job in self._evaluation.jobs()]
            run_jobs(jobs, workers, self._store, track)
            result = self._store.result()
            self._write(result)
        return result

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
        seen, rewards, terminations, truncations, infos = zip(*map(env.step, actions), strict=True)
        if not np.isclose(replayed := infos[-1]["metrics"]["total_cost"], cost, rtol=1e-6):
            raise InputError(
                f"{self._store.folder}: episode {episode} cost ${cost:,.0f} when it was run, but "
                f"its actions now cost ${replayed:,.0f}; record into another folder"
            )
        lines = [name for name in infos[-1] if name not in ("metrics", "episode_index")]
        return EpisodeBuffer(
            seed=seed,
            options={"episode": episode},
            observations=[first, *seen],
            actions=list(actions),
            rewards=list(rewards),
            terminations=list(terminations),
            truncations=list(truncations),
            # Minari has an info for each observation, and the first is the reset's.
            infos={n: np.insert([info[n] for info in infos], 0, 0) for n in lines},
        )
