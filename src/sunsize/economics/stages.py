"""A project that is built in stages. Each is a project of its own, over the years that are left."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sunsize.economics.cash_flows import CashFlows
from sunsize.economics.settings import Finance


def finance_after(finance: Finance, years: int) -> Finance:
    """For a purchase made that many years on. Its loan is repaid by the end of the period."""
    left = finance.years - years
    loan = finance.loan and finance.loan.model_copy(update={"years": min(finance.loan.years, left)})
    return finance.model_copy(update={"years": left, "loan": loan})


def worth_today(finance: Finance, years: int) -> float:
    """Of a present value that is reckoned that many years on, at today's prices."""
    return (1 + finance.discount_rate) ** -years


def with_later_stage(first: CashFlows, later: CashFlows) -> CashFlows:
    """`later` is at today's prices, under `finance_after`. The `assets` of the sum stay the first stage's."""
    finance = first.finance
    years = finance.years - later.finance.years
    inflation, worth = (1 + finance.inflation) ** years, worth_today(finance, years)

    def added(own: np.ndarray, other: np.ndarray, factor: float) -> np.ndarray:
        return own + np.pad(other * factor, (years, 0))

    def by_line(own: Mapping[str, np.ndarray], other: Mapping[str, np.ndarray], factor: float) -> dict[str, np.ndarray]:
        return {line: added(own[line], other[line], factor) for line in own}

    return replace(
        first,
        amounts=by_line(first.amounts, later.amounts, inflation),
        present_values=by_line(first.present_values, later.present_values, worth),
        unlevered=added(first.unlevered, later.unlevered, inflation),
        unlevered_present_value=added(first.unlevered_present_value, later.unlevered_present_value, worth),
    )
