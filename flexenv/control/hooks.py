"""Users' functions that flexenv calls. Whatever goes wrong in one names it."""

import reprlib
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError


class Hook:
    """`role` is the argument that it was given as."""

    def __init__(self, role: str, function: Callable[..., Any]) -> None:
        if not callable(function):
            raise InputError(f"{role} is {reprlib.repr(function)}, but must be a function")
        self.function = function
        self.name = f"{role}={getattr(function, '__name__', type(function).__name__)}"

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self.function(*arguments)
        except Exception as error:
            raise self.failure(error) from error

    def failure(self, error: Exception) -> InputError:
        return InputError(f"{self.name} raised {described(error)}")

    def numbers(self, shape: tuple[int, ...], wanted: str, *arguments: Any) -> Floats:
        """Its answer, which must be finite and have this shape. `wanted` says that in words."""
        return checked(f"{self.name} returned", self(*arguments), shape, wanted)


def checked(said: str, answer: Any, shape: tuple[int, ...], wanted: str) -> Floats:
    """`said` begins the error."""
    try:
        array = np.asarray(answer)
    except (TypeError, ValueError, RuntimeError):
        array = np.asarray(None)
    if array.dtype.kind not in "fiub":
        raise InputError(f"{said} {reprlib.repr(answer)}, but must give {wanted}")
    if array.shape != shape:
        raise InputError(f"{said} an array of shape {array.shape}, but must give {wanted}")
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0].tolist()
        value = "NaN" if np.isnan(array[tuple(index)]) else "infinity"
        raise InputError(f"{said} {value}{f' at {index}' if index else ''}")
    return array.astype(float)


def described(error: BaseException) -> str:
    """With its place, since a command shows no traceback."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    ours = ("importlib", str(Path(__file__).parents[1]))
    own = next((one for one in frames if not any(part in one.filename for part in ours)), None)
    place = f" ({own.filename}, line {own.lineno})" if own else ""
    return f"{type(error).__name__}: {error}{place}"
