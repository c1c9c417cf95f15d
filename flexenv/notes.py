"""Notes on what was inferred, filled or dropped. Those that may change an answer are warnings."""

from collections.abc import Iterable

_WARNING = "warning: "


def warning(text: str) -> str:
    return _WARNING + text


def about(subject: object, notes: Iterable[str]) -> list[str]:
    """Each note with its subject in front, and still a warning if it was one."""
    return [
        f"{_WARNING * note.startswith(_WARNING)}{subject}: {note.removeprefix(_WARNING)}"
        for note in notes
    ]


def sorted_out(notes: Iterable[str]) -> tuple[list[str], list[str]]:
    """The warnings, without their mark, and the routine notes."""
    every = list(notes)
    warnings = [note.removeprefix(_WARNING) for note in every if note.startswith(_WARNING)]
    return warnings, [note for note in every if not note.startswith(_WARNING)]
