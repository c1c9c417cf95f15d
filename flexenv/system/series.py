"""Load, wind or solar: where its values come from, and what is done to them."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .base import Bus, Count, NonNegative, Number, Positive, Share, Spec

Areas = Annotated[tuple[Literal[1, 2, 3], ...], Field(min_length=1)]


class Gusts(Spec):
    """Hypothetical swings added to the actual wind, which its day-ahead forecast does not know."""

    share: Share  # their standard deviation, of the wind's peak
    period_hours: Positive
    seed: Count = 0


class Spikes(Spec):
    """A value too far from the trend, the running mean of the running median, is replaced by it."""

    share: Annotated[Number, Field(gt=0, le=1)]  # the distance allowed, of the mean load
    window_hours: Annotated[Positive, Field(le=24)] = 1.0


class ForecastError(Spec):
    """Added to the day-ahead load, with the persistence of a real operator's errors."""

    share: Share  # its standard deviation, of the mean load
    seed: Count = 0


class RollingForecast(Spec):
    """Each issue's values, step by step from the first step before which it is known."""

    issued_steps: Annotated[tuple[Count, ...], Field(min_length=1)]
    mw: tuple[Annotated[tuple[Number | None, ...], Field(min_length=1)], ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.mw) != len(self.issued_steps):
            raise ValueError(f"mw has {len(self.mw)} issues, not {len(self.issued_steps)}")
        if any(later <= step for step, later in pairwise(self.issued_steps)):
            raise ValueError("issued_steps must rise")
        return self


class Series(Spec):
    """RTS-GMLC's series for some areas, or values step by step from midnight; None is a gap."""

    rts_gmlc_areas: Areas | None = None
    rts_gmlc_bus: Count | None = None  # the wind or solar plants there
    actual_mw: tuple[Number | None, ...] | None = None
    day_ahead_mw: tuple[Number | None, ...] | None = None
    scale: NonNegative = 1.0
    gusts: Gusts | None = None
    spikes: Spikes | None = None
    forecast_error: ForecastError | None = None
    rolling_forecast: RollingForecast | None = None

    @model_validator(mode="before")
    @classmethod
    def _check_rolling(cls, given: object) -> object:
        if isinstance(given, dict) and given.get("rolling_forecast") and not given.get("actual_mw"):
            raise ValueError("rolling_forecast needs a series of your own, in file or actual_mw")
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [self.rts_gmlc_areas, self.actual_mw, self.rts_gmlc_bus].count(None) != 2:
            raise ValueError("file, rts_gmlc_areas or actual_mw must be given, but only one")
        if self.day_ahead_mw is not None and len(self.day_ahead_mw) != len(self.actual_mw or ()):
            raise ValueError(
                f"day_ahead_mw has {len(self.day_ahead_mw)} values, "
                f"but actual_mw has {len(self.actual_mw or ())}"
            )
        return self


class Renewable(Series):
    """A wind or solar plant. It can be curtailed on its own."""

    kind: Literal["wind", "solar"]
    bus: Bus | None = None  # left out: spread as `network.wind_shares` says
