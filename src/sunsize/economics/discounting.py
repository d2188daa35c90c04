"""The value of money over time. Flows are by year: the first at the start, and the rest at years' ends."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sunsize.economics.settings import Finance

_TRIAL_RATES = np.geomspace(1001, 0.01, 400) - 1  # falling


def capital_recovery_factor(rate: float, years: float) -> float:
    """Share of a capital cost due each year to repay it over `years` (Schittekatte 2015, eq. 3.22)."""
    if rate == 0:  # the formula's limit; it would divide by zero
        return 1 / years
    return rate / (1 - (1 + rate) ** -years)


class Rates(NamedTuple):
    """What the `finance` keys come to. Arrays are by year from 1, in which each growth is 1."""

    nominal_discount_rate: float
    inflation: np.ndarray
    price_growth: np.ndarray
    export_price_growth: np.ndarray
    fuel_price_growth: np.ndarray
    present_value: np.ndarray  # of 1 in today's money, before tax

    def levelised(self, by_year: np.ndarray | float) -> float:
        """The one yearly amount with the same present value."""
        return float(np.sum(by_year * self.present_value) / np.sum(self.present_value))


@lru_cache(maxsize=64)
def rates_of(finance: Finance) -> Rates:
    years = np.arange(finance.years)
    export = finance.price_growth if finance.export_price_growth is None else finance.export_price_growth
    inflation, *growths = (
        (1.0 + rate) ** years for rate in (finance.inflation, finance.price_growth, export, finance.fuel_price_growth)
    )
    nominal = finance.discount_rate + finance.inflation + finance.discount_rate * finance.inflation
    return Rates(nominal, inflation, growths[0], growths[1], growths[2], inflation / (1 + nominal) ** (years + 1))


def npv(flows: np.ndarray, rate: float) -> float:
    return float(np.asarray(flows) @ (1.0 + rate) ** -np.arange(len(flows)))


def irr(flows: np.ndarray) -> float | None:
    """Internal rate of return: the highest rate at which the NPV is zero. None without an outlay, or any such rate."""
    flows = np.asarray(flows, dtype=float)
    gains = (1 + _TRIAL_RATES[:, None]) ** -np.arange(len(flows)) @ flows > 0
    if gains[0] or not gains.any():
        return None
    high, low = _TRIAL_RATES[gains.argmax() - 1 : gains.argmax() + 1]
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if npv(flows, middle) > 0 else (low, middle)
    return float(low)


def mirr(flows: np.ndarray, rate: float) -> float | None:
    """Modified internal rate of return, with outlays financed and income reinvested at `rate`.

    None unless money both goes out and comes in.
    """
    income, outlay = npv(np.maximum(flows, 0), rate), -npv(np.minimum(flows, 0), rate)
    if not income or not outlay:
        return None
    return (income / outlay) ** (1 / (len(flows) - 1)) * (1 + rate) - 1


def payback_years(flows: np.ndarray) -> float | None:
    """When the running total turns positive for good, a year's flow coming in evenly. None if it never does."""
    total = np.cumsum(flows, dtype=float)
    if total[-1] < 0:
        return None
    behind = np.flatnonzero(total < 0)
    return float(behind[-1] - total[behind[-1]] / flows[behind[-1] + 1]) if len(behind) else 0.0
