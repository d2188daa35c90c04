"""A search over the counts of PV units and battery units: a coarse grid around the best point so far, and then finer
ones.

Whole generator units put steps in the cost, behind which a cheaper point can hide. But more PV units or battery units
never make the generator dearer, so a point that was tried bounds the cost of all below it. Those that the bounds leave
hope for are tried next.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

Point = tuple[int, ...]  # counts of PV and battery units, and in a local search perhaps of generator units
EquipmentCost = Callable[[Any, Any], Any]  # of counts of PV and battery units, which may be arrays

_MOST_COUNTS = 128  # on each axis of the points that are bounded; a longer one is thinned
_POINTS_PER_ROUND = 64
_MOST_ROUNDS = 8


class GridWalk:
    """Ask for `next_points`, put their costs in `costs`, and go on until there are none."""

    def __init__(
        self, start: Point, steps: Point, ranges: tuple[Point, ...], radius: int, equipment_cost: EquipmentCost | None
    ) -> None:
        """Without the `equipment_cost` of a point there are no bounds, and the search is local."""
        self.costs: dict[Point, float] = {}
        self._start, self._steps, self.ranges, self._radius = start, [max(step, 1) for step in steps], ranges, radius
        self._equipment_cost, self._rounds_left = equipment_cost, _MOST_ROUNDS

    def next_points(self) -> list[Point]:
        while True:
            cost, best = min(((cost, point) for point, cost in self.costs.items()), default=(math.inf, self._start))
            centre = best if math.isfinite(cost) else self._start
            axes = list(map(self._axis, centre, self._steps, self.ranges))
            if points := [point for point in itertools.product(*axes) if point not in self.costs]:
                return points
            if math.isinf(cost):
                if [axis[-1] for axis in axes] == [high for _, high in self.ranges]:
                    return []
                self._steps = [step * 4 for step in self._steps]  # nothing is enough yet: look further out
            elif max(self._steps) > 1:
                self._steps = [math.ceil(step / max(self._radius, 2)) for step in self._steps]
            else:
                return self._hopeful(cost)

    def _axis(self, centre: int, step: int, limits: Point) -> list[int]:
        low, high = limits
        return sorted({min(max(centre + step * n, low), high) for n in range(-self._radius, self._radius + 1)})

    def _hopeful(self, least_cost: float) -> list[Point]:
        if (cost_of := self._equipment_cost) is None or not self._rounds_left:
            return []
        prices = (cost_of(2, 0) - cost_of(1, 0), cost_of(0, 2) - cost_of(0, 1))  # a cap on rebates only raises them
        if min(prices) <= 0:
            return []
        self._rounds_left -= 1
        pv_units, battery_units = (
            np.unique(np.linspace(low, max(min(high, least_cost // price), low), _MOST_COUNTS).round().astype(int))
            for (low, high), price in zip(self.ranges, prices, strict=True)
        )
        tried, costs = np.array(list(self.costs)), np.array(list(self.costs.values()))
        below = (
            np.searchsorted(axis, counts, side="right") - 1
            for axis, counts in zip((pv_units, battery_units), tried.T, strict=True)
        )
        generator_cost = np.zeros((len(pv_units), len(battery_units)))
        np.maximum.at(generator_cost, tuple(below), costs - cost_of(*tried.T))
        at_least = np.maximum.accumulate(np.maximum.accumulate(generator_cost[::-1, ::-1]), axis=1)[::-1, ::-1]
        rows, columns = np.nonzero(at_least + cost_of(pv_units[:, None], battery_units) < least_cost)
        points: list[Point] = [
            point
            for point in zip(pv_units[rows].tolist(), battery_units[columns].tolist(), strict=True)
            if point not in self.costs
        ]
        return points[:: -(len(points) // _POINTS_PER_ROUND + 1)]
