"""A local search over two whole numbers: a coarse grid around the best point so far, and then finer ones."""

import itertools
import math

Point = tuple[int, int]


class GridWalk:
    """Ask for `next_points`, put their costs in `costs`, and go on until there are none."""

    def __init__(self, start: Point, steps: Point, ranges: tuple[Point, Point], radius: int) -> None:
        self.costs: dict[Point, float] = {}
        self._start, self._steps, self._ranges, self._radius = start, [max(step, 1) for step in steps], ranges, radius

    def next_points(self) -> list[Point]:
        while True:
            cost, best = min(((cost, point) for point, cost in self.costs.items()), default=(math.inf, self._start))
            centre = best if math.isfinite(cost) else self._start
            kits, packs = map(self._axis, centre, self._steps, self._ranges)
            if points := [point for point in itertools.product(kits, packs) if point not in self.costs]:
                return points
            if math.isfinite(cost) and max(self._steps) > 1:
                self._steps = [math.ceil(step / max(self._radius, 2)) for step in self._steps]
            elif math.isinf(cost) and (kits[-1], packs[-1]) != tuple(high for _, high in self._ranges):
                self._steps = [step * 4 for step in self._steps]  # nothing is enough yet: look further out
            else:
                return []

    def _axis(self, centre: int, step: int, limits: Point) -> list[int]:
        low, high = limits
        return sorted({min(max(centre + step * n, low), high) for n in range(-self._radius, self._radius + 1)})
