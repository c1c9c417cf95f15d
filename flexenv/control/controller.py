"""What a controller is."""

from abc import ABC, abstractmethod
from typing import Any

from ..arrays import Flags, Floats, Observation
from .decision import Decision
from .solving import Solve
from .view import View


class Controller(ABC):
    """Decides each step from the view: a `Decision`, or an array in the form named by `action`."""

    action: str = "full"
    decide_every_minutes: int | None = None  # in between, its last action holds

    def reset(self, view: View, seed: int) -> None:  # noqa: B027
        """Called before each episode."""

    @abstractmethod
    def act(self, view: View) -> Decision | Any: ...

    def solves(self) -> list[Solve]:
        """The solves of this episode so far."""
        return []

    def metrics(self) -> dict[str, float]:
        """Figures of the controller's own, such as planned ones, to set beside the ledger's."""
        return {}

    def traces(self) -> dict[str, Floats]:
        """Arrays of its own, to keep with the trajectory."""
        return {}

    def fallbacks(self) -> int:
        """How often in this episode a plan could not be followed as made."""
        return 0


class Observer(Controller):
    """Reads only what an agent in the environment does, so that no view need be made for it."""

    @abstractmethod
    def choose(self, observation: Observation, masks: Flags) -> Any: ...

    def act(self, view: View) -> Any:
        return self.choose(view.observation, view.action_masks)
