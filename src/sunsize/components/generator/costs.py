"""What a generator costs to own and to run, in a study that simulates one year."""

from dataclasses import replace
from typing import Any

import numpy as np

from sunsize.components.costs import asset_of, incentive_values
from sunsize.components.generator.settings import Generator
from sunsize.components.wear import WearFactors
from sunsize.economics.assets import Asset
from sunsize.economics.cash_flows import after_tax_value
from sunsize.economics.discounting import rates_of
from sunsize.economics.settings import Finance


class GeneratorCosts:
    """Each year has `shares` of that year's output and `kw_hours`: the rating of the running units, over the hours."""

    def __init__(self, generator: Generator, finance: Finance, shares: np.ndarray) -> None:
        self._generator, self._finance, self._shares = generator, finance, shares
        self._wear = WearFactors(generator, finance)
        self._per_kwh, self._per_kw_hour = self._running_cost(1.0, 0.0), self._running_cost(0.0, 1.0)

    def present_cost(self, kw: Any, output_kwh: Any, kw_hours: Any) -> Any:
        """After incentives, tax and financing. The arguments may be arrays."""
        kw, kw_hours = np.broadcast_arrays(kw, kw_hours)
        lives = np.full(kw.size, self._generator.life_years or np.inf)
        if self._generator.life_hours:
            lives = np.array([self._life_years(*use) for use in zip(kw.flat, kw_hours.flat, strict=True)])
        owning = self._wear.at(lives).present_cost(self._generator, kw.ravel()).reshape(kw.shape)
        return owning + output_kwh * self._per_kwh + kw_hours * self._per_kw_hour

    def asset(self, kw: float, output_kwh: float, kw_hours: float) -> Asset:
        asset = asset_of(self._generator, kw, 0.0, output_kwh * self._shares, self._life_years(kw, kw_hours))
        return replace(asset, om=asset.om + self._generator.om_per_kw_hour * kw_hours * self._shares)

    def fuel_cost(self, output_kwh: float, kw_hours: float) -> np.ndarray:
        """By year, in today's money."""
        price = self._generator.price_per_fuel_kwh * rates_of(self._finance).fuel_price_growth
        return self._generator.fuel_kwh(output_kwh, kw_hours) * self._shares * price

    def _life_years(self, kw: float, kw_hours: float) -> float | None:
        return self._generator.life_at(kw_hours / kw * self._shares.mean() if kw else 0.0)

    def _running_cost(self, output_kwh: float, kw_hours: float) -> float:
        yearly = self.fuel_cost(output_kwh, kw_hours) + self.asset(0.0, output_kwh, kw_hours).om
        incentive = output_kwh * self._shares * incentive_values(self._generator, self._finance)
        return float(np.sum(yearly * after_tax_value(self._finance) - incentive))
