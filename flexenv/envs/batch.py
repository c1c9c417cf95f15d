"""The arrays behind one or many environments, and the calls that move them."""

from copy import deepcopy
from functools import cached_property, partial
from itertools import accumulate
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space

from ..arrays import Flags, Floats, Ints, Observation
from ..errors import InputError, unknown
from ..fleet.vehicles import Vehicles, departure_charge, drawn_vehicles
from ..loading.config import ConfigLike, load_config
from ..plant.forecast_points import blank_outlooks, fill_outlooks
from ..plant.state import blank_state
from ..plant.tables import COUNT_LINES, LINE, LINES, MEAN_LINES, Plant, State, World
from ..rule.knobs import knob_columns
from ..system.base import validate
from ..system.config import Config
from . import kernels
from .actions import action_sizes, action_space, as_numbers, held_steps, not_finite
from .episodes import episodes_of
from .memory_needs import require_room_for_envs
from .observation import observation_sizes
from .rewards import Reward, check_reward
from .scales import LIMIT
from .threads import in_parts

DRAWN = -1  # in place of an episode: the random number picks it
_MEANS = [LINES.index(name) for name in MEAN_LINES]
_SUMMED = ("cost", "shed_mwh", "urc", "overload_mwh")
_FLEETS = ("aggregate", "vehicles")


def slices(sizes: dict[str, int]) -> dict[str, slice]:
    ends = accumulate(sizes.values())
    return {
        name: slice(end - sizes[name], end)
        for name, end in zip(sizes, ends, strict=True)
        if sizes[name]
    }


class Batch:
    def __init__(
        self,
        count: int,
        config: ConfigLike,
        split: str,
        action: str,
        reward: Reward,
        fleet: str | None,
        threads: int = 1,
        decide_every_minutes: int | None = None,
    ):
        check_reward(reward)
        self.config = load_config(config)
        if fleet is not None:
            if fleet not in _FLEETS:
                raise unknown("fleet", fleet, _FLEETS)
            self.config = validate(Config, {**dict(self.config), "fleet": fleet}, "fleet")
        self.plant, self.world, self.scenario_model, self.origins = episodes_of(self.config, split)
        self.split = split
        require_room_for_envs(count, self.plant, action, self.config)
        self._allocate(count, action, reward, min(count, len(self.origins)))
        self._threads = threads
        self.held_steps = held_steps(self.config, action, decide_every_minutes)
        # Every episode is tabled once, unless that takes more room than a row for each environment.
        self._all_tabled = count >= len(self.origins)
        if self._all_tabled:
            self._table(np.arange(len(self.origins)), self.origins)

    def _allocate(self, count: int, action: str, reward: Reward, outlooks: int) -> None:
        actions, observations = action_sizes(self.plant, action), observation_sizes(self.plant)
        self.action, self.reward, self.steps = action, reward, int(self.plant.rules["steps"][0])
        self._threads = self.held_steps = 1
        self.action_slices, self.observation_slices = slices(actions), slices(observations)
        self.action_size = sum(actions.values())
        self.taken: list[Floats] | None = None  # if a list, each step's actions are added to it
        self.state = blank_state(self.plant, count)
        self.episodes = np.zeros(count, np.int64)  # the one that each environment is in
        self.vehicles: dict[int, list[Vehicles]] = {}  # by environment, with single vehicles
        self._forms = kernels.Forms(
            full_action=action == "full",
            knob_columns=knob_columns(actions),
            unit_orders=action in ("units", "commit"),
            binary_orders=action == "commit",
            relative_reward=reward == "relative",
        )
        self.buffers = kernels.Buffers(
            actions=np.zeros((count, self.action_size)),
            observations=np.zeros((count, sum(observations.values())), np.float32),
            rewards=np.zeros(count),
            outlooks=blank_outlooks(self.plant, outlooks),
        )

    def _table(self, rows: Ints, origins: Ints) -> None:
        fill_outlooks(self.plant, self.world, self.buffers.outlooks, rows, origins, 0, self.steps)

    def action_space(self) -> Space[Any]:
        """It notes how long an action holds, since a saved model keeps no more of its task."""
        space = action_space(self.plant, self.action)
        if self.held_steps > 1:
            vars(space).update(
                decide_every_minutes=self.held_steps * self.config.time.step_minutes,
                decisions_per_episode=-(-self.steps // self.held_steps),
            )
        return space

    def action_masks(self) -> Flags:
        """[environment, 2 x unit]: whether each unit may be off, and on, in the coming step."""
        return action_masks(self.plant, self.state)

    @cached_property
    def known_tables(self) -> tuple[Plant, World]:
        """Copies. The world is empty but for what an operator knows all along."""
        known = ("leads", "envelopes", "required_mw", "even_pace_mw", "trade_prices")
        parts = self.world._asdict().items()
        world = World(*(part.copy() if name in known else part[:0].copy() for name, part in parts))
        return deepcopy(self.plant), world

    def observation_space(self) -> Space[Any]:
        return Box(-LIMIT, LIMIT, self.buffers.observations.shape[1:], np.float32)

    def check_episode(self, episode: object) -> int:
        count = len(self.origins)
        if not isinstance(episode, int | np.integer) or not 0 <= int(episode) < count:
            raise InputError(
                f"episode is {episode!r}, but the {self.split} split has episodes 0 to {count - 1}"
            )
        return int(episode)

    def begin(self, chosen: Ints, numbers: Ints, episodes: Ints | int = DRAWN) -> None:
        """Reset the chosen environments.

        Each brings one random number from its generator. That picks the fleet's draw, the
        outages, and the episode unless that is given.
        """
        rest, drawn = np.divmod(numbers, len(self.origins))
        episodes = np.where(episodes == DRAWN, drawn, episodes)
        for array in self.state:
            array.view(np.uint8)[chosen] = 0  # five times as fast as field by field
        self.episodes[chosen] = episodes
        self.state.system["origin"][chosen, 0] = self.origins[episodes]
        self.state.system["outlook"][chosen, 0] = episodes if self._all_tabled else chosen
        if not self._all_tabled:
            self._table(chosen, self.origins[episodes])
        self.state.system["draw"][chosen, 0] = (rest + episodes) % len(self.world.envelopes)
        self.state.system["outage_seed"][chosen, 0] = numbers
        start = partial(kernels.begin, self.plant, self.world, self.state, self.buffers)
        in_parts(lambda first, last: start(chosen[first:last]), len(chosen), self._threads)
        if self.config.fleet == "vehicles":
            for n in chosen.tolist():
                self.vehicles[n] = drawn_vehicles(self.config, self.state.system["draw"][n, 0])

    def advance(self, actions: Any, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
        """Hold the actions for their steps; return summed rewards and ledgers, not to be kept."""
        array = self._take(actions, shape)
        if not self._step():
            raise not_finite(array)
        if self.held_steps == 1:
            return self.buffers.rewards, self.state.ledger
        rewards, ledgers = self.buffers.rewards.copy(), self.state.ledger.copy()
        steps = np.ones((len(rewards), 1))
        for _ in range(1, self.held_steps):
            running = self.state.system["step"] < self.steps
            if not running.any():
                break
            self._step()
            rewards += self.buffers.rewards * running[:, 0]
            ledgers += self.state.ledger * running
            steps += running
        ledgers[:, _MEANS] /= steps
        return rewards, ledgers

    def _take(self, actions: Any, shape: tuple[int, ...]) -> Floats:
        self.buffers.actions[:] = array = as_numbers(actions, shape, self.action)
        return array

    def _step(self) -> bool:
        """Nothing moves if any action is not finite."""
        arguments = self.plant, self.world, self.state, self.buffers, self._forms
        move = partial(kernels.step_until_vehicles if self.vehicles else kernels.step, *arguments)
        # A part checks only its own actions, and no part may move if another cannot.
        may_move = self._threads == 1 or bool(np.isfinite(self.buffers.actions).all())
        if not (may_move and in_parts(move, len(self.buffers.rewards), self._threads)):
            return False
        if self.vehicles:
            self._move_vehicles()
            kernels.step_after_vehicles(*arguments)
        if self.taken is not None:
            self.taken.append(self.buffers.actions.copy())
        return True

    def _move_vehicles(self) -> None:
        """Balancing's answer is the instruction; the rest then balance what the vehicles did."""
        for n, fleets in self.vehicles.items():
            if (step := self.state.system["step"][n, 0]) < self.steps:
                powers = self.state.providers[n, len(self.plant.units) :]
                for vehicles, power, own in zip(fleets, powers, self.state.fleets[n], strict=False):
                    done = vehicles.follow(step, power["actual_mw"])
                    power["bottom_mw"] = power["top_mw"] = done.power_mw
                    own["written_off_mwh"] = done.written_off_mwh
                    own["beyond_target_mwh"] = done.beyond_target_mwh
                    own["tracking_error_mw"] = done.tracking_error_mw
                    own["overstated_charge_mw"] = max(-power["low_mw"] - done.could_take_mw, 0)
                    own["overstated_discharge_mw"] = max(power["high_mw"] - done.could_give_mw, 0)

    def last_place(self) -> str:
        """The episode, and the step in which the last action was taken, for an error."""
        steps = (self.state.system["step"][:, 0] - 1) % self.steps
        steps -= steps % self.held_steps
        if len(steps) == 1:
            return f"episode {self.episodes[0]}, step {steps[0]}"
        each = (np.array2string(own, threshold=16) for own in (self.episodes, steps))
        return "episodes {}, steps {}".format(*each)

    def observations(self) -> Observation:
        """A copy."""
        own = self.buffers.observations
        copy = np.empty_like(own)
        in_parts(lambda a, b: np.copyto(copy[a:b], own[a:b]), len(own), self._threads)
        return copy

    def metrics(self) -> dict[str, Any]:
        """The episode's totals so far, each as an array over the environments."""
        totals = self.state.totals
        metrics: dict[str, Any] = {"total_cost": totals[:, LINE.total_cost].copy()}
        for column, name in enumerate(LINES):
            metrics[name] = totals[:, column].astype(int if name in COUNT_LINES else float)
        for name in MEAN_LINES:
            metrics[name] /= self.steps
        need: Floats = metrics["ev_need_mwh"]
        metrics["urc"] = metrics["urc_up"] + metrics["urc_down"]
        unmet = metrics["ev_unmet_mwh"]  # drained vehicles can miss more than they needed
        metrics["charging_loss"] = unmet / np.maximum(np.maximum(need, unmet), 1e-6)
        if self.vehicles:
            each = [departure_charge(self.vehicles[n], self.steps) for n in range(len(totals))]
            metrics |= {name: np.array([one[name] for one in each]) for name in each[0]}
        return metrics


def action_masks(plant: Plant, state: State, layered: bool = False) -> Flags:
    masks = np.empty((*state.units.shape, 2), bool)
    kernels.fill_masks(plant, state, masks, layered)
    return masks.reshape(len(masks), -1)


def random_number(rng: np.random.Generator) -> int:
    return int(rng.bit_generator.random_raw()) >> 2


def step_signals(ledger: Any) -> dict[str, Any]:
    """A step's `info`, from its ledger by line."""
    return {
        "cost": ledger[LINE.total_cost],
        "shed_mwh": ledger[LINE.shed_mwh],
        "urc": ledger[LINE.urc_up] + ledger[LINE.urc_down],
        "overload_mwh": ledger[LINE.overload_mwh],
        "repaired": ledger[LINE.repaired_steps] > 0,
    }


def summed_signals(infos: list[dict[str, Any]]) -> dict[str, Any]:
    """The `info` of several steps as one."""
    sums = {key: sum(one[key] for one in infos) for key in _SUMMED}
    return infos[-1] | sums | {"repaired": any(one["repaired"] for one in infos)}


def summed_ledgers(ledgers: list[Floats]) -> Floats:
    """The ledger of several steps as one."""
    total: Floats = np.sum(ledgers, axis=0)
    total[:, _MEANS] /= len(ledgers)
    return total
