"""What a controller of an evaluation is made from."""

from dataclasses import dataclass, field
from pathlib import Path

from ..control.controller import Controller
from ..control.solving import SolverOptions
from ..control.view import View
from ..registry import Task
from ..system.config import Config
from .importing import is_import
from .team import Team, for_the_whole_system
from .wrapped import Chain, Wrapped, wrappable


@dataclass(frozen=True)
class Recipe:
    """A controller that is named as `module:attribute` is imported where it runs.

    So it need not be able to travel between processes.
    """

    policy: object
    chain: Chain | None
    task: Task
    action: str
    folder: Path = field(default_factory=Path.cwd)

    def imports(self) -> bool:
        members = self.policy.members.values() if isinstance(self.policy, Team) else [self.policy]
        wrappers = self.chain if isinstance(self.chain, list | tuple) else [self.chain]
        return any(map(is_import, [*members, *wrappers]))

    def make(self, config: Config, view: View, options: SolverOptions) -> Controller:
        if self.chain is None:
            return for_the_whole_system(self.policy, self.task, view, self.action, options)
        policy = wrappable(self.policy, self.task.controllers)
        return Wrapped(policy, self.chain, view, config, self.action)
