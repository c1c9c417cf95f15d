"""What users give as controllers, by the labels that their runs are kept under."""

import os
import re
from collections.abc import Container, Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

from ..errors import InputError
from .result import seed_label

Controllers: TypeAlias = Mapping[str, object] | Iterable[str] | str
# For the label of a training seed's runs: its controller, and its place among that one's seeds.
Seeds: TypeAlias = Mapping[str, tuple[str, int]]


def labelled(controllers: Controllers) -> dict[str, object]:
    if isinstance(controllers, str | os.PathLike):
        controllers = [str(controllers)]
    named: dict[str, object] = {}
    if isinstance(controllers, Mapping):
        named = dict(controllers)
    elif isinstance(controllers, Iterable):
        named = {str(name): name for name in controllers}
    else:
        named = {"policy": controllers}
    if not named:
        raise InputError('controllers is empty; give names, or a mapping such as {"mine": policy}')
    return named


def with_seeds_apart(
    named: Mapping[str, object], built_in: Container[str]
) -> tuple[dict[str, object], Seeds]:
    """A list stands for one controller's training seeds, and so does a folder of them."""
    policies, seeds = {}, {}
    for label, given in named.items():
        several = given
        if isinstance(given, os.PathLike) or (isinstance(given, str) and given not in built_in):
            several = _seeds_in(Path(given))
        if not isinstance(several, list | tuple) or type(several) not in (list, tuple):
            policies[label] = given  # a subclass of those may be a policy
            continue
        if not several:
            raise InputError(f"{label!r} is an empty list; give a policy for each training seed")
        for place, policy in enumerate(several):
            if isinstance(policy, str) and policy == "bound":
                raise InputError(f"{label!r} lists bound, which is no policy")
            if (own := seed_label(label, place)) in named:
                raise InputError(f"{own!r} is the label of a training seed of {label!r} too")
            policies[own], seeds[own] = policy, (label, place)
    return policies, seeds


def _seeds_in(given: Path) -> list[Path] | None:
    """Those that `flexenv train --seeds` wrote there: policy files, or teams' folders."""
    found = [path for path in given.glob("seed-*") if re.fullmatch(r"seed-\d+", path.name)]
    policies = []
    for folder in sorted(found, key=lambda path: int(path.name.removeprefix("seed-"))):
        if not any(folder.rglob("policy.npz")):
            raise InputError(
                f"{folder}: has no policy yet. The command that began its training resumes it"
            )
        policies.append(file if (file := folder / "policy.npz").exists() else folder)
    return policies or None
