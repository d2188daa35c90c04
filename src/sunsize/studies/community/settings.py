"""The keys of a `community` scenario."""

from typing import Literal, Self

from pydantic import model_validator

from sunsize.components.battery.settings import BatteryCosts, BatteryLosses
from sunsize.components.generator.settings import GeneratorSize
from sunsize.components.pv.settings import PvAgeing, PvArray, PvCosts, PvSize
from sunsize.config.base import MONEY, SHARE, Settings, key, mistake
from sunsize.config.references import LoadName, SiteName
from sunsize.config.scenario import Scenario
from sunsize.economics.settings import Finance

MOST_HOMES = 100_000


class CommunityPv(PvCosts, PvSize, PvAgeing):
    """The one array that all homes share."""


class CommunityBattery(BatteryCosts, BatteryLosses):
    """The one battery that all homes share. The study finds its size, and sets no power limit."""

    unit_kwh: float | None = key("Capacity of one unit. Left out, any size can be had.", "kWh", default=None, gt=0)
    unit_cost: float = key("Installed cost of one unit, on top of `cost_per_kwh`.", MONEY, default=0, ge=0)

    @model_validator(mode="after")
    def _prices_have_a_size(self) -> Self:
        if self.cost_per_kw:
            raise mistake("cost_per_kw", "has no effect, as this study sets no power limit. Use `cost_per_kwh`.")
        if self.unit_cost and self.unit_kwh is None:
            raise mistake("unit_kwh", "is missing. It says what `unit_cost` buys.")
        return self

    @property
    def price_per_kwh(self) -> float:
        return self.cost_per_kwh + (self.unit_cost / self.unit_kwh if self.unit_kwh else 0)


class Margins(Settings):
    """Safety margins. Stead 2021 has 0.12, 0.07 and 0.5."""

    demand: float = key("Added to demand in every hour.", SHARE, default=0, ge=0, le=1)
    supply: float = key("Taken off the array's output in every hour.", SHARE, default=0, ge=0, lt=1)
    battery: float = key("Added to the least battery that survives.", SHARE, default=0, ge=0, le=4)


class Community(Scenario):
    """The most homes that one array carries without a grid, and the least battery for each number of homes."""

    study: Literal["community"] = key("The study to run.")
    site: SiteName = key("The site.")
    load: LoadName = key("The load of one home.")
    pv: CommunityPv = key("The array.")
    battery: CommunityBattery = key("The battery.", default=CommunityBattery())
    margins: Margins = key("Safety margins.", default=Margins())
    generator: GeneratorSize | None = key("A backup generator for all homes together.", default=None)
    homes: int | None = key(
        "The size to look at closely. Left out, the most that survive without a generator.",
        "homes",
        default=None,
        ge=1,
        le=MOST_HOMES,
    )
    finance: Finance = key("For the life-cycle cost, and the years over which panels fade.", default=Finance())
    as_published: bool = key("Walk one mean day of each month, once, as the paper does.", default=False)

    @property
    def generator_kw(self) -> float:
        return self.generator.kw if self.generator else 0.0

    def pv_arrays(self) -> list[PvArray]:
        return [self.pv.array()]

    def rough_seconds(self) -> float:
        return 0.05 + (self.pv.rated_kw + 8 * self.generator_kw) * (2e-4 if self.generator else 1e-5)


SETTINGS = Community
