"""The present cost of equipment whose life depends on how much it is used, for many designs at once."""

import math
from functools import cache

import numpy as np

from sunsize.components.costs import CostFactors, cost_factors
from sunsize.components.equipment import Equipment
from sunsize.economics.settings import Finance

_KNOTS = 5  # between one number of purchases and the next
_JUST_OVER = 1e-6


class WearFactors:
    """`cost_factors` for an array of lives.

    The cost jumps where one more replacement falls within the period, and is smooth in between. There it is
    interpolated from a few cash flows.
    """

    def __init__(self, equipment: Equipment, finance: Finance) -> None:
        self._equipment, self._finance = equipment, finance
        self._unworn = cost_factors(equipment, finance)
        self._knots = cache(self._knots_up_to)

    def at(self, life_years: np.ndarray) -> CostFactors:
        """An infinite life, or the equipment's `life_years`, is exact."""
        lives_used = self._finance.years / life_years
        price = np.full(lives_used.shape, self._unworn.price)
        is_worn = life_years < (self._equipment.life_years or math.inf)
        purchases = np.ceil(lives_used - _JUST_OVER / 2).clip(1)
        for count in np.unique(purchases[is_worn]):
            rows = is_worn & (purchases == count)
            price[rows] = np.interp(lives_used[rows], *self._knots(count))
        return self._unworn._replace(price=price)

    def _knots_up_to(self, purchases: float) -> tuple[np.ndarray, list[float]]:
        lives_used = np.linspace(purchases - 1 + _JUST_OVER, purchases, _KNOTS)
        finance = self._finance
        return lives_used, [cost_factors(self._equipment, finance, finance.years / used).price for used in lives_used]
