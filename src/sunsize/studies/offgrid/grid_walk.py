"""A search over the counts of kits and packs: a coarse grid around the best point so far, and then finer ones.

Whole generator sets put steps in the cost, behind which a cheaper point can hide. But more kits or packs never make
the generator dearer, so a point that was tried bounds the cost of all below it. Those that the bounds leave hope for
are tried next.
"""

import itertools
import math

import numpy as np

Point = tuple[int, int]

_MOST_COUNTS = 128  # on each axis of the points that are bounded; a longer one is thinned
_POINTS_PER_ROUND = 64
_MOST_ROUNDS = 8


class GridWalk:
    """Ask for `next_points`, put their costs in `costs`, and go on until there are none."""

    def __init__(
        self, start: Point, steps: Point, ranges: tuple[Point, Point], radius: int, prices: tuple[float, float] | None
    ) -> None:
        """Without the `prices` of a kit and a pack there are no bounds, and the search is local."""
        self.costs: dict[Point, float] = {}
        self._start, self._steps, self._ranges, self._radius = start, [max(step, 1) for step in steps], ranges, radius
        self._prices, self._rounds_left = prices, _MOST_ROUNDS

    def next_points(self) -> list[Point]:
        while True:
            cost, best = min(((cost, point) for point, cost in self.costs.items()), default=(math.inf, self._start))
            centre = best if math.isfinite(cost) else self._start
            kits, packs = map(self._axis, centre, self._steps, self._ranges)
            if points := [point for point in itertools.product(kits, packs) if point not in self.costs]:
                return points
            if math.isinf(cost):
                if (kits[-1], packs[-1]) == tuple(high for _, high in self._ranges):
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
        if not self._prices or not all(self._prices) or not self._rounds_left:
            return []
        self._rounds_left -= 1
        kits, packs = (
            np.unique(np.linspace(low, min(high, least_cost // price), _MOST_COUNTS).round().astype(int))
            for (low, high), price in zip(self._ranges, self._prices, strict=True)
        )
        tried, costs = np.array(list(self.costs)), np.array(list(self.costs.values()))
        below = (
            np.searchsorted(axis, counts, side="right") - 1 for axis, counts in zip((kits, packs), tried.T, strict=True)
        )
        generator_cost = np.zeros((len(kits), len(packs)))
        np.maximum.at(generator_cost, tuple(below), costs - tried @ self._prices)
        at_least = np.maximum.accumulate(np.maximum.accumulate(generator_cost[::-1, ::-1]), axis=1)[::-1, ::-1]
        rows, columns = np.nonzero(
            at_least + np.add.outer(kits * self._prices[0], packs * self._prices[1]) < least_cost
        )
        points = [
            point for point in zip(kits[rows].tolist(), packs[columns].tolist(), strict=True) if point not in self.costs
        ]
        return points[:: -(len(points) // _POINTS_PER_ROUND + 1)]
