"""What designs are worth on one tariff, as the mean of some weather years."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from sunsize.components.costs import incentive_values
from sunsize.economics.cash_flows import after_tax_value, cash_flows
from sunsize.studies.household.home import Home
from sunsize.studies.household.investment import assets_of
from sunsize.studies.household.lives import Design, Lives, Storage
from sunsize.studies.household.operation import LANES


class HomeYear(NamedTuple):
    """The home in one weather year, and its life then on the cheapest tariff with no new equipment."""

    home: Home
    baseline: Lives


class Valuation:
    def __init__(self, years: Sequence[HomeYear]) -> None:
        self._years, self._settings = years, years[0].home.settings
        self._incentive_values = incentive_values(self._settings.pv, self._settings.finance)
        self._present_cost = cache(self._work_out_present_cost)
        self.known: dict[Storage, dict[Design, float]] = {}
        self.battery_life_years: dict[tuple[Storage, Design], float | None] = {}  # in the first weather year

    def npv(self, storage: Storage, designs: Sequence[Design]) -> np.ndarray:
        known = self.known.setdefault(storage, {})
        new = [design for design in dict.fromkeys(designs) if design not in known]
        for start in range(0, len(new), LANES):
            batch = new[start : start + LANES]
            by_year = [self._in_year(year, storage, batch) for year in self._years]
            known.update(zip(batch, np.mean(by_year, axis=0).tolist(), strict=True))
        return np.array([known[design] for design in designs])

    def _in_year(self, year: HomeYear, storage: Storage, designs: Sequence[Design]) -> np.ndarray:
        lives, costs = year.home.lives(storage, designs), []
        income = (year.baseline.yearly_bill - lives.yearly_bill) @ after_tax_value(self._settings.finance)
        for design, life in zip(designs, lives.battery_life_years, strict=True):
            costs.append(self._present_cost(storage.battery, design.pv_units, design.battery_units, life))
            self.battery_life_years.setdefault((storage, design), life)
        return income + lives.production_kwh @ self._incentive_values - costs

    def _work_out_present_cost(
        self, battery: str | None, pv_units: int, battery_units: int, life_years: float | None
    ) -> float:
        assets = assets_of(self._settings, battery, pv_units, battery_units, life_years)
        return -cash_flows(assets, self._settings.finance).npv
