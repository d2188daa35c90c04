"""Equipment whose size a study chooses: a fixed size, whole units, or any size up to a limit."""

from typing import Self

from pydantic import model_validator

from sunsize.components.battery.settings import Battery, BatteryLosses, StorageCosts
from sunsize.components.capacity import WholeUnits, check_size_is_bounded
from sunsize.components.equipment import Equipment
from sunsize.config.base import key, mistake


class SizedInKw(Equipment):
    kw: float | None = key("A fixed size. Left out, it is chosen.", "kW", default=None, ge=0)
    max_kw: float | None = key("The largest size to choose.", "kW", default=None, ge=0)


class SizeChoice(WholeUnits, SizedInKw):
    unit_kw: float | None = key("Rated size of one unit, for a choice of whole units.", "kW", default=None, gt=0)

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        check_size_is_bounded(self, "kw" if getattr(self, "area_m2", None) is None else "area_m2")
        return self


class Storage(StorageCosts, BatteryLosses):
    """A store whose energy and power are chosen apart."""

    kwh: float | None = key("A fixed capacity. Left out, it is chosen.", "kWh", default=None, ge=0)
    kw: float | None = key("A fixed power limit, both ways. Left out, it is chosen.", "kW", default=None, ge=0)
    max_kwh: float | None = key("The largest capacity to choose.", "kWh", default=None, ge=0)
    max_kw: float | None = key("The largest power limit to choose.", "kW", default=None, ge=0)
    min_hours: float = key("The least capacity for each kW.", "hours", default=0.0, ge=0)
    max_hours: float | None = key("The most capacity for each kW.", "hours", default=None, gt=0)

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        check_size_is_bounded(self)
        limits = (self.kwh, self.max_kwh, self.max_hours, getattr(self, "unit_kwh", None))
        if not self.cost_per_kwh and all(limit is None for limit in limits):
            raise mistake("cost_per_kwh", "is missing. Give a price for the capacity to be chosen, or fix `kwh`.")
        if self.kw is not None and self.max_kw is not None:
            raise mistake("max_kw", "cannot go with `kw`, which fixes the power. Remove one of them.")
        longest = float("inf") if self.max_hours is None else self.max_hours
        if longest < self.min_hours:
            raise mistake("max_hours", f"is {longest:g}, but must be at least `min_hours`, {self.min_hours:g}.")
        for kwh, kw in (("kwh", "kw"), ("unit_kwh", "unit_kw")):
            capacity, power = getattr(self, kwh, None), getattr(self, kw, None)
            if capacity is not None and power and not self.min_hours <= capacity / power <= longest:
                raise mistake(kw, f"makes a store of {capacity / power:g} hours, outside `min_hours` to `max_hours`.")
        return self


class BatteryChoice(WholeUnits, Storage, Battery):
    """The battery: a fixed size, whole units, or any size."""

    unit_kwh: float | None = key("Capacity of one unit, for a choice of whole units.", "kWh", default=None, gt=0)
    unit_kw: float | None = key("Power limit of one unit. Left out, it is chosen.", "kW", default=None, gt=0)

    @model_validator(mode="after")
    def _power_follows_the_units(self) -> Self:
        if self.unit_kw is not None and (self.unit_kwh is None or self.kw is not None):
            raise mistake("unit_kw", "needs `unit_kwh`, and cannot go with `kw`.")
        return self
