"""Training on the train split, with selection on validation."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from stable_baselines3.common.logger import configure

from flexenv.envs.actions import held_steps
from flexenv.envs.layers import DISPATCH
from flexenv.envs.single import DispatchEnv
from flexenv.errors import InputError
from flexenv.files import writing
from flexenv.loading.config import ConfigLike, load_config
from flexenv.plant.build import build_plant
from flexenv.registry import Task
from flexenv.scoring.identity import as_record, differences, require_same_run
from flexenv.scoring.importing import is_import
from flexenv.scoring.policies import read_policy
from flexenv.scoring.result import Result
from flexenv.scoring.team import in_layer
from flexenv.system.config import Config

from .fitting import layout, marks
from .folder import CHECKPOINT, MODEL, POLICY, RESULTS, check_results, read_record, write_record
from .imitation import Commitments, imitate
from .learner import Learner
from .networks import actor_layers, switching_arrays, zeroed
from .policy import Policy, mean_cost
from .selection import rule_cost, with_idle_knobs_zeroed
from .settings import Settings, load_settings
from .teacher import Teacher

Report = Callable[[int, int, float], None]  # steps done, steps in all, validation cost


@dataclass(frozen=True)
class Run:
    """One seed's training. It can be sent to another process. The caller locks its folder."""

    task: Task
    config: Config
    algo: str
    settings: Settings
    seed: int
    folder: Path
    may_go_on: bool = False  # from a finished run with fewer steps
    commitments: Commitments | None = None  # the teacher's
    brought: dict[str, bytes] | None = None  # the finished run, for a worker with a disk of its own
    others: dict[str, object] | None = None  # who plays the other layers

    def identity(self) -> dict[str, Any]:
        about: dict[str, Any] = {"task": self.task.id, "algo": self.algo, "seed": self.seed}
        if self.settings.layer:
            others = (self.others or {}).items()
            about["others"] = {layer: getattr(one, "digest", one) for layer, one in others}
        return {**about, "settings": self.settings, "config": self.config}

    def earlier(self) -> dict[str, Any] | None:
        """What the folder holds of this run, or of one it goes on from. All else is refused."""
        if (record := read_record(self.folder)) is None:
            return None
        identity = self.identity()
        steps = record["settings"].get("steps")
        shorter = identity | {"settings": replace(self.settings, steps=steps)}
        if self.may_go_on and not differences(record, shorter) and steps != self.settings.steps:
            if not record["finished"] or steps > self.settings.steps:
                raise InputError(
                    f"{self.folder}: holds a different run (it differs in settings), of {steps:,} "
                    "steps. Once that has finished, more --steps go on from it"
                )
        else:
            require_same_run(self.folder, record, identity)
        check_results(self.folder, record)
        return record

    def finished(self) -> bool:
        record = self.earlier()
        return record is not None and record["finished"] and record["steps"] >= self.settings.steps

    def teacher(self) -> Teacher | None:
        """Whom this run has yet to imitate."""
        name, episodes = self.settings.imitate, self.settings.imitate_episodes
        record = self.earlier()
        begun = record and (_legs_done(record) or (self.folder / CHECKPOINT).exists())
        return Teacher(self.task, self.config, name, episodes) if name and not begun else None

    def taught_by(self, lessons: Result) -> "Run":
        commitments = {episode: run.committed for (_, episode), run in lessons.trajectories.items()}
        return replace(self, commitments=commitments)

    def train(self, report: Report) -> dict[str, Any]:
        """Train, or go on from the last checkpoint; return a summary."""
        if self.brought and read_record(self.folder) is None:
            self.receive(self.brought)
        if not self.finished():
            self._learn(report)
        return self.summary()

    def summary(self) -> dict[str, Any]:
        record = self.earlier() or {}
        names = ("task", "algo", "seed", "steps", "validation_cost", "seconds")
        more = {"rule_validation_cost": rule_cost(self.config), "policy": str(self.folder / POLICY)}
        return {name: record[name] for name in names} | more

    def for_a_worker(self) -> "Run":
        """The same run for a process whose working folder, or disk, may be another."""
        record = self.earlier()
        brought = self.results() if record and _legs_done(record) else None
        return replace(self, folder=self.folder.absolute(), brought=brought)

    def results(self) -> dict[str, bytes]:
        return {name: (self.folder / name).read_bytes() for name in RESULTS}

    def receive(self, results: dict[str, bytes]) -> None:
        """Keep what was made on another disk."""
        for name in RESULTS:
            with writing(self.folder / name) as file:
                file.write(results[name])

    def _learn(self, report: Report) -> None:
        learner, record = self._begin()
        identity, checkpoint = as_record(self.identity()), self.folder / CHECKPOINT
        write_record(self.folder, record | identity)
        logger = configure(str(self.folder / "tensorboard"), ["tensorboard"])
        learner.model.set_logger(logger)
        began = time.perf_counter() - record["seconds"]
        done = [stage for stage in record["history"] if stage["steps"] > learner.first_step]
        for stage in range(len(done), learner.stages):
            learner.learn(stage)
            cost = self._validate(learner, record)
            logger.record("validation/total_cost", cost)
            logger.dump(learner.model.num_timesteps)
            record["seconds"] = time.perf_counter() - began
            learner.save(checkpoint, record)
            write_record(self.folder, record | identity)
            report(learner.model.num_timesteps, learner.steps, cost)
        logger.close()
        write_record(self.folder, record | {"finished": True} | identity)
        checkpoint.unlink()

    def _begin(self) -> tuple[Learner, dict[str, Any]]:
        """From the checkpoint; else from the finished run's model; else from the teacher."""
        began, earlier, checkpoint = time.perf_counter(), self.earlier(), self.folder / CHECKPOINT
        first = _legs_done(earlier) if earlier else 0
        if earlier and earlier["finished"]:
            checkpoint.unlink(missing_ok=True)  # left if that run was stopped at its very end
        learner = Learner(
            self.task.id, self.config, self.algo, self.settings, self.seed, first, self.others
        )
        if checkpoint.exists():
            return learner, learner.restore(checkpoint)
        record: dict[str, Any] = {"finished": False, "steps": learner.steps, "seconds": 0.0}
        record |= {"validation_cost": None, "history": []}
        if earlier and first:
            learner.take_weights(self.folder / MODEL)
            kept = [stage for stage in earlier["history"] if stage["steps"] <= first]
            record |= {name: earlier[name] for name in ("seconds", "validation_cost")}
            return learner, record | {"history": kept, "went_on_from": first}
        if self.settings.imitate:
            assert self.commitments is not None, "the teacher has not been run"
            updates = self.settings.imitate_updates
            imitate(learner.model.policy, self.config, self.commitments, updates, self.seed)
            write_record(self.folder, record | as_record(self.identity()))
            self._validate(learner, record)
        return learner, record | {"seconds": time.perf_counter() - began}

    def _validate(self, learner: Learner, record: dict[str, Any]) -> float:
        """Add the policy's cost to the history, and keep the policy if it is the best so far."""
        settings, model = self.settings, learner.model
        layers, activations = actor_layers(model)
        about = {"task": self.task.id, "algo": self.algo, "seed": self.seed, "steps": learner.steps}
        about |= {"action": settings.action, "decide_every_minutes": settings.decide_every_minutes}
        plant = build_plant(self.config)
        about |= {"layout": layout(plant, settings.action, settings.layer), "marks": marks(plant)}
        about |= {"layer": settings.layer} if settings.layer else {}
        cost_of = partial(mean_cost, config=self.config, split="validation", others=self.others)
        policy = Policy(layers, about | {"activations": activations}, switching_arrays(model))
        cost, idle = cost_of(policy), list[int]()
        if settings.zero_knobs:
            policy, cost, idle = with_idle_knobs_zeroed(policy, cost, cost_of)
        record["history"].append({"steps": model.num_timesteps, "validation_cost": cost})
        if record["validation_cost"] is None or cost < record["validation_cost"]:
            record["validation_cost"] = cost
            policy.about.update(validation_cost=cost, selected_at=model.num_timesteps)
            policy.save(self.folder / POLICY)
            with zeroed(model, idle), writing(self.folder / MODEL) as file:
                model.save(file, exclude=["lr_schedule"])
        return cost


def _legs_done(record: dict[str, Any]) -> int:
    """The steps of the finished run that a folder holds, or that its run went on from."""
    return int(record["steps"] if record["finished"] else record.get("went_on_from", 0))


def _begun_with(settings: Settings, folder: Path) -> bool:
    """Earlier releases gave a task's settings to any system, and such a run goes on with them."""
    if (record := read_record(folder)) is None:
        return False
    then = replace(settings, steps=record["settings"].get("steps"))
    return not differences(record, {"settings": then})


def _loaded(others: Mapping[str, str], task: Task, system: Config) -> dict[str, object]:
    """Files are read here: a run is known by their weights, and a worker may have another disk."""
    plant = build_plant(system)
    names = {
        layer: name if is_import(name) else str(in_layer(name, layer, task, plant))
        for layer, name in others.items()
    }
    files = {name: read_policy(name) for name in set(names.values())}
    return {layer: files[name] or name for layer, name in names.items() if name != "rule"}


def plan_runs(
    task: Task,
    algo: str,
    steps: int | None,
    config: ConfigLike | None,
    folders: dict[int, Path],
    action: str = "compact",
    layer: str | None = None,
    others: Mapping[int, Mapping[str, str]] | None = None,
    may_go_on: bool = True,
    **changes: Any,
) -> list[Run]:
    """A run for each seed's folder. All are checked before any begins. None changes no setting.

    With `layer`, `others` has for each seed the names or policy files that play other layers.
    """
    given = {key: value for key, value in {"steps": steps, **changes}.items() if value is not None}
    system = load_config(task.config if config is None else config)
    partners = {seed: _loaded(own, task, system) for seed, own in (others or {}).items()}
    for own in partners.values() if layer else ():  # making an environment checks them
        pace: dict[str, Any] = {"decide_every_minutes": changes.get("decide_every_minutes")}
        DispatchEnv(system, action=action, layer=layer, others=own, **pace)
    if layer == DISPATCH:  # it has no units to choose
        action = "compact"
        given = {key: value for key, value in given.items() if not key.startswith("imitate")}
    settings, tuned = (
        replace(load_settings(one, algo, action, layer), **given) for one in (task.on(system), task)
    )
    if action == "compact" and (settings.imitate or settings.imitate_episodes):
        raise InputError("only commitments are imitated, so that needs --action units or commit")
    held_steps(system, action, settings.decide_every_minutes)
    if action != "compact" and not build_plant(system).rules["committable"][0]:
        raise InputError(f"every unit of this system must run, so {action} has none to choose")
    runs = [
        Run(
            task,
            system,
            algo,
            own,
            seed,
            folder,
            may_go_on and steps is not None,
            others=partners.get(seed),
        )
        for seed, folder in folders.items()
        for own in [tuned if _begun_with(tuned, folder) else settings]
    ]
    for run in runs:
        run.teacher()
    return runs
