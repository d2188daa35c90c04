"""The value of money over time. Capital is spent at the start, and running costs at the end of each year."""

import math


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
