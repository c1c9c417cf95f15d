"""A training folder: what it holds, and whether that is whole. See docs/policy-files.md."""

import zipfile
import zlib
from pathlib import Path
from typing import Any

from flexenv.errors import InputError
from flexenv.files import read_json, write_json

from .policy import Policy

FORMAT = 1
POLICY, MODEL, RECORD, CHECKPOINT = "policy.npz", "model.zip", "training.json", "checkpoint.pt"
RESULTS = (POLICY, MODEL, RECORD)  # the record last, since it says that the others are there
_KEYS = ("finished", "steps", "seconds", "validation_cost", "history", "settings")


def read_record(folder: Path) -> dict[str, Any] | None:
    if not (folder / RECORD).exists():
        if any((folder / name).exists() for name in (*RESULTS, CHECKPOINT)):
            raise InputError(f"{folder}: already holds a policy; choose another --out")
        return None
    record = read_json(folder / RECORD, FORMAT)
    if missing := [key for key in _KEYS if key not in record]:
        raise InputError(f"{folder / RECORD}: is damaged; it lacks {', '.join(missing)}")
    return record


def write_record(folder: Path, record: dict[str, Any]) -> None:
    write_json(folder / RECORD, {"format": FORMAT} | record)


def check_results(folder: Path, record: dict[str, Any]) -> None:
    """The policy and the model that a record speaks of must be there, whole, and that run's."""
    if record["validation_cost"] is None:
        return
    try:
        about = Policy.load(folder / POLICY).about
        # A run that was stopped may have saved a better policy than its record knows of.
        keys = ("task", "algo", "seed", *["validation_cost"] * record["finished"])
        if other := [key for key in keys if about.get(key) != record[key]]:
            raise InputError(f"{folder / POLICY}: is another run's (it differs in {other[0]})")
        _check_zip(folder / MODEL)
    except InputError as error:
        raise InputError(f"{error}. Restore it, or delete the folder to train again") from None


def _check_zip(path: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            whole = archive.testzip() is None and "policy.pth" in archive.namelist()
    except (OSError, zipfile.BadZipFile, zlib.error, EOFError):
        whole = False
    if not whole:
        raise InputError(f"{path}: is missing or damaged")
