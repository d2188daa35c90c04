"""A purchase as the cash flow sees it: its price, its life, and how it is written off."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from sunsize.economics.discounting import capital_recovery_factor
from sunsize.economics.settings import Finance, ProductionIncentive, TaxTreatment

ByYear = np.ndarray | float  # in today's money or in kWh: one amount for each year from 1, or the same in all

_MACRS = {  # IRS Publication 946, table A-1
    "macrs_5": (0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576),
    "macrs_7": (0.1429, 0.2449, 0.1749, 0.1249, 0.0893, 0.0892, 0.0893, 0.0446),
}
_ROUNDING_YEARS = 1e-9


@dataclass(frozen=True)
class Asset:
    price: float = 0.0  # gross
    rebate: float = 0.0
    om: ByYear = 0.0
    life_years: float | None = None
    replacement_price: float = 0.0
    tax: TaxTreatment = TaxTreatment()  # noqa: RUF009 (frozen)
    production_incentive: ProductionIncentive | None = None
    production_kwh: ByYear = 0.0
    part_of_life_years: float | None = None  # that of a larger asset, whose replacement brings a new one of these
    rebate_share_at: Callable[[float], float] | None = field(default=None, compare=False)  # a multiple of the price

    def times(self, count: float) -> "Asset":
        """As many purchases of it."""
        names = ("price", "rebate", "om", "replacement_price", "production_kwh")
        return replace(self, **{name: getattr(self, name) * count for name in names})

    def at_price_times(self, factor: float) -> "Asset":
        """With its replacements, and with the rebates that it would then get."""
        price = self.price * factor
        rebate = price * self.rebate_share_at(factor) if self.rebate_share_at and price else min(self.rebate, price)
        return replace(self, price=price, rebate=rebate, replacement_price=self.replacement_price * factor)

    def replacement_times(self, years: int) -> list[float]:
        """In years from the start. What wears out just as the period ends is not bought again."""
        starts = [0.0, *_ends_of_life(self.part_of_life_years, years), years]
        return [start + age for start, end in pairwise(starts) for age in _ends_of_life(self.life_years, end - start)]

    def salvage(self, finance: Finance) -> float:
        """What is left of the last purchase as the period ends, in today's money."""
        if self.life_years is None or finance.salvage == "none":
            return 0.0
        purchases = [(time, self.price) for time in (0.0, *_ends_of_life(self.part_of_life_years, finance.years))]
        purchases += [(time, self.replacement_price) for time in self.replacement_times(finance.years)]
        bought, price = max(purchases)
        left_years = bought + self.life_years - finance.years
        if left_years < _ROUNDING_YEARS:
            return 0.0
        if finance.salvage == "linear":
            return price * left_years / self.life_years
        rate = finance.discount_rate
        return price * capital_recovery_factor(rate, self.life_years) / capital_recovery_factor(rate, left_years)

    def written_off(self, finance: Finance) -> np.ndarray:
        """By year from 1. What the schedule has not reached as the period ends is written off then."""
        tax, shares = self.tax, np.zeros(finance.years)
        if tax.depreciation is not None:
            schedule = _MACRS.get(str(tax.depreciation)) or [1 / int(tax.depreciation)] * int(tax.depreciation)
            np.add.at(shares, np.minimum(np.arange(len(schedule)), finance.years - 1), schedule)
        shares *= 1 - tax.bonus_depreciation
        shares[0] += tax.bonus_depreciation
        return shares * (self.price - self.rebate) * (1 - finance.credit_basis_share * tax.tax_credit)


def year_of(time_years: float) -> int:
    """The year, counted from 1, in which a moment falls."""
    return math.ceil(time_years - _ROUNDING_YEARS)


def _ends_of_life(life_years: float | None, period_years: float) -> list[float]:
    return [] if life_years is None else [life_years * n for n in range(1, year_of(period_years / life_years))]
