"""The MILP components that every scheme is built from. These four are public; see docs/api.md."""

from ..solving.solver import Problem
from .horizon import Horizon
from .system import Schedule
from .units.commitment import Commitment

__all__ = ["Commitment", "Horizon", "Problem", "Schedule"]
