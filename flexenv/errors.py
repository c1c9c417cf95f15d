"""Errors that the command line shows as a message, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral


class InputError(ValueError):
    """A config, file, argument or action that cannot be used. The message names the cause."""


class PolicyMismatchError(InputError):
    """A policy was trained for other observations or actions than it is asked to work with."""


class SolverError(RuntimeError):
    """A solver returned nothing usable."""


class WorkerError(RuntimeError):
    """Worker processes keep dying, or their cluster cannot be used."""


class WorkerDiedError(Exception):
    """A worker died with calls unfinished. They can be run again."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`."""
    known = list(choices)
    close = get_close_matches(str(name), known, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return InputError(f"unknown {kind} {name!r}{hint}; choose from: {', '.join(known)}")


def require_count(name: str, value: object, least: int = 1) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}, but must be a whole number from {least}")
    return int(value)


def locate(error: Exception, place: str) -> None:
    """Say where an error arose: before our own message, or in a note under anyone else's."""
    if isinstance(error, InputError | SolverError):
        error.args = (f"{place}: {error}",)
    else:
        error.add_note(f"in {place}")
