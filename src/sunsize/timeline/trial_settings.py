"""The keys with which a study off the grid says how sure its design must be, and of which weather."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from sunsize.config.base import SHARE, Settings, key, mistake

_MOST_MARGIN = 3
_ROUNDING = 1e-9  # 0.07 × 100 must count as 7


class ConfidenceSettings(Settings):
    confidence: float = key(
        "The share of years in which the design must meet its target.", SHARE, default=0.9, gt=0, le=1
    )
    weather_margin: Literal["auto"] | Annotated[float, Field(ge=0, le=_MOST_MARGIN)] | None = key(
        "Added to demand for sizing alone. `auto` makes `confidence` hold in years that the weather lacks. Left out, "
        "`auto`, but 0 with `as_published`, `recorded` or `markov` weather, or any of `margins`.",
        SHARE,
        default=None,
    )

    @model_validator(mode="before")
    @classmethod
    def _margin_is_auto_or_a_share(cls, given: Any) -> Any:
        margin = given.get("weather_margin") if isinstance(given, dict) else None
        if margin not in (None, "auto") and not (isinstance(margin, int | float) and 0 <= margin <= _MOST_MARGIN):
            problem = f"is {margin}. Write `auto`, or a share from 0 to {_MOST_MARGIN}, as in 0.2 for 20% more demand."
            raise mistake("weather_margin", problem)
        return given

    @property
    def margin_asked(self) -> Literal["auto"] | float:
        if self.weather_margin is not None:
            return self.weather_margin
        return "auto" if self.has_margin_by_default() else 0.0

    def with_margin(self, margin: Literal["auto"] | float) -> Self:
        return self.model_copy(update={"weather_margin": margin})

    def has_margin_by_default(self) -> bool:
        return True

    def worst_year_odds(self, years: int) -> float | None:
        """The odds that a design made for these recorded years gets through another. None if they are resampled."""
        return years


class TrialSettings(ConfidenceSettings):
    weather_model: Literal["spells", "markov", "recorded"] = key(
        "How a trial's weather is made. With `as_published`, the default is `markov`.", default="spells"
    )
    trials: int = key("With `recorded` weather, each year is one instead.", "trials", default=100, ge=1, le=10_000)
    seed: int = key("Seeds all that is drawn at random.", default=0, ge=0)
    start_month: int | None = key(
        "A trial starts on its first day. Left out, June, or December south of the equator.", default=None, ge=1, le=12
    )

    def has_margin_by_default(self) -> bool:
        return self.weather_model == "spells"

    def worst_year_odds(self, years: int) -> float | None:
        if self.weather_model != "recorded":
            return None
        trials = years if self.start_month == 1 else max(years - 1, 1)
        met = self.required_trials(trials)
        return met / (trials + 1 - met)

    def first_month(self, latitude: float) -> int:
        return self.start_month or (6 if latitude >= 0 else 12)

    def required_trials(self, count: int) -> int:
        """How many of `count` trials must meet the target."""
        return max(1, math.ceil(self.confidence * count - _ROUNDING))
