"""The arrays behind one or many environments, and the calls that move them."""

from functools import lru_cache, partial
from itertools import accumulate
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space

from ..arrays import Floats, Ints
from ..errors import InputError, unknown
from ..fleet.vehicles import Vehicles, departure_charge, drawn_vehicles
from ..plant import tables
from ..plant.build import build_plant, build_world
from ..plant.tables import COUNT_LINES, LINE, LINES, MEAN_LINES, Plant, State, World
from ..series.scenarios import ScenarioModel
from ..series.sources import load_and_wind
from ..series.splits import episode_origins, hardest, usable_steps
from ..system.base import validate
from ..system.config import Config
from ..system.loading import ConfigLike, load_config
from . import kernels
from .compact import compact_sizes
from .full import full_sizes
from .glance import glance_leads
from .observation import LIMIT, observation_sizes
from .threads import in_parts

_ACTIONS = {"compact": compact_sizes, "full": full_sizes}
_REWARDS = ("cost", "relative")
_FLEETS = ("aggregate", "vehicles")


@lru_cache(maxsize=8)
def _tables(config_json: str) -> tuple[Plant, World, ScenarioModel]:
    """Fitting forecasts and sampling fleets takes a moment, so environments share the result."""
    config = Config.model_validate_json(config_json)
    signals = load_and_wind(config)
    world = build_world(config, *signals)
    return build_plant(config), world, ScenarioModel.fit(config, *signals, world.present)


def _slices(sizes: dict[str, int]) -> dict[str, slice]:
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
        reward: str,
        fleet: str | None,
        threads: int = 1,
    ):
        self._threads = threads
        if action not in _ACTIONS:
            raise unknown("action", action, _ACTIONS)
        if reward not in _REWARDS:
            raise unknown("reward", reward, _REWARDS)
        self.config = load_config(config)
        if fleet is not None:
            if fleet not in _FLEETS:
                raise unknown("fleet", fleet, _FLEETS)
            self.config = validate(Config, {**dict(self.config), "fleet": fleet}, "fleet")
        self.plant, self.world, self.scenario_model = _tables(self.config.model_dump_json())
        self.split, self.action, self.reward = split, action, reward
        self.steps = self.config.time.steps
        known = np.isfinite(self.world.series["actual_mw"] + self.world.series["day_ahead_mw"])
        usable = usable_steps(known.all(axis=0), self.config)
        self.origins = episode_origins(split, usable, self.config.time)
        if split == "stress":
            load, wind = self.world.series
            net = (load[column] - wind[column] for column in ("actual_mw", "day_ahead_mw"))
            self.origins = hardest(self.origins, next(net), next(net), self.config.time)

        leads = glance_leads(self.plant)
        actions, observations = _ACTIONS[action](self.plant), observation_sizes(self.plant, leads)
        self.action_slices, self.observation_slices = _slices(actions), _slices(observations)
        self.state = _blank_state(self.plant, len(leads), count)
        self.vehicles: dict[int, list[Vehicles]] = {}  # by environment, with single vehicles
        self.ports = kernels.Ports(
            leads=leads,
            actions=np.zeros((count, sum(actions.values()))),
            observations=np.zeros((count, sum(observations.values())), np.float32),
            rewards=np.zeros(count),
        )

    def action_space(self) -> Box:
        return Box(-1.0, 1.0, self.ports.actions.shape[1:], np.float32)

    def observation_space(self) -> Space[Any]:
        return Box(-LIMIT, LIMIT, self.ports.observations.shape[1:], np.float32)

    def check_episode(self, episode: object) -> int:
        count = len(self.origins)
        if not isinstance(episode, int | np.integer) or not 0 <= int(episode) < count:
            raise InputError(
                f"episode is {episode!r}, but the {self.split} split has episodes 0 to {count - 1}"
            )
        return int(episode)

    def begin(self, chosen: Ints, tickets: Ints, episodes: Ints | None) -> Ints:
        """Reset the chosen environments and return their episodes.

        A ticket is one random number from the environment's generator. It picks the fleet's draw,
        and the episode unless that is given.
        """
        rest, drawn = np.divmod(tickets, len(self.origins))
        episodes = drawn if episodes is None else episodes
        for array in self.state:
            array[chosen] = 0
        self.state.system["origin"][chosen, 0] = self.origins[episodes]
        self.state.system["draw"][chosen, 0] = (rest + episodes) % len(self.world.envelopes)
        start = partial(kernels.begin, self.plant, self.world, self.state, self.ports)
        in_parts(lambda first, last: start(chosen[first:last]), len(chosen), self._threads)
        if self.config.fleet == "vehicles":
            for n in chosen.tolist():
                self.vehicles[n] = drawn_vehicles(self.config, self.state.system["draw"][n, 0])
        return episodes

    def advance(self, actions: Any, shape: tuple[int, ...]) -> None:
        try:
            array = np.asarray(actions)
        except ValueError:
            array = np.asarray(None)
        if array.dtype.kind not in "fiub":
            raise InputError(f"the action must be an array of numbers, not {actions!r:.80}")
        if array.shape != shape:
            raise InputError(
                f"the action has shape {array.shape}, but a {self.action} action needs {shape}"
            )
        self.ports.actions[:] = array
        compact, relative = self.action == "compact", self.reward == "relative"
        arguments = self.plant, self.world, self.state, self.ports, compact, relative
        move = partial(kernels.advance, *arguments, True, not self.vehicles)
        if not in_parts(move, len(self.ports.rewards), self._threads):
            index = np.argwhere(~np.isfinite(array))[0].tolist()
            value = array[tuple(index)]
            raise InputError(
                f"action{index} is {'NaN' if np.isnan(value) else value}, but must be finite"
            )
        if self.vehicles:
            self._move_vehicles()
            kernels.advance(*arguments, False, True, 0, len(self.ports.rewards))

    def _move_vehicles(self) -> None:
        """Balancing's answer is the instruction; the rest then balance what the vehicles did."""
        for n, fleets in self.vehicles.items():
            if (step := self.state.system["step"][n, 0]) < self.steps:
                flows = self.state.flows[n, len(self.plant.units) :]
                for vehicles, flow, own in zip(fleets, flows, self.state.fleets[n], strict=False):
                    done = vehicles.follow(step, flow["actual_mw"])
                    flow["bottom_mw"] = flow["top_mw"] = done.power_mw
                    own["written_off_mwh"] = done.written_off_mwh
                    own["beyond_target_mwh"] = done.beyond_target_mwh
                    own["tracking_error_mw"] = done.tracking_error_mw
                    own["overstated_charge_mw"] = max(-flow["low_mw"] - done.could_take_mw, 0)
                    own["overstated_discharge_mw"] = max(flow["high_mw"] - done.could_give_mw, 0)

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


def draw_ticket(rng: np.random.Generator) -> int:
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


def _blank_state(plant: Plant, glances: int, count: int) -> State:
    units, providers, products = len(plant.units), len(plant.providers), len(plant.products)

    def blank(*shape: int, dtype: Any = float) -> Any:
        return np.zeros((count, *shape), dtype)

    return State(
        system=blank(1, dtype=tables.SYSTEM),
        units=blank(units, dtype=tables.UNIT_STATE),
        fleets=blank(len(plant.fleets), dtype=tables.FLEET_STATE),
        stored_mwh=blank(len(plant.stores)),
        flows=blank(providers, dtype=tables.FLOW),
        awards=blank(products, providers, dtype=tables.AWARD),
        needs=blank(products, dtype=tables.NEED),
        prices=blank(len(plant.demands), 4, dtype=tables.PRICE),
        lines=blank(len(plant.lines), dtype=tables.BRANCH_STATE),
        recent_mw=blank(units, plant.rules["urc_window"][0]),
        ahead_mw=blank(2, glances),
        ledger=blank(len(LINES)),
        totals=blank(len(LINES)),
    )
