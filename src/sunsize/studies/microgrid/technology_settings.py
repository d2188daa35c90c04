"""The keys of each technology that a `microgrid` may have."""

from typing import Literal, Self

from pydantic import model_validator

from sunsize.components.capacity import check_size_is_bounded
from sunsize.components.choice import BatteryChoice, SizeChoice, SizedInKw
from sunsize.components.generator.settings import GeneratorBasics, GeneratorCapacity
from sunsize.components.pv.settings import Pv
from sunsize.config.base import MONEY, SHARE, Settings, key


class MicrogridPv(SizeChoice, Pv):
    """The panels: a fixed size, whole units, or any size."""

    @model_validator(mode="after")
    def _feeds_the_grid(self) -> Self:
        self.require_ac()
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


class MicrogridBattery(BatteryChoice):
    """The battery: a fixed size, whole units, or any size."""

    export: bool = key("Whether it may sell to the grid.", default=False)
    wear_cost_per_kwh: float = key("The wear done by each kWh that it delivers.", f"{MONEY}/kWh", default=0, ge=0)


class GeneratorType(GeneratorCapacity, GeneratorBasics):
    """One type of generator, bought and run in whole units."""

    efficiency: float = key("Electricity over fuel.", SHARE, ge=0.01, le=1)
    heat_per_kwh: float = key("Useful heat for each kWh of electricity.", "ratio", default=0.0, ge=0)
    min_load: float = key("The least output of a running unit, over its rating.", SHARE, default=0.0, ge=0, le=1)
    max_hours_per_year: float | None = key("The most that a unit may run.", "hours/year", default=None, ge=0, le=8784)
    fast: bool = key("Whether a running unit can follow a passing cloud.", default=False)
    fuel_price: float | None = key("Of the fuel. Left out, as `gas`.", f"{MONEY}/kWh", default=None, ge=0)
    fuel_on_site_kwh: float | None = key(
        "The fuel that this type has for an `outage`; a litre of diesel holds 10 kWh. Left out, it does not run out.",
        "kWh",
        default=None,
        ge=0,
    )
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
