"""The keys of a `community` scenario."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from sunsize.components.battery.settings import PER_KW_KEYS, Battery
from sunsize.components.equipment import Equipment
from sunsize.components.generator.settings import GeneratorSize
from sunsize.components.pv.settings import Pv, PvSize
from sunsize.components.scenario import PricedScenario
from sunsize.components.wind.settings import WindSize
from sunsize.config.base import MONEY, SHARE, Settings, key, mistake
from sunsize.config.references import LoadName, SiteName
from sunsize.timeline.trial_settings import ConfidenceSettings

MOST_HOMES = 100_000


class CommunityPv(Pv, PvSize):
    """The one array that all homes share."""


class CommunityBattery(Battery):
    """The one battery that all homes share. The study finds its size, and sets no power limit."""

    unit_kwh: float | None = key("Capacity of one unit. Left out, any size can be had.", "kWh", default=None, gt=0)
    unit_cost: float = key("Installed cost of one unit, on top of `cost_per_kwh`.", MONEY, default=0, ge=0)

    @model_validator(mode="after")
    def _prices_have_a_size(self) -> Self:
        if per_kw := self.given(*PER_KW_KEYS):
            raise mistake(per_kw[0], "has no effect, as this study sets no power limit. Price it by the kWh.")
        if self.unit_cost and self.unit_kwh is None:
            raise mistake("unit_kwh", "is missing. It says what `unit_cost` buys.")
        return self


class Margins(Settings):
    """Safety margins. Stead 2021 has 0.12, 0.07 and 0.5."""

    demand: float = key("Added to demand in every hour.", SHARE, default=0, ge=0, le=1)
    supply: float = key("Taken off the output of PV and wind in every hour.", SHARE, default=0, ge=0, lt=1)
    battery: float = key("Added to the least battery that survives.", SHARE, default=0, ge=0, le=4)

    @property
    def as_demand(self) -> float:
        """Roughly the margin on demand that they add up to. The battery is about half of what carries a dark spell."""
        return float((1 + self.demand) / (1 - self.supply) * (1 + self.battery) ** 0.5 - 1)


class Community(ConfidenceSettings, PricedScenario):
    """The most homes that one array carries without a grid, and the least battery for each number of homes."""

    ON_GRID: ClassVar[bool] = False

    study: Literal["community"] = key("The study to run.")
    site: SiteName = key("The site.")
    load: LoadName = key("The load of one home.")
    pv: CommunityPv = key("The array.")
    battery: CommunityBattery = key("The battery.", default=CommunityBattery())
    margins: Margins = key("Safety margins.", default=Margins())
    wind: WindSize | None = key("Wind turbines beside the array.", default=None)
    generator: GeneratorSize | None = key("A backup generator for all homes together.", default=None)
    homes: int | None = key(
        "The size to look at closely. Left out, the most that survive without a generator.",
        "homes",
        default=None,
        ge=1,
        le=MOST_HOMES,
    )
    as_published: bool = key("Walk one mean day of each month, once, as the paper does.", default=False)

    @property
    def generator_kw(self) -> float:
        return self.generator.kw if self.generator else 0.0

    @property
    def wind_kw(self) -> float:
        return self.wind.kw if self.wind else 0.0

    def has_margin_by_default(self) -> bool:
        return not (self.as_published or self.margins.as_demand)

    def equipment(self) -> dict[str, Equipment]:
        return {name: item for name in ("pv", "wind", "battery", "generator") if (item := getattr(self, name))}

    def rough_seconds(self) -> float:
        return 0.05 + (self.pv.rated_kw + 8 * self.generator_kw) * (2e-4 if self.generator else 1e-5)


SETTINGS = Community
