"""Whether an evaluation's controllers are those that a result folder has under their labels."""

import logging
import math
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from ..errors import InputError
from .evaluation import Evaluation, Job
from .labels import Seeds
from .team import Seated

_AN_OBJECT = "a Python object"
_SAME = 1e-7  # the share by which an episode's cost may differ when it is run again
_log = logging.getLogger("flexenv")


def known_by(evaluation: Evaluation, label: str) -> str:
    """A policy file is known by its weights, and a built-in controller by its name."""
    given = evaluation.given[label]
    name = str(given) if isinstance(given, str | PathLike) else _AN_OBJECT
    return getattr(evaluation.actors[label], "digest", None) or name


def is_unknown(evaluation: Evaluation, label: str) -> bool:
    """A team's digest has only the class of a member that is an object. Code can be edited."""
    if (recipe := evaluation.recipes.get(label)) and (recipe.chain or recipe.imports()):
        return True
    named = isinstance(evaluation.given[label], str | PathLike)
    team = isinstance(evaluation.actors[label], Seated)
    return known_by(evaluation, label) == _AN_OBJECT or (team and not named)


def require_same_cost(folder: Path, job: Job, then: float) -> None:
    """What nothing else tells apart must play a kept episode as it did."""
    label, episode = job.key
    if math.isclose(now := job()[1].metrics["total_cost"], then, rel_tol=_SAME):
        return
    if math.isclose(job()[1].metrics["total_cost"], now, rel_tol=_SAME):
        raise InputError(
            f"{folder}: holds another policy as {label!r}: episode {episode} cost ${then:,.2f} "
            f"then, and ${now:,.2f} now. Choose another label, or another folder"
        )
    _log.warning(
        "warning: %s: %r acts differently each time, so nothing shows that it is the policy whose "
        "episodes are kept there. They are used. With a method reset(seed), it could be checked.",
        folder,
        label,
    )


def check_seeds(folder: Path, labels: Iterable[str], kept: Seeds, evaluation: Evaluation) -> None:
    """A label stands for one policy or for a list of training seeds, and stays so."""
    given = evaluation.seeds
    single = ({*labels} - {*kept}) | ({*evaluation.given} - {*given})
    listed = {name for label, (own, _) in {**kept, **given}.items() for name in (label, own)}
    if both := sorted(single & listed):
        raise InputError(
            f"{folder}: {both[0]!r} would be both one policy and training seeds there; choose "
            "another label, or another folder"
        )
    lists = {name for name, _ in given.values()}
    if more := [label for label, (name, _) in kept.items() if name in lists and label not in given]:
        _log.warning(
            "warning: %s: also holds %s. The folder's tables and its report count those training "
            "seeds too, but this result does not.",
            folder,
            ", ".join(more),
        )
