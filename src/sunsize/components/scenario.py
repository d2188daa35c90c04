"""The keys and checks of every study that prices equipment."""

from collections.abc import Iterator
from typing import ClassVar, Self

from pydantic import model_validator

from sunsize.components.battery.settings import Battery, ExistingBattery
from sunsize.components.equipment import Equipment
from sunsize.components.pv.settings import PvArray, PvSize
from sunsize.config.base import Settings, key, mistake
from sunsize.config.scenario import Scenario
from sunsize.economics.settings import Finance
from sunsize.errors import serious

_WEAR_KEYS = ("replace_after_cycles", "life_hours")


class ExistingPv(PvSize):
    """Panels that are already installed, at their output of today."""


class Existing(Settings):
    """Equipment that is already installed. It is part of the baseline, so it earns nothing for the new equipment."""

    pv: ExistingPv | None = key("Panels.", default=None)
    battery: ExistingBattery | None = key("A battery.", default=None)


class PricedScenario(Scenario):
    ON_GRID: ClassVar[bool] = True

    existing: Existing = key("Equipment that is already installed.", default=Existing())
    finance: Finance = key("The period, discounting, growth, tax and any loan.", default=Finance())

    def equipment(self) -> dict[str, Equipment]:
        """All that is on offer, by its dotted key."""
        raise NotImplementedError

    def pv_arrays(self) -> list[PvArray]:
        return [pv.array() for pv in (self.equipment().get("pv"), self.existing.pv) if isinstance(pv, PvArray)]

    @model_validator(mode="after")
    def _money_keys_fit_each_other(self) -> Self:
        for name, equipment in self.equipment().items():
            if not self.finance.tax_rate and (keys := equipment.given("depreciation", "bonus_depreciation")):
                raise mistake(
                    f"{name}.{keys[0]}", "saves tax, so it needs `finance.tax_rate`. Give that, or remove it."
                )
        if self.ON_GRID and self.existing.pv and self.existing.pv.output == "dc":
            raise mistake("existing.pv.output", "is dc, but this study's array feeds an AC grid. Remove it.")
        return self

    def idle_key_warnings(self, *, burns_fuel: bool, sells_exports: bool = False) -> Iterator[str]:
        """For each equipment or finance key that changes nothing in this case."""
        finance, equipment = self.finance, self.equipment()
        causes = {
            "price_growth": "there is no bill" * (not self.ON_GRID),
            "export_price_growth": "no exports are sold at a price of their own" * (not sells_exports),
            "fuel_price_growth": "no fuel is bought" * (not burns_fuel),
        }
        if not any(item.tax_credit and (item.depreciation or item.bonus_depreciation) for item in equipment.values()):
            causes["credit_basis_share"] = "nothing has both a `tax_credit` and `depreciation`"
        if not any(item.given("life_years", *_WEAR_KEYS) for item in equipment.values()):
            causes["salvage"] = "nothing has a `life_years`"
        for name, cause in causes.items():
            if cause and finance.changed(name):
                yield f"`finance.{name}` has no effect, as {cause}."
        for name, item in equipment.items():
            is_replaced = (item.life_years or finance.years) < finance.years or item.given(*_WEAR_KEYS)
            if item.changed("replacement_cost_share") and not is_replaced:
                yield f"`{name}.replacement_cost_share` has no effect without a `life_years` below `finance.years`."
            if not item.is_priced and (keys := item.given("tax_credit", "depreciation", "bonus_depreciation")):
                yield f"`{name}.{keys[0]}` has no effect, as `{name}` has no price."
            if isinstance(item, Battery) and item.changed("cycle_life") and not item.fade_per_cycle:
                yield f"`{name}.cycle_life` has no effect with an `end_of_life_capacity` of 1."

    def free_equipment_warnings(self) -> Iterator[str]:
        """For a study in which a fixed size with no price is new and free, and so flatters what is bought with it."""
        equipment = self.equipment()
        for name, item in equipment.items() if any(item.is_priced for item in equipment.values()) else ():
            if item.is_fixed and item.module_kw + item.module_kwh > 0 and not item.is_priced:
                kind = "battery" if isinstance(item, Battery) else "pv"
                yield serious(
                    f"`{name}` has a fixed size and no price, so it counts as new and free, and its savings are "
                    f"credited to the equipment that is bought. If it is already installed, list it under "
                    f"`existing.{kind}`. Otherwise give its `cost`."
                )
