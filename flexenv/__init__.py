"""Gymnasium environments for multi-timescale power dispatch. Importing registers them."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import InputError, SolverError, WorkerError
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .control.controller import Controller
    from .control.decision import Decision
    from .control.solving import SolverOptions
    from .control.view import View
    from .envs.constraint import constrain
    from .envs.simulator import simulator
    from .scoring.named import controller
    from .scoring.running import evaluate
    from .scoring.scores import score
    from .scoring.team import Team
    from .scoring.urc import count_urc

__all__ = [
    "Controller",
    "Decision",
    "InputError",
    "SolverError",
    "SolverOptions",
    "Team",
    "View",
    "WorkerError",
    "aec_env",
    "constrain",
    "controller",
    "count_urc",
    "evaluate",
    "register",
    "score",
    "simulator",
]

if find_spec("flexenv.configs") is None:
    raise ImportError(
        f"flexenv was imported from the checkout at {Path(__file__).parents[1]}, where "
        "flexenv.configs, flexenv.baselines and flexenv.agents are not mapped. Start Python in "
        "another folder to use an installed copy, or run `pip install -e .` in the checkout."
    )

from .registry import aec_env, register, register_tasks  # it reads flexenv.configs

register_tasks()

# Loaded on first use, so that registering the environments costs no import of Numba or pandas.
_LAZY = {
    "Controller": ".control.controller",
    "Decision": ".control.decision",
    "SolverOptions": ".control.solving",
    "Team": ".scoring.team",
    "View": ".control.view",
    "constrain": ".envs.constraint",
    "controller": ".scoring.named",
    "count_urc": ".scoring.urc",
    "evaluate": ".scoring.running",
    "score": ".scoring.scores",
    "simulator": ".envs.simulator",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'flexenv' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name], __name__), name)
