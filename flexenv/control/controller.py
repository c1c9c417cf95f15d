"""What a controller is."""

from abc import ABC, abstractmethod
from typing import Any

from ..arrays import Flags, Floats, Observation
from .decision import Decision
from .solving import Solve
from .view import View


class Controller(ABC):
    """A way of running the system. Subclass it with `act`, and give it to `flexenv.evaluate`.

    Attributes:
        action: If `act` returns an array, its form: "compact", "units", "commit" or "full".
        decide_every_minutes: How often `act` is called, while its last action holds in between.
            By default in every step, as a "full" action must be.
    """

    action: str = "full"
    decide_every_minutes: int | None = None

    def reset(self, view: View, seed: int) -> None:  # noqa: B027
        """Called before each episode. Forget the last one here.

        Args:
            view: What is known before the first step.
            seed: For the controller's own random numbers. It differs from episode to episode.
        """

    @abstractmethod
    def act(self, view: View) -> Decision | Any:
        """The coming step's `Decision`, or an array in the form that `action` names.

        Args:
            view: The state of the system, and the forecasts.
        """

    def solves(self) -> list[Solve]:
        """A record of each optimisation problem that was solved in this episode so far."""
        return []

    def metrics(self) -> dict[str, float]:
        """The controller's own figures, such as a planned cost, to add to the episode's results.

        If flexenv has a column of the same name, such as `week`, it is reported as `own_week`.
        """
        return {}

    def traces(self) -> dict[str, Floats]:
        """The controller's own arrays, to keep with the episode's trajectory."""
        return {}

    def fallbacks(self) -> int:
        """How often in this episode a plan could not be followed as made."""
        return 0


class Observer(Controller):
    """Reads only what an agent in the environment does, so that no view need be made for it."""

    layer: str | None = None  # the one that it was trained for, if any
    takes_batches = False  # `choose` takes a row for each environment too, and keeps no memory

    @abstractmethod
    def choose(self, observation: Observation, masks: Flags) -> Any: ...

    def act(self, view: View) -> Any:
        return self.choose(view.observation, view.action_masks)


class LayerPlanner(Controller):
    """Plays some layers with a view of what the others have decided."""

    @abstractmethod
    def play(self, view: View, others: Floats) -> Decision | Floats:
        """The whole step: a `Decision` if it plays dispatch, and else a `units` action.

        `others` is a `units` action with the other layers' decisions, and zeros for its own.
        """
