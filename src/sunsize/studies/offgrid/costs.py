"""What systems cost. A system is one purchase of each technology: one home's, or that of a plant for all."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from sunsize.components.ageing import ageing_of
from sunsize.components.costs import CostFactors, asset_of, capital_cost, cost_factors, incentive_values
from sunsize.components.equipment import Equipment
from sunsize.components.generator.costs import fuel_cost, running_cost
from sunsize.economics.assets import Asset
from sunsize.economics.cash_flows import CashFlows, cash_flows
from sunsize.studies.offgrid.settings import Offgrid

Units = Any  # a count or an array of them. Counts come in the order of PV, battery and generator.


class Costs:
    """Yearly energy is that of the worst year, for which designs are sized. Other years have it in step with load."""

    def __init__(self, settings: Offgrid, cycles_per_year: float = 0.0, *, capital_only: bool = False) -> None:
        self.settings, self._capital_only = settings, capital_only
        self.ageing = ageing_of(settings.finance, settings.pv, settings.battery, cycles_per_year)
        self.share_of_worst_year = self.ageing.share_of_worst_load
        self._equipment: list[Equipment] = list(settings.equipment().values())
        self._lives = [None, settings.battery.life_at(cycles_per_year), None]

    def present_cost(self, *units: Units, generator_kwh: Any = 0.0, systems: int = 1) -> Any:
        """What a search minimises, after incentives, tax and financing. `systems` share the units evenly."""
        cost = generator_kwh * self._per_generator_kwh
        for factors, (equipment, kw, kwh) in zip(self._factors, self.sizes(*units), strict=False):
            cost = cost + systems * factors.present_cost(equipment, kw / systems, kwh / systems)
        return np.round(cost, 6)  # so that equal costs tie

    def capital_cost(self, *units: Units, systems: int = 1) -> Any:
        return sum(systems * capital_cost(item, kw / systems, kwh / systems) for item, kw, kwh in self.sizes(*units))

    def sizes(self, *units: Units) -> Iterator[tuple[Equipment, Any, Any]]:
        for equipment, count in zip(self._equipment, units, strict=False):
            yield equipment, count * equipment.module_kw, count * equipment.module_kwh

    def cash_flows(self, units: list[np.ndarray], wiring: float, pv_kwh: float, generator_kwh: float) -> CashFlows:
        """`units` are by system, and the energy is that of all systems."""
        settings, assets = self.settings, [Asset(wiring)]
        for equipment, life_years, counts, kwh in zip(
            self._equipment, self._lives, units, (pv_kwh, 0, generator_kwh), strict=False
        ):
            for count, systems in zip(*np.unique(counts[counts > 0], return_counts=True), strict=True):
                output_kwh = kwh * count / counts.sum() * self.share_of_worst_year
                asset = asset_of(
                    equipment, count * equipment.module_kw, count * equipment.module_kwh, output_kwh, life_years
                )
                assets.append(asset.times(systems))
        if settings.generator is None:
            return cash_flows(assets, settings.finance)
        generator, output_kwh = settings.generator, generator_kwh * self.share_of_worst_year
        return cash_flows(
            assets, settings.finance, fuel=-fuel_cost(generator, generator.fuel_price, settings.finance, output_kwh)
        )

    def pv_incentive(self, yearly_kwh: float) -> float:
        """Its present value."""
        return yearly_kwh * float(incentive_values(self.settings.pv, self.settings.finance) @ self.share_of_worst_year)

    @cached_property
    def _factors(self) -> list[CostFactors]:
        return [
            cost_factors(equipment, self.settings.finance, life_years, first_purchase_only=self._capital_only)
            for equipment, life_years in zip(self._equipment, self._lives, strict=False)
        ]

    @cached_property
    def _per_generator_kwh(self) -> float:
        """A kWh from the generator is also one on which the panels earn no production incentive."""
        settings, shares = self.settings, self.share_of_worst_year
        if settings.generator is None or self._capital_only:
            return 0.0
        return running_cost(
            settings.generator, settings.generator.fuel_price, settings.finance, shares
        ) + self.pv_incentive(1)
