"""The top level in windows, the rolling middle level, and the four schemes made of them."""

from dataclasses import replace

import numpy as np

from flexenv.arrays import Flags, Floats
from flexenv.control.decision import Decision
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.scoring.urc import count_urc

from ...model.horizon import Horizon
from ...model.units.fixed_status import achievable
from ...model.units.notice import wanted
from ..planner import Planner
from .commitment import base_mw, prior_commitment, uncontrolled_mw
from .stage import FAR_MW, HARD_SLACK, Schedule, Stage, Task, urc_weight

_NODES, _COMMITMENT_NODES = 20, 500
_CORRIDOR_PRICE = 1.0  # above a step's reward for charging, far below a URC


class Luo(Planner):
    """The proposed scheme. Its top level is decomposed into windows unless `window` is None.

    In the middle level, each MW of a later step's net load that the units cannot follow counts as
    `later_slack` URC: by default, what is best for the scheme. `margin_mw` is for single vehicles.
    """

    ranged, later_slack = True, 0.004

    def __init__(
        self,
        options: SolverOptions | None = None,
        update_steps: int = 22,
        window: int | None = 72,
        margin_mw: float = 1.0,
        later_slack: float | None = None,
    ) -> None:
        super().__init__(options)
        self.update_steps, self.window, self.margin_mw = update_steps, window, margin_mw
        self.later_slack = self.later_slack if later_slack is None else later_slack
        self._top: Schedule | None = None

    def act(self, view: View) -> Decision:
        if view.step == 0:
            self._take_models(view, Stage)
            self.commit(view)
            self.make_schedule(view)
        steps = min(self.update_steps + 1, view.steps_left)
        planned = self._online[view.step :][: steps + view.plant.rules.steps_per_day[0]]
        online = self._granted(view, planned)
        set_points = self.set_points(view, online)
        if view.steps_left == 1:
            self._leave_models(view, Stage)
        idle = len(view.plant.providers) - len(set_points)  # the paper has no other resource
        return Decision(wanted(view, online)[0], np.pad(set_points, (0, idle)))

    def make_schedule(self, view: View) -> None:
        self._top = self.schedule(view)

    def set_points(self, view: View, online: Flags) -> Floats:
        """The middle level's, for the units and the fleets."""
        steps = min(self.update_steps + 1, view.steps_left, len(online))
        done = self._stage(self._middle_task(view, online, steps), steps, rolling=True)
        return np.concatenate([done.output_mw[0, 0], done.fleet_mw[0]])

    def commit(self, view: View) -> None:
        blocks = Horizon.of_steps(view.plant, view.steps_left)
        horizon = Horizon(tuple((len(block),) for block in blocks.blocks), blocks.step_hours)
        winds = view.wind_day_ahead_mw, view.wind_day_ahead_interval_mw[0]
        problem, status = prior_commitment(view, horizon, *winds)
        self._solve(problem, nodes=_COMMITMENT_NODES)
        self.adopt(view, achievable(view, status.online()))

    def adopt(self, view: View, online: Flags) -> None:
        """Take a commitment [step, unit] for the episode."""
        self._online = online
        self._uncontrolled = uncontrolled_mw(view)
        wind = view.wind_day_ahead_interval_mw[::-1] if self.ranged else view.wind_day_ahead_mw
        self._day_ahead_net = np.broadcast_to(view.load_mw - wind, (2, view.steps_left))

    def schedule(self, view: View) -> Schedule | None:
        """The top level, after `commit`."""
        return self._windows(view, np.outer([-FAR_MW, FAR_MW], np.ones(view.steps_left)), 1.0)

    def metrics(self) -> dict[str, float]:
        if self._top is None:
            return {}
        return {"scheduled_urc": float(self._top.marks.sum()), **self._planned}

    def traces(self) -> dict[str, Floats]:
        traces = {"day_ahead_net_mw": self._day_ahead_net, "uncontrolled_mw": self._uncontrolled}
        if self._top is not None:
            traces["scheduled_charging_mw"] = -self._top.fleet_mw.sum(axis=1)
        return traces

    def _stage(self, task: Task, steps: int, *, rolling: bool) -> Schedule:
        """Relax first: if that needs no URC where marks are binary, it solves the MILP too."""
        exact, margin = 1 if rolling else 0 if self.window else steps, self._margin(task.view)
        for binary in (0, exact):
            stage = self._model(Stage, task.view, steps, self.ranged, rolling, binary, margin)
            stage.load(task)
            if not rolling:  # the last window's basis is a start three times slower than none
                stage.problem.forget()
            self._solve(stage.problem, nodes=_NODES if rolling else None)
            done = stage.schedule()
            if not done.marks[:, :exact].any():
                break
        return done

    def _margin(self, view: View) -> float:
        """Units make up for what single vehicles miss, so they keep this far from a URC."""
        return self.margin_mw if view.plant.rules.single_vehicles[0] else 0.0

    def _windows(self, view: View, corridor: Floats, charge_reward: float) -> Schedule:
        """Solve a window, keep its first half, and go on from there."""
        total, size = view.steps_left, self.window or view.steps_left
        output = np.zeros((2, total, len(view.online)))
        marks = np.zeros(output.shape, dtype=bool)
        power, energy = np.zeros((2, total, len(view.fleet_mwh)))
        at, here = 0, view
        while at < total:
            steps = min(size, total - at)
            past = _recent(output[:, :at], self._online[:at], len(view.recent_mw))
            net, price = self._day_ahead_net[:, at:], _CORRIDOR_PRICE
            task = Task(here, self._online[at:], net, past, corridor[:, at:], price, charge_reward)
            done = self._stage(task, steps, rolling=False)
            span = slice(at, at + steps)
            output[:, span], marks[:, span] = done.output_mw, done.marks
            power[span], energy[span] = done.fleet_mw, done.fleet_mwh
            at += steps if at + steps == total else max(size // 2, 1)
            here = replace(
                view,
                online=self._online[at - 1],
                output_mw=output[0, at - 1],
                fleet_mwh=energy[at - 1],
                envelopes=view.envelopes[at:],
                load_mw=view.load_mw[at:],
            )
        fleets, hours = view.plant.fleets, view.plant.rules.step_hours[0]
        stored = np.where(power < 0, fleets.charge_efficiency, 1 / fleets.discharge_efficiency)
        need, gained = view.envelopes.even_mwh[-1].sum(), -(power * stored).sum() * hours
        lost = max(energy[-1].sum() - gained, 0.0)  # a plan's energy includes what it wrote off
        self._planned = {"scheduled_charging_loss": lost / need if need > 0 else 0.0}
        return Schedule(output, power, energy, marks)

    def _middle_task(self, view: View, online: Flags, steps: int) -> Task:
        day_ahead = self._day_ahead_net[:, view.step :]
        net = np.tile(view.load_mw - view.wind_mw, (2, 1))
        ramped = np.ones(view.steps_left, dtype=bool)
        if self.ranged:
            updated, was = view.wind_interval_mw, view.wind_day_ahead_interval_mw
            widths = updated[1] - updated[0], was[1] - was[0]
            net[:, 1:] = (view.load_mw - np.where(widths[0] <= widths[1], updated, was)[::-1])[
                :, 1:
            ]
            narrow = widths[0] <= widths[1] / 2  # Eq. 32
            ramped[1:] = narrow[1:] & narrow[:-1]
        corridor, price, reward = self._corridor(view, day_ahead - net)
        past = np.array([view.recent_mw] * 2)
        beyond, slack = self._beyond(view, steps), self.later_slack
        return Task(view, online, net, past, corridor, price, reward, ramped, beyond, slack)

    def _corridor(self, view: View, freed_mw: Floats) -> tuple[Floats, float, float]:
        """Eqs. 33-34: the updated range, with the vehicles, stays inside the scheduled one."""
        assert self._top is not None
        corridor = -self._top.fleet_mw[view.step :].sum(axis=1) + freed_mw
        return corridor, _CORRIDOR_PRICE, 1.0

    def _beyond(self, view: View, steps: int) -> Floats:
        """The outputs from which the top level's schedule, after the horizon, adds no URC."""
        units, end = view.plant.units, view.step + steps
        limits = np.tile(np.array([0 * units.max_mw, units.max_mw])[:, None], (1, steps, 1))
        if self._top is None:
            return limits
        threshold = units.urc_threshold_mw - self._margin(view)
        for later in range(end, min(end + len(view.recent_mw), len(self._online))):
            first = max(later - len(view.recent_mw), view.step)
            unbroken = np.logical_and.accumulate(self._online[first : later + 1][::-1])[::-1]
            up, down = unbroken[: end - first] & ~self._top.marks[:, later, None]
            low, high = self._top.output_mw[:, later]
            least, most = limits[:, first - view.step :]
            least[:] = np.where(up, np.maximum(least, high - threshold), least)
            most[:] = np.where(down, np.minimum(most, low + threshold), most)
        return limits


class Deterministic(Luo):
    """The same two levels on point forecasts. A point cannot confine an update: no Eqs. 33-34."""

    ranged, later_slack = False, HARD_SLACK

    def _corridor(self, view: View, freed_mw: Floats) -> tuple[Floats, float, float]:
        return np.outer([-FAR_MW, FAR_MW], np.ones(view.steps_left)), 0.0, 1.0


class Uncontrolled(Deterministic):
    """Vehicles charge at once. The units are still dispatched to avoid URC."""

    def schedule(self, view: View) -> None:
        return None

    def _corridor(self, view: View, freed_mw: Floats) -> tuple[Floats, float, float]:
        above_all_else = 2 * HARD_SLACK * urc_weight(view.plant)
        return np.tile(uncontrolled_mw(view), (2, 1)), above_all_else, 0.0


class BasePower(Deterministic):
    """Section III: the least regulation around a share of the chargers' rated power."""

    _levels: tuple[float, ...] = (1.0, 0.6, 0.5, 0.4, 0.3, 0.2)  # the higher ones hardly differ

    def schedule(self, view: View) -> Schedule:
        """Find the highest base level with the fewest URC on the day-ahead forecast."""
        units, window = view.plant.units, int(view.plant.rules.urc_window[0])
        tried = []
        for level in self._levels:
            plan = self._windows(view, np.tile(base_mw(view, level), (2, 1)), 0.0)
            urc = np.sum(count_urc(plan.output_mw[0], self._online, units.urc_threshold_mw, window))
            tried.append((urc, {**self._planned, "base_level": level}, plan))
            if not urc:
                break
        _, self._planned, best = min(tried, key=lambda entry: entry[0])
        return best

    def _corridor(self, view: View, freed_mw: Floats) -> tuple[Floats, float, float]:
        base = base_mw(view, self._planned["base_level"])
        return np.tile(base, (2, 1)), _CORRIDOR_PRICE, 0.0

    def _beyond(self, view: View, steps: int) -> Floats:
        units = view.plant.units
        return np.tile(np.array([0 * units.max_mw, units.max_mw])[:, None], (1, steps, 1))


def _recent(output: Floats, online: Flags, count: int) -> Floats:
    """[low or high, steps back - 1, unit], for as far back as each unit has been online."""
    past = np.full((2, count, online.shape[1]), np.nan)
    unbroken = np.logical_and.accumulate(online[::-1][:count])
    past[:, : len(unbroken)] = np.where(unbroken, output[:, ::-1][:, :count], np.nan)
    return past
