"""The keys of an `offgrid` scenario."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from sunsize.components.battery.settings import BatteryUnits, InitialCharge
from sunsize.components.equipment import Equipment
from sunsize.components.generator.settings import GeneratorUnits
from sunsize.components.pv.settings import PvUnits
from sunsize.components.scenario import PricedScenario
from sunsize.config.base import MONEY, SHARE, Settings, key, mistake
from sunsize.config.references import LoadName, SiteName
from sunsize.timeline.trial_settings import TrialSettings

Strategy = Literal["isolated", "centralized", "interconnected"]


class OffgridPv(PvUnits):
    """The panels. Sizes and unit limits are for each home."""


class OffgridBattery(InitialCharge, BatteryUnits):
    """The battery. Sizes and unit limits are for each home."""


class LoadShift(Settings):
    """How far each home's load may be moved, earlier or later, in a trial."""

    hours: int = key("The most hours.", "hours", default=0, ge=0, le=12)
    days: int = key(
        "The most days. Modelled heating and cooling stay with their weather.", "days", default=0, ge=0, le=14
    )


class Offgrid(TrialSettings, PricedScenario):
    """The cheapest PV and batteries that keep a group of homes supplied without a grid. `existing` is each home's."""

    ON_GRID: ClassVar[bool] = False

    study: Literal["offgrid"] = key("The study to run.")
    site: SiteName = key("The site.")
    load: LoadName | Annotated[list[LoadName], Field(min_length=1)] = key("One load for all homes, or one for each.")
    homes: int = key("The number of homes. With a list of loads, its length.", "homes", default=1, ge=1, le=5000)
    strategies: list[Strategy] = key(
        "The ways of sharing to size.", default=["isolated", "centralized", "interconnected"], min_length=1
    )
    lpsp: float = key("The share of hours in which a home may have unserved load.", SHARE, default=0.001, ge=0, lt=1)
    years: int = key("The length of a trial.", "years", default=1, ge=1, le=30)
    load_shift: LoadShift = key(
        "Left out, 2 hours and 2 days where several homes share one load, and none otherwise.", default=LoadShift()
    )
    pv: OffgridPv = key("The panels.")
    battery: OffgridBattery = key("The battery.")
    generator: GeneratorUnits | None = key(
        "A backup generator, with sizes and limits for each home.",
        default=None,
    )
    interconnection_cost: float = key("Wiring for each home that shares.", MONEY, default=0, ge=0)
    objective: Literal["capital", "life_cycle"] | None = key(
        "The least first cost, or the least net present cost (NPC). Left out, `life_cycle` only with a `generator`.",
        default=None,
    )
    as_published: bool = key("Use the paper's equations, flaws included.", default=False)

    @model_validator(mode="before")
    @classmethod
    def _defaults_that_follow_other_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        defaults: dict[str, Any] = {"weather_model": "markov"} if given.get("as_published") is True else {}
        if isinstance(given.get("load"), list):
            defaults["homes"] = len(given["load"]) or 1
        elif given.get("homes", 1) != 1:
            defaults["load_shift"] = {"hours": 2, "days": 2}
        return defaults | given

    @model_validator(mode="after")
    def _one_load_a_home(self) -> Self:
        if isinstance(self.load, list) and len(self.load) != self.homes:
            raise mistake("homes", f"is {self.homes}, but `load` lists {len(self.load)}. Give one load a home.")
        if len(set(self.strategies)) < len(self.strategies):
            raise mistake("strategies", "names a strategy twice. Name each once.")
        if self.generator and self.as_published:
            raise mistake("generator", "cannot go with `as_published`, as the paper has none. Remove one of them.")
        return self

    @property
    def load_of_home(self) -> list[str]:
        return self.load if isinstance(self.load, list) else [self.load] * self.homes

    @property
    def minimises_capital(self) -> bool:
        return self.objective == "capital" if self.objective else self.generator is None

    def has_margin_by_default(self) -> bool:
        return super().has_margin_by_default() and not self.as_published

    def equipment(self) -> dict[str, Equipment]:
        return {name: item for name in ("pv", "battery", "generator") if (item := getattr(self, name))}

    def rough_seconds(self) -> float:
        trials = 10 if self.weather_model == "recorded" else self.trials
        per_home = 0.0005 if "interconnected" in self.strategies else 0.0002
        seconds = 0.006 + per_home * self.homes
        if self.generator:
            seconds += 0.03 + 0.012 * min(self.homes, 25 * len(set(self.load_of_home)))
            seconds += 0.003 * self.homes * ("interconnected" in self.strategies)
            seconds *= 1 + 2 * sum(map(self.generator.charges_battery, self.generator.rules))
        return 0.02 + trials * self.years * seconds * (2.5 if self.margin_asked else 1)

    def rough_megabytes(self) -> int:
        return 700 + self.homes * self.trials // 2000 + len(set(self.load_of_home)) * self.years


SETTINGS = Offgrid
