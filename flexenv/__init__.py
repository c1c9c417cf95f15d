"""Gymnasium environments for multi-timescale power dispatch. Importing registers them."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import InputError, SolverError, WorkerError
from .registry import register, register_tasks

if TYPE_CHECKING:
    from .envs.controller import Controller, SolverOptions
    from .envs.view import View
    from .plant.decision import Decision
    from .scoring.evaluation import evaluate
    from .scoring.urc import count_urc

__version__ = "0.1.0"
__all__ = [
    "Controller",
    "Decision",
    "InputError",
    "SolverError",
    "SolverOptions",
    "View",
    "WorkerError",
    "count_urc",
    "evaluate",
    "register",
]

if find_spec("flexenv.configs") is None:
    raise ImportError(
        f"flexenv was imported from the checkout at {Path(__file__).parents[1]}, where "
        "flexenv.configs, flexenv.baselines and flexenv.agents are not mapped. Start Python in "
        "another folder to use an installed copy, or run `pip install -e .` in the checkout."
    )

register_tasks()

# Loaded on first use, so that registering the environments costs no import of Numba or pandas.
_LAZY = {
    "Controller": ".envs.controller",
    "Decision": ".plant.decision",
    "SolverOptions": ".envs.controller",
    "View": ".envs.view",
    "count_urc": ".scoring.urc",
    "evaluate": ".scoring.evaluation",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'flexenv' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name], __name__), name)
