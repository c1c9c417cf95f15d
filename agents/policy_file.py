"""A policy's arrays in an .npz file. docs/policy-files.md gives the formats."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from flexenv.errors import InputError
from flexenv.files import read_arrays, writing

from .switching import Layer, Switching, UnitReader

FORMATS = (1, 2, 3)
Parts = tuple[list[Layer], dict[str, Any], Switching | None]


def as_arrays(layers: list[Layer], switching: Switching | None) -> dict[str, Any]:
    stacks, arrays = {"": layers}, dict[str, Any]()
    if switching:
        stacks |= {"summary_": switching.summary, "unit_": switching.layers}
        arrays |= {"unit_facts": switching.reader.facts, "lead_hours": switching.reader.lead_hours}
    for prefix, stack in stacks.items():
        for index, (weight, bias) in enumerate(stack):
            arrays |= {f"{prefix}weight_{index}": weight, f"{prefix}bias_{index}": bias}
    return arrays


def write(
    path: Path, layers: list[Layer], about: dict[str, Any], switching: Switching | None
) -> None:
    """In the earliest format that can hold it, so that earlier releases read what they can run."""
    later = about.get("action", "compact") != "compact" or about.get("decide_every_minutes")
    latest = about.get("layer") or (switching and about["layout"]["observation"].get("starting"))
    version = 3 if latest else 2 if later else 1
    arrays = {
        name: array.astype(np.float32) if "weight" in name or "bias" in name else array
        for name, array in as_arrays(layers, switching).items()
    }
    with writing(path) as file:
        np.savez_compressed(file, about=json.dumps({"format": version, **about}), **arrays)


@contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[Parts]:
    """What goes wrong while the parts are tried out is put down to the file too."""
    found = None
    try:
        arrays = read_arrays(path)
        about = json.loads(arrays["about"].item())
        if (found := about.pop("format")) not in FORMATS:
            raise ValueError(f"its format is {found!r}; this flexenv reads formats 1 to 3")
        sizes, switching = about["layout"]["observation"], None
        if "unit_facts" in arrays:
            reader = UnitReader(arrays["unit_facts"], arrays["lead_hours"], sizes)
            switching = Switching(reader, _stack(arrays, "summary_"), _stack(arrays, "unit_"))
        yield _stack(arrays, ""), about, switching
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except KeyError as error:
        stated = f"its format is {found}, but " if found else ""
        raise InputError(f"{path}: is not a flexenv policy: {stated}it lacks {error}") from None
    except (ValueError, TypeError, IndexError, AttributeError) as error:
        raise InputError(f"{path}: is not a flexenv policy: {error}") from None


def _stack(arrays: Mapping[str, Any], prefix: str) -> list[Layer]:
    count = sum(name.startswith(f"{prefix}weight_") for name in arrays)
    return [
        (arrays[f"{prefix}weight_{i}"].astype(float), arrays[f"{prefix}bias_{i}"].astype(float))
        for i in range(count)
    ]
