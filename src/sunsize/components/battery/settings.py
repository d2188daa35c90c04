"""The `battery` keys. A study's own settings combine the groups that it honours."""

import math
from typing import ClassVar, Self

from pydantic import model_validator

from sunsize.components.capacity import WholeUnits
from sunsize.components.equipment import Equipment
from sunsize.config.base import MONEY, SHARE, Settings, key, mistake

PER_KW_KEYS = ("cost_per_kw", "om_per_kw_year", "rebate_per_kw", "subsidy_per_kw")
_CHARGE_ON_DELIVERY = 0.1


class BatteryLosses(Settings):
    """How a battery behaves, whatever its size."""

    round_trip_efficiency: float = key(
        "Energy out over energy in. Its square root is kept each way.", SHARE, default=0.9, gt=0, le=1
    )
    min_soc: float = key("The state of charge (SOC) below which it is not drawn.", SHARE, default=0, ge=0, lt=1)
    self_discharge: float = key("Stored energy lost each hour.", f"{SHARE}/hour", default=0, ge=0, le=0.1)

    def cycles(self, delivered_kwh: float, capacity_kwh: float) -> float:
        """Equivalent full cycles: the energy drawn from the cells, over their usable capacity."""
        usable_kwh = capacity_kwh * (1 - self.min_soc)
        return delivered_kwh / math.sqrt(self.round_trip_efficiency) / usable_kwh if usable_kwh > 0 else 0.0


class InitialCharge(BatteryLosses):
    """For a simulation whose year does not wrap round."""

    initial_soc: float | None = key(
        f"Charge in the first hour. Left out, {_CHARGE_ON_DELIVERY} above `min_soc`.", SHARE, default=None, ge=0, le=1
    )

    @model_validator(mode="after")
    def _starts_above_its_floor(self) -> Self:
        if self.starting_soc < self.min_soc:
            raise mistake("initial_soc", f"is {self.initial_soc}, but must be at least `min_soc`, {self.min_soc}.")
        return self

    @property
    def starting_soc(self) -> float:
        return min(self.min_soc + _CHARGE_ON_DELIVERY, 1.0) if self.initial_soc is None else float(self.initial_soc)


class StorageCosts(Equipment):
    """What a store of energy costs."""

    DIMENSIONS: ClassVar[tuple[str, ...]] = ("kwh", "kw")

    cost_per_kwh: float = key("Installed cost for each kWh.", f"{MONEY}/kWh", default=0.0, ge=0)
    om_per_kwh_year: float = key("O&M for each kWh.", f"{MONEY}/kWh/year", default=0.0, ge=0)
    rebate_per_kwh: float = key("A rebate for each kWh.", f"{MONEY}/kWh", default=0.0, ge=0)


class Battery(StorageCosts, BatteryLosses):
    """A battery of any size. It fades in a straight line, by age and by cycles, and the two add up."""

    calendar_fade: float = key("The share of its first capacity lost each year.", SHARE, default=0.0, ge=0, le=0.2)
    end_of_life_capacity: float = key("The capacity left after `cycle_life` cycles.", SHARE, default=1, ge=0.1, le=1)
    cycle_life: float = key(
        "Full cycles to `end_of_life_capacity`. It sets the fade, not the replacement.", "cycles", default=3650, ge=100
    )
    replace_after_cycles: float | None = key(
        "Full cycles until replacement, if that comes before `life_years`.", "cycles", default=None, ge=100
    )

    @model_validator(mode="after")
    def _fades_to_something(self) -> Self:
        if self.changed("cycle_life") and "end_of_life_capacity" not in self.model_fields_set:
            raise mistake("end_of_life_capacity", "is missing. It says how far the battery fades over `cycle_life`.")
        return self

    def check_has_power_to_price(self, power_key: str) -> None:
        """For a validator."""
        if not self.module_kw and (per_kw := self.given(*PER_KW_KEYS)):
            raise mistake(per_kw[0], f"needs a power limit to price. Give `{power_key}`.")

    @property
    def fade_per_cycle(self) -> float:
        return (1 - self.end_of_life_capacity) / self.cycle_life

    @property
    def ages_by_cycles(self) -> bool:
        return bool(self.fade_per_cycle or self.replace_after_cycles)

    def life_at(self, cycles_per_year: float) -> float | None:
        """Years until replacement."""
        if self.replace_after_cycles is None or cycles_per_year < self.replace_after_cycles / 1000:
            return self.life_years
        return min(self.replace_after_cycles / cycles_per_year, self.life_years or math.inf)


class BatteryUnits(WholeUnits, Battery):
    """A fixed size, or a choice of whole units."""

    kwh: float | None = key("A fixed capacity, in place of `unit_kwh`.", "kWh", default=None, gt=0)
    kw: float | None = key("Power limit at the terminals that goes with `kwh`.", "kW", default=None, gt=0)
    unit_kwh: float | None = key("Capacity of one unit.", "kWh", default=None, gt=0)
    unit_kw: float | None = key("Power limit of one unit, both ways. Left out, none.", "kW", default=None, gt=0)

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        self.check_whole_units("kwh")
        right, wrong = ("kw", "unit_kw") if self.kwh is not None else ("unit_kw", "kw")
        if self.changed(wrong):
            raise mistake(wrong, f"cannot go with `{right}h`. Give the power limit as `{right}`.")
        self.check_has_power_to_price(right)
        return self


class ExistingBattery(BatteryLosses):
    """A battery that is already installed. It runs as one with any new battery, and does not fade."""

    kwh: float = key("Its capacity today.", "kWh", gt=0)
    kw: float | None = key("Power limit at the terminals, both ways. Left out, none.", "kW", default=None, gt=0)
