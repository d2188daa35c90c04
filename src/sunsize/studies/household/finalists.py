"""Searches for a score that is too slow for a swarm: that of the controller, or of many weather years."""

import itertools

import numpy as np

from sunsize.studies.household.lives import Design
from sunsize.studies.household.search import Score, Space, best_of, spread_over, turned

_MOST_PANEL_COUNTS, _MOST_BATTERY_COUNTS = 64, 12
_STAY, _STEP = (0,), (-1, 0, 1)


def steer(space: Space, score: Score, guide: Score, start: Design) -> Design:
    """The best sizes that face as `start` does.

    `guide` is quick and has the same costs, with all their steps. So what `score` adds to it is smooth, and is
    interpolated between the sizes that have been scored. The most promising size is scored next, until that is no news.
    """
    (least_pv, least_batteries, *_), (most_pv, most_batteries, *_) = space.least, space.most
    panels = {start.pv_units, *spread_over(least_pv, most_pv, _MOST_PANEL_COUNTS)}
    batteries = {start.battery_units, *spread_over(least_batteries, most_batteries, _MOST_BATTERY_COUNTS)}
    sizes = [Design(*size, *start[2:]) for size in itertools.product(sorted(panels), sorted(batteries))]
    corners = itertools.product((least_pv, most_pv), (least_batteries, most_batteries))
    tried = list(dict.fromkeys([start, *(Design(*size, *start[2:]) for size in corners)]))
    rough = guide(sizes)
    while True:
        expected = rough + _between(space, tried, score(tried) - guide(tried), sizes)
        if (design := sizes[int(expected.argmax())]) in tried:
            return climb(space, score, design, is_quick=False)
        tried.append(design)


def _between(space: Space, known: list[Design], values: np.ndarray, wanted: list[Design]) -> np.ndarray:
    """A cubic spline through scattered sizes. It goes by their roots, as each further unit adds less."""
    points, others = (np.sqrt(np.array(designs)[:, :2] / np.maximum(space.most[:2], 1)) for designs in (known, wanted))

    def terms(at: np.ndarray) -> np.ndarray:
        return np.column_stack([np.linalg.norm(at[:, None] - points, axis=2) ** 3, at, np.ones(len(at))])

    own = terms(points)
    system = np.vstack([own, np.pad(own[:, len(points) :].T, ((0, 0), (0, 3)))])
    return terms(others) @ np.linalg.lstsq(system, np.pad(values, (0, 3)), rcond=None)[0]


def climb(space: Space, score: Score, design: Design, *, is_quick: bool) -> Design:
    """From a design near the best to one that no neighbour beats. A quick score also tries other peaks and turns."""
    seen = set()
    while design not in seen:
        seen.add(design)
        near = [*space.around(design, _STEP, _STAY, _STAY, _STAY), *space.around(design, _STAY, _STEP, _STAY, _STAY)]
        if is_quick:
            counts = spread_over(space.least.pv_units, space.most.pv_units, _MOST_PANEL_COUNTS)
            near += space.around(design, [count - design.pv_units for count in counts], _STEP, _STAY, _STAY)
        design = best_of(near, score)
        if is_quick:
            (design,) = turned(space, score, [design])
    return design
