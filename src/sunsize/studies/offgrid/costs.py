"""What systems cost. A system is one purchase of each technology: one home's, or that of a plant for all."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from sunsize.components.ageing import ageing_of
from sunsize.components.costs import CostFactors, asset_of, capital_cost, cost_factors, incentive_values
from sunsize.components.equipment import Equipment
from sunsize.components.generator.costs import GeneratorCosts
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

    def present_cost(self, *units: Units, systems: int = 1) -> Any:
        """What a search minimises, after incentives, tax and financing. `systems` share the units evenly."""
        cost = 0.0
        for factors, (equipment, kw, kwh) in zip(self._factors, self.sizes(*units), strict=False):
            cost = cost + systems * factors.present_cost(equipment, kw / systems, kwh / systems)
        return np.round(cost, 6)  # so that equal costs tie

    def generator_cost(self, units: Units, yearly_kwh: Any, kw_hours: Any) -> Any:
        """The same for one plant that runs. The panels earn no production incentive on what it makes."""
        if self._capital_only:
            return self.present_cost(0, 0, units)
        assert self.settings.generator
        cost = self._generator.present_cost(units * self.settings.generator.module_kw, yearly_kwh, kw_hours)
        return np.round(cost + yearly_kwh * self.pv_incentive(1), 6)

    def capital_cost(self, *units: Units, systems: int = 1) -> Any:
        return sum(systems * capital_cost(item, kw / systems, kwh / systems) for item, kw, kwh in self.sizes(*units))

    def sizes(self, *units: Units) -> Iterator[tuple[Equipment, Any, Any]]:
        for equipment, count in zip(self._equipment, units, strict=False):
            yield equipment, count * equipment.module_kw, count * equipment.module_kwh

    def cash_flows(
        self, units: list[np.ndarray], wiring: float, pv_kwh: float, generator_kwh: float, kw_hours: float = 0.0
    ) -> CashFlows:
        """`units` are by system, and the energy and the running are those of all systems, shared by size."""
        settings, assets = self.settings, [Asset(wiring)]
        for equipment, life_years, counts in zip(self._equipment, self._lives, units, strict=False):
            for count, systems in zip(*np.unique(counts[counts > 0], return_counts=True), strict=True):
                kw, kwh, share = count * equipment.module_kw, count * equipment.module_kwh, count / counts.sum()
                if equipment is settings.generator:
                    asset = self._generator.asset(kw, generator_kwh * share, kw_hours * share)
                else:
                    output_kwh = (equipment is settings.pv) * pv_kwh * share * self.share_of_worst_year
                    asset = asset_of(equipment, kw, kwh, output_kwh, life_years)
                assets.append(asset.times(systems))
        if settings.generator is None:
            return cash_flows(assets, settings.finance)
        return cash_flows(assets, settings.finance, fuel=-self._generator.fuel_cost(generator_kwh, kw_hours))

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
    def _generator(self) -> GeneratorCosts:
        assert self.settings.generator
        return GeneratorCosts(self.settings.generator, self.settings.finance, self.share_of_worst_year)
