"""What designs are worth on one tariff, as the mean of some weather years."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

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
        of_this_home: Any = {"load": True, "site": True, "pv": {"tilt_deg", "azimuth_deg"}}
        self._present_costs = _present_costs(self._settings.model_dump_json(exclude=of_this_home))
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

    def _present_cost(self, battery: str | None, pv_units: int, battery_units: int, life_years: float | None) -> float:
        if (key := (battery, pv_units, battery_units, life_years)) not in self._present_costs:
            self._present_costs[key] = -cash_flows(assets_of(self._settings, *key), self._settings.finance).npv
        return self._present_costs[key]


@lru_cache(maxsize=32)
def _present_costs(_offer: str) -> dict[tuple[str | None, int, int, float | None], float]:
    """Those found so far for the same equipment and prices, which the homes of a portfolio share."""
    return {}
