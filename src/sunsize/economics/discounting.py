"""The value of money over time. Capital is spent at the start, and running costs at the end of each year."""

import math

import numpy as np


def annuity_factor(rate: float, years: float) -> float:
    """Share of a capital cost due each year to repay it over `years` (Schittekatte 2015, eq. 3.22)."""
    if rate == 0:  # the formula's limit; it would divide by zero
        return 1 / years
    return rate / (1 - (1 + rate) ** -years)


def replacement_years(life_years: float | None, period_years: float) -> list[float]:
    """When a part must be bought again. One that wears out just as the period ends is not."""
    if life_years is None:
        return []
    return [life_years * count for count in range(1, math.ceil(period_years / life_years))]


def life_cycle_cost(capital: float, yearly_cost: float, life_years: float | None, rate: float, years: int) -> float:
    """Present cost of buying a part, running it, and buying it again at the same price, with no salvage value."""
    purchases = 1 + sum((1 + rate) ** -year for year in replacement_years(life_years, years))
    return capital * purchases + yearly_cost / annuity_factor(rate, years)


def npv(flows: np.ndarray, rate: float) -> np.ndarray:
    """Present value of yearly cash flows. On the last axis, the first is at the start and the rest at years' ends."""
    flows = np.asarray(flows, dtype=float)
    return flows @ (1 + rate) ** -np.arange(flows.shape[-1], dtype=float)


def mirr(flows: np.ndarray, rate: float) -> float | None:
    """Modified internal rate of return, with outlays financed and income reinvested at `rate`.

    None unless money both goes out and comes in.
    """
    income, outlay = float(npv(np.maximum(flows, 0), rate)), -float(npv(np.minimum(flows, 0), rate))
    if not income or not outlay:
        return None
    return (income / outlay) ** (1 / (len(flows) - 1)) * (1 + rate) - 1


def payback_years(flows: np.ndarray, rate: float = 0.0) -> float | None:
    """When the running total of the flows, discounted at `rate`, turns positive for good. None if it never does.

    A year's flow comes in evenly.
    """
    discounted = np.asarray(flows, dtype=float) * (1 + rate) ** -np.arange(len(flows), dtype=float)
    total = np.cumsum(discounted)
    if total[-1] < 0:
        return None
    behind = np.flatnonzero(total < 0)
    return float(behind[-1] - total[behind[-1]] / discounted[behind[-1] + 1]) if len(behind) else 0.0
