"""What a design costs and saves, year by year. Year 0 is the purchase, and the rest fall at years' ends."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sunsize.economics.discounting import replacement_years
from sunsize.studies.household.settings import BatteryProduct, Household


class Costs(NamedTuple):
    """By year."""

    capital: np.ndarray
    upkeep: np.ndarray
    replacements: np.ndarray

    @property
    def total(self) -> np.ndarray:
        return self.capital + self.upkeep + self.replacements


def replacement_flags(life_years: float | None, years: int) -> np.ndarray:
    """By year from 0: 1 where a part is bought again as that year ends. None is, as the last one does."""
    flags = np.zeros(years + 1)
    flags[[math.ceil(when - 1e-9) for when in replacement_years(life_years, years)]] = 1
    flags[years] = 0
    return flags


def battery_purchases(product: BatteryProduct, years: int) -> np.ndarray:
    """By year, how many times its first price is paid."""
    return (np.arange(years + 1) == 0) + replacement_flags(product.life_years, years) * product.replacement_cost_share


def costs_of(settings: Household, battery: str | None, pv_units: int, battery_units: int) -> Costs:
    years = settings.finance.years
    capital, upkeep, replacements = np.zeros((3, years + 1))
    if (pv := settings.pv) and pv_units:
        kw = pv_units * pv.kit_kw
        capital[0] += pv.price(pv_units) - pv.subsidy_per_kw * kw
        upkeep[1:] += pv.om_per_kw_year * kw
        new_array = replacement_flags(pv.life_years, years)
        replacements += new_array * pv.price(pv_units)
        if inverter := settings.inverter:  # a new array brings its own
            starts = [0, *np.flatnonzero(new_array).tolist(), years]
            for start, end in pairwise(starts):
                due = replacement_flags(inverter.life_years, end - start)
                replacements[start : end + 1] += due * (inverter.cost + inverter.cost_per_kw * kw)
    if battery is not None and battery_units:
        product = settings.batteries[battery]
        purchases = battery_purchases(product, years) * battery_units * product.pack_cost
        capital[0] += purchases[0]
        replacements[1:] += purchases[1:]
        upkeep[1:] += product.om_per_kwh_year * product.pack_kwh * battery_units
    if settings.maintenance and (pv_units or battery_units):
        upkeep += replacement_flags(settings.maintenance.every_years, years) * settings.maintenance.cost
    return Costs(capital, upkeep, replacements)


def grown(settings: Household, at_todays_prices: np.ndarray) -> np.ndarray:
    """Yearly sums at each year's own prices, with a zero put first for year 0."""
    growth = (1 + settings.finance.price_growth) ** np.arange(settings.finance.years)
    amounts = at_todays_prices * growth
    return np.concatenate([np.zeros((*amounts.shape[:-1], 1)), amounts], axis=-1)
