"""What all specs share: strictness, number types, and errors in the user's terms."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from ..errors import InputError

Number = Annotated[float, Field(strict=True)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Efficiency = Annotated[Number, Field(gt=0, le=1)]
Count = Annotated[int, Field(strict=True, ge=0)]
PositiveCount = Annotated[int, Field(strict=True, gt=0)]
Bus = Annotated[str, BeforeValidator(lambda bus: str(bus) if type(bus) is int else bus)]
OneOrMany = Annotated[
    tuple[NonNegative, ...],
    BeforeValidator(lambda value: [value] if isinstance(value, int | float) else value),
    Field(min_length=1),
]

# One value, one for each hour of the day, or one for each step of the series. None is a gap.
ByStep = Annotated[
    tuple[Number | None, ...],
    BeforeValidator(lambda value: [value] if isinstance(value, int | float) else value),
    Field(min_length=1),
]

_MOST_PROBLEMS = 8
_BARE = r"[-+]?\d+(\.\d+)?([eE][-+]?\d+)?"


class Spec(BaseModel):
    """An immutable config section. A validator's message starts with the field at fault."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and cls.model_config.get("extra") == "forbid":
            for key in data:
                if key not in cls.model_fields:
                    close = get_close_matches(str(key), cls.model_fields, n=1)
                    hint = f"did you mean {close[0]}?" if close else ", ".join(cls.model_fields)
                    raise ValueError(f"{key} is not a known key ({hint})")
        return data

    def _require_order(self, lower: str, upper: str, slack: float = 0.0) -> None:
        low, high = getattr(self, lower), getattr(self, upper)
        if low is not None and high is not None and low > high + slack:
            raise ValueError(f"{lower} is {low:g}, above {upper} ({high:g})")


SpecT = TypeVar("SpecT", bound=Spec)


def validate(spec: type[SpecT], data: object, source: str, at: str = "") -> SpecT:
    """`data` as a `spec`, or an error that names `source` and each field, counted from `at`."""
    try:
        return spec.model_validate(data)
    except ValidationError as error:
        problems = [f"{source}: {_describe(detail, at)}" for detail in error.errors()]
        if len(problems) > _MOST_PROBLEMS:
            problems[_MOST_PROBLEMS:] = [f"and {len(problems) - _MOST_PROBLEMS} more"]
        raise InputError("\n".join(problems)) from None


def _describe(detail: ErrorDetails, at: str) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in detail["loc"])
    path = (at + "".join(parts)).lstrip(".")
    if detail["type"] == "value_error":
        return f"{path}.{detail['ctx']['error']}".lstrip(".")
    if detail["type"] == "missing":
        return f"{path} is missing"
    if detail["type"] == "too_long":
        return f"{path} has more entries than the limit of {detail['ctx']['max_length']:,}"
    if detail["input"] is False and detail["type"] in ("model_type", "dict_type"):
        return f"{path} is false, but nothing of that name is there to drop"
    quoted = isinstance(detail["input"], str) and re.fullmatch(_BARE, detail["input"].strip())
    if quoted and detail["type"] in ("float_type", "int_type", "literal_error"):
        return f"{path} is {detail['input']!r}, which is text; remove the quotes"
    found = repr(detail["input"])
    found = found if len(found) <= 40 else f"{found[:37]}..."
    wanted = {
        "model_type": "should be a table",
        "dict_type": "should be a table",
        "tuple_type": "should be a list",
        "too_short": "needs more entries",
    }.get(detail["type"], detail["msg"].removeprefix("Input "))
    return f"{path or 'the content'} is {found}, but {wanted}"
