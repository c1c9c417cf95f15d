"""How far a plan leaves the system free to move: in the coming step, and with more time."""

from inspect import unwrap

import numpy as np

from flexenv.plant.tables import PRODUCT, Plant
from flexenv.rule.awards import is_due_in_a_step

from ...solving.expressions import Expr, across, scaled
from ..awards import ANY_TIME, are_held
from ..component import Component, named
from ..system import Schedule


def with_balancing(plant: Plant) -> Plant:
    """The plant, with awards that tell what balancing can call on.

    Those that are due within a step share its ramp, as deployment does. Without products,
    balancing may use all that is in reach, so a free product each way stands for that.
    """
    products, zone_shares = np.array(plant.products), plant.zone_shares
    if not len(products):
        products, zone_shares = np.zeros(2, PRODUCT), np.zeros((2, zone_shares.shape[1]))
        products["up"], products["deployable"] = (True, False), True
        products["shares_ramp"], products["response_minutes"] = True, ANY_TIME
    is_due = unwrap(is_due_in_a_step)  # the rule's kernel, as Python
    table = products.view(np.recarray)
    table["shares_ramp"] |= [is_due(product, plant.rules.step_hours[0]) for product in table]
    return plant._replace(products=table, zone_shares=zone_shares)


class Reach(Component):
    """`callable[up]` is what balancing can deploy in a step, [period, provider], or None."""

    def __init__(self, schedule: Schedule) -> None:
        super().__init__()
        self._schedule, awards, units = schedule, schedule.awards, len(schedule.plant.units)
        self.callable: dict[bool, Expr | None] = {
            up: awards.held(up, lambda terms: terms.deployable) for up in (True, False)
        }
        ends = dict.fromkeys((True, False), schedule.thermal.above_min)
        for up, held in self.callable.items():
            slower = awards.held(up, lambda terms: terms.deployable and not terms.shares_ramp)
            if slower is not None:
                self.callable[up] = part = schedule.horizon.variable(len(schedule.plant.providers))
                self.constraints.append(named("callable_award", part <= held))
                ends[up] = ends[up] + (1 if up else -1) * part[:, :units]
        if self.constraints:  # of a slower reserve, only one step's ramp can be called
            self.constraints += schedule.thermal.ramps(ends[True], ends[False])
            self.constraints += schedule.status.headroom_limits(ends[True], ends[True])

    def ranges(self) -> dict[bool, Expr]:
        """[period]: the room of the committed units and the resources, beyond the requirements."""
        schedule = self._schedule
        plant, awards, thermal = schedule.plant, schedule.awards, schedule.thermal
        width = scaled(plant.units.max_mw - plant.units.min_mw, schedule.status.on)
        room = {True: across(width - thermal.above_min), False: across(thermal.above_min)}
        for part in schedule.resources:
            moves = part.held(awards)
            if are_held(plant):  # awards are not all of it
                moves = (
                    schedule.horizon.variable(len(part.specs)),
                    schedule.horizon.variable(len(part.specs)),
                )
                self.constraints += part.reach(*moves)
            room = {True: room[True] + across(moves[0]), False: room[False] + across(moves[1])}
        for up in room:
            if len(products := np.flatnonzero(plant.products.up == up)):
                room[up] -= across((awards.required - awards.shortfall)[:, products])
        return room
