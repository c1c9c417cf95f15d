"""The MILP components that every scheme is built from. These four are public; see docs/api.md."""

from .commitment import Commitment
from .horizon import Horizon
from .solver import Problem
from .system import Schedule

__all__ = ["Commitment", "Horizon", "Problem", "Schedule"]
