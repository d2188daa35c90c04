"""The `battery` keys. A study's own settings combine the groups that it honours."""

from typing import Self

from pydantic import model_validator

from sunsize.components.capacity import check_whole_units
from sunsize.config.base import MONEY, SHARE, Settings, key, mistake


class BatteryLosses(Settings):
    """How a battery behaves, whatever its size."""

    round_trip_efficiency: float = key(
        "Energy out over energy in. Its square root is kept each way.", SHARE, default=0.9, gt=0, le=1
    )
    min_soc: float = key("The charge below which it is not drawn.", SHARE, default=0, ge=0, lt=1)
    self_discharge: float = key("Stored energy lost each hour.", f"{SHARE}/hour", default=0, ge=0, le=0.1)


class BatteryCosts(Settings):
    """What a battery costs over its life."""

    cost_per_kwh: float = key("Installed cost for each kWh.", f"{MONEY}/kWh", default=0, ge=0)
    cost_per_kw: float = key("Installed cost for each kW of its power limit.", f"{MONEY}/kW", default=0, ge=0)
    om_per_kwh_year: float = key("Yearly upkeep for each kWh.", f"{MONEY}/kWh/year", default=0, ge=0)
    life_years: float | None = key("Years until replacement. Left out, never.", "years", default=None, ge=1, le=100)


class BatteryUnits(BatteryCosts):
    """A fixed size, or a choice of whole units."""

    kwh: float | None = key("A fixed capacity, in place of `unit_kwh`.", "kWh", default=None, gt=0)
    kw: float | None = key("Power limit at the terminals that goes with `kwh`.", "kW", default=None, gt=0)
    unit_kwh: float | None = key("Capacity of one unit.", "kWh", default=None, gt=0)
    unit_kw: float | None = key("Power limit of one unit, both ways. Left out, none.", "kW", default=None, gt=0)
    min_units: int = key("The fewest units.", "units", default=0, ge=0, le=1_000_000)
    max_units: int | None = key("The most units. Left out, no limit.", "units", default=None, ge=0, le=1_000_000)
    unit_cost: float = key("Installed cost of one unit, on top of `cost_per_*`.", MONEY, default=0, ge=0)

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        check_whole_units(self, fixed_key="kwh", unit_key="unit_kwh")
        right, wrong = ("kw", "unit_kw") if self.kwh is not None else ("unit_kw", "kw")
        if self.changed(wrong):
            raise mistake(wrong, f"cannot go with `{right}h`. Give the power limit as `{right}`.")
        if self.cost_per_kw and self.pack_kw is None:
            raise mistake("cost_per_kw", f"needs a power limit to price. Give `{right}`.")
        return self

    @property
    def pack_kwh(self) -> float:
        """The step in which the battery grows. A fixed size is one pack."""
        return self.unit_kwh or self.kwh or 0.0

    @property
    def pack_kw(self) -> float | None:
        return self.unit_kw or self.kw

    @property
    def pack_cost(self) -> float:
        return self.unit_cost + self.cost_per_kwh * self.pack_kwh + self.cost_per_kw * (self.pack_kw or 0)

    @property
    def unit_range(self) -> tuple[int, int | None]:
        return (1, 1) if self.kwh is not None else (self.min_units, self.max_units)
