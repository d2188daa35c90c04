"""The keys of each technology that a `microgrid` may have."""

from typing import Literal, Self

from pydantic import model_validator

from sunsize.components.battery.settings import Battery, BatteryLosses, StorageCosts
from sunsize.components.capacity import WholeUnits, check_size_is_bounded
from sunsize.components.equipment import Equipment
from sunsize.components.generator.settings import GeneratorBasics, GeneratorCapacity
from sunsize.components.pv.settings import Pv
from sunsize.config.base import MONEY, SHARE, Settings, key, mistake


class SizedInKw(Equipment):
    kw: float | None = key("A fixed size. Left out, it is chosen.", "kW", default=None, ge=0)
    max_kw: float | None = key("The largest size to choose.", "kW", default=None, ge=0)


class MicrogridPv(WholeUnits, SizedInKw, Pv):
    """The panels: a fixed size, whole units, or any size."""

    unit_kw: float | None = key("Rated size of one unit, for a choice of whole units.", "kW", default=None, gt=0)

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        self.require_ac()
        check_size_is_bounded(self, "kw" if self.area_m2 is None else "area_m2")
        return self

    def _keys_that_size(self) -> set[str]:
        return {"gcr", "module_efficiency"} if self.module is None else set()  # for `roof_area_m2`


class SolarThermal(SizedInKw):
    """Collectors, rated by their heat at 1,000 W/m² with no losses to the air."""

    tilt_deg: float = key("Tilt from the horizontal.", "°", default=30.0, ge=0, le=90)
    azimuth_deg: float | None = key("Clockwise from north. Left out, the equator.", "°", default=None, ge=0, le=360)
    efficiency: float = key("Heat over sunlight, with no losses to the air.", SHARE, default=0.7, gt=0, le=1)
    heat_loss_w_m2_k: float = key("Losses to the air.", "W/m²/K", default=4.0, ge=0, le=30)
    temperature_c: float = key("Mean temperature of the fluid.", "°C", default=50.0, ge=0, le=200)

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        check_size_is_bounded(self)
        return self


class AbsorptionChiller(SizedInKw):
    """Turns heat into cooling and refrigeration. Its size is in kW of cooling."""

    cop: float = key("Cooling for each kWh of heat.", "ratio", default=0.7, gt=0, le=3)
    electric_cop: float = key("Cooling for each kWh of the chillers it relieves.", "ratio", default=4.5, gt=0, le=15)

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        check_size_is_bounded(self)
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


class MicrogridBattery(WholeUnits, Storage, Battery):
    """The battery: a fixed size, whole units, or any size."""

    unit_kwh: float | None = key("Capacity of one unit, for a choice of whole units.", "kWh", default=None, gt=0)
    unit_kw: float | None = key("Power limit of one unit. Left out, it is chosen.", "kW", default=None, gt=0)

    @model_validator(mode="after")
    def _power_follows_the_units(self) -> Self:
        if self.unit_kw is not None and (self.unit_kwh is None or self.kw is not None):
            raise mistake("unit_kw", "needs `unit_kwh`, and cannot go with `kw`.")
        return self


class GeneratorType(GeneratorCapacity, GeneratorBasics):
    """One type of generator, bought and run in whole units."""

    efficiency: float = key("Electricity over fuel.", SHARE, ge=0.01, le=1)
    heat_per_kwh: float = key("Useful heat for each kWh of electricity.", "ratio", default=0.0, ge=0)
    min_load: float = key("The least output of a running unit, over its rating.", SHARE, default=0.0, ge=0, le=1)
    max_hours_per_year: float | None = key("The most that a unit may run.", "hours/year", default=None, ge=0, le=8784)
    fast: bool = key("Whether a running unit can follow a passing cloud.", default=False)
    fuel_price: float | None = key("Of the fuel. Left out, as `gas`.", f"{MONEY}/kWh", default=None, ge=0)
    fuel_co2_kg_per_kwh: float | None = key("Of the fuel. Left out, as `gas`.", "kg/kWh", default=None, ge=0)

    @model_validator(mode="after")
    def _has_a_price_or_a_limit(self) -> Self:
        check_size_is_bounded(self)
        return self


class DemandResponse(Settings):
    """Load that may go unserved, at a price."""

    end_use: Literal["electricity", "space_heat", "hot_water"] = key(
        "`electricity` leaves out cooling and refrigeration.", default="electricity"
    )
    share: float = key("The most of that load that may be dropped in any hour.", SHARE, gt=0, le=1)
    cost_per_kwh: float = key("What dropping it costs.", f"{MONEY}/kWh", ge=0)
    max_hours_per_year: float | None = key(
        "The most hours. An hour with half of `share` dropped counts half.", "hours/year", default=None, ge=0, le=8784
    )
