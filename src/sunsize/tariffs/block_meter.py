"""Sums of a grid block's flows, and the linear forms from which its bill is built."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from sunsize.solver.model import weighted_sum
from sunsize.tariffs.schedule import Schedule


class Meter:
    """Masks, prices, `step_of` and `usual_kw` are by step of the schedule."""

    def __init__(self, grid: Any, schedule: Schedule, step_of: np.ndarray, usual_kw: np.ndarray) -> None:
        self.grid, self.schedule, self.step_of, self.usual_kw = grid, schedule, step_of, usual_kw
        self.bills = range(12 // schedule.tariff.months_per_bill)
        self.bill_of_step = schedule.bill_of_month[schedule.month]
        self.usual_peak_kw = np.array([usual_kw[schedule.month == month].max(initial=0) for month in range(12)])
        grid.amounts = pyo.VarList()
        grid.rules = pyo.ConstraintList()

    def total(self, flow_kw: Any, mask: np.ndarray, price: np.ndarray | float = 1.0) -> Any:
        """The kWh of a flow within `mask`, or their worth at `price`."""
        weights = np.bincount(self.step_of[mask], np.broadcast_to(price, mask.shape)[mask]) * self.schedule.step_hours
        steps = [t for t in np.flatnonzero(weights).tolist() if flow_kw[t].ub != 0]
        return weighted_sum(weights[steps], (flow_kw[t] for t in steps)) if steps else 0.0

    def usual_kwh(self, mask: np.ndarray) -> float:
        return float(self.usual_kw[mask].sum() * self.schedule.step_hours)

    def amount(self, least: float | None = 0.0) -> Any:
        variable = self.grid.amounts.add()
        variable.setlb(least)
        return variable

    def require(self, rule: Any) -> None:
        self.grid.rules.add(rule)

    def at_least(self, expression: Any, least: float) -> Any:
        """The greater of the two, wherever more costs more."""
        greater = self.amount(float(least))
        self.require(greater >= expression)
        return greater

    def above_first_tier(self, amount: Any, usual: float, prices: np.ndarray, limits: np.ndarray) -> Any:
        """What later tiers add to the first one's price. A fall is not convex, so it counts if `usual` reaches it."""
        cost = 0.0
        for limit, rise in zip(limits[:-1].tolist(), np.diff(prices).tolist(), strict=True):
            if rise > 0 and np.isfinite(limit):
                cost += rise * self.at_least(amount - limit, 0)
            elif rise < 0 and usual > limit:
                cost += rise * (amount - limit)
        return cost
