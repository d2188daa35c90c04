"""The search for the least net present cost.

Differential evolution explores on an estimate from one trial, and then on the few trials that decide near its answer.
The cheapest designs that it met are tested in all trials, improved step by step, and judged in full.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import differential_evolution

from sunsize.studies.minigrid.appraisal import Appraisal, TargetTest, appraise
from sunsize.studies.minigrid.costs import Costs
from sunsize.studies.minigrid.estimate import Estimate
from sunsize.studies.minigrid.plants import plants_of
from sunsize.studies.minigrid.problem import DESIGN_COLUMNS, SIZE_COLUMNS
from sunsize.studies.minigrid.space import Space

MOST_TO_TRY_ALL = 1000
_ROUGH, _FINE = 2e-2, 3e-4  # the spread of the population's costs at which it has converged
_MOST_GENERATIONS = 150
_RULE_WORTH_REFINING = 0.08  # how much dearer than the other it may seem at first
_BATCH = 32
_STRIDES = (8, 3, 1)
_FINALISTS_WITHIN = 0.03
_FINAL_YEARS = 4000  # of simulation, for the finalists of one search
_MISSES = 100.0  # above the score of any cost
_ROUNDS = ((0.2, 3e-3), (0.04, 5e-4))  # how far each scatters its population, and its tolerance

Point = tuple[int, ...]


class Found(NamedTuple):
    space: Space
    point: np.ndarray
    appraisal: Appraisal


def best_of_each_kind(costs: Costs, spaces: Iterable[Space], *, any_will_do: bool = False) -> list[Found]:
    """Cheapest first. A kind that cannot meet the target is left out."""
    searches: list[Search] = []
    for space in spaces:
        searches.append(Search(costs, space, [other.best() for other in searches]))
    found: dict[str, Found] = {}
    least_score: dict[str, float] = {}
    for score, search in sorted(((search.best_score(), search) for search in searches), key=lambda pair: pair[0]):
        kind = search.space.kind.name
        is_outdone = score > least_score.setdefault(kind, score) + _RULE_WORTH_REFINING and kind in found
        if not is_outdone and (own := search.finish()):
            found[kind] = min(found.get(kind, own), own, key=_rank)
            if any_will_do:
                break
    return sorted(found.values(), key=_rank)


def _rank(found: Found) -> tuple[float, int]:
    """Of designs that cost the same, the one that follows the load."""
    return round(found.appraisal.net_present_cost, 6), found.point[-1]


class Search:
    """In one space. It explores as it is made."""

    def __init__(self, costs: Costs, space: Space, seeds: list[np.ndarray]) -> None:
        self.space, self._costs = space, costs
        self._usual = np.array([axis.usual / axis.step for axis in space.axes])
        self._random = np.random.default_rng(0)
        self._verdicts: dict[Point, bool] = {}
        self._use(Estimate(costs))
        first_stage = np.arange(DESIGN_COLUMNS) < len(SIZE_COLUMNS)
        reach = np.minimum(self._usual * np.where(first_stage, 3, 1), space.high)
        spread = self._random.uniform(-0.1, 1, (self._population, DESIGN_COLUMNS))
        start = np.vstack([space.high, 2 * reach, *seeds, space.low + spread * abs(spread) ** 0.5 * reach])
        self._evolve(start, _FINE if self._estimate.is_exact else _ROUGH)

    def best(self) -> np.ndarray:
        """By the estimate."""
        return np.array(min(self._seen, key=lambda point: self._seen[point][0]))

    def best_score(self) -> float:
        return min(score for score, _ in self._seen.values())

    def finish(self) -> Found | None:
        for width, tolerance in () if self._estimate.is_exact or not len(self.space.free) else _ROUNDS:
            near = self.best()
            self._use(Estimate(self._costs, appraise(self._costs, self.space.designs(near[None]))[0]))
            noise = self._random.normal(0, width, (self._population, DESIGN_COLUMNS))
            self._evolve(np.vstack([near, near + noise * (near + self._usual / 4) + noise / width / 2]), tolerance)
        if not (found := self._cheapest_that_pass(self._candidates(), 1)):
            return None
        best = found[0]
        for stride in _STRIDES:
            while better := self._cheapest_that_pass(self._cheaper_neighbours(best, stride), 1):
                best = better[0]
        return self._judge(best)

    @property
    def _population(self) -> int:
        return _BATCH if len(self.space.free) <= 5 else 2 * _BATCH

    def _use(self, estimate: Estimate) -> None:
        self._estimate = estimate
        self._seen: dict[Point, tuple[float, float]] = {}  # the score, and the cost

    def _scores(self, points: np.ndarray) -> np.ndarray:
        """A design that meets the target beats any that does not. Differences are about relative ones."""
        keys = list(map(tuple, self.space.allowed(points).tolist()))
        new = [key for key in dict.fromkeys(keys) if key not in self._seen]
        for first in range(0, len(new), 8 * _BATCH):
            batch = new[first : first + 8 * _BATCH]
            cost, over = self._estimate.of(self.space.designs(np.array(batch)))
            score = np.where(over > 0, _MISSES + np.log1p(over.clip(0) * 1e6), np.arcsinh(cost))
            self._seen.update(zip(batch, zip(score.tolist(), cost.tolist(), strict=True), strict=True))
        return np.array([self._seen[key][0] for key in keys])

    def _evolve(self, start: np.ndarray, tolerance: float) -> None:
        """On a scale that is linear near zero and logarithmic beyond. It reaches past the limits, which clip it."""
        space, free = self.space, self.space.free
        if space.count <= MOST_TO_TRY_ALL:
            self._scores(space.every_point())
            return
        scale = np.maximum(np.minimum(self._usual, space.high)[free] / 2, 1)
        low, high = (np.arcsinh(limit[free] / scale) for limit in (space.low - 0.5, space.high + 0.5))

        def scores(genes: np.ndarray) -> np.ndarray:
            points = np.tile(space.low.astype(float), (genes.shape[1], 1))
            points[:, free] = np.sinh(genes.T) * scale
            return self._scores(points)

        differential_evolution(
            scores,
            list(zip(low - 0.3, high + 0.3, strict=True)),
            strategy="randtobest1bin",
            maxiter=_MOST_GENERATIONS,
            tol=0,
            atol=tolerance,
            mutation=(0.4, 0.9),
            recombination=0.9,
            rng=self._random,
            polish=False,
            init=np.arcsinh(start[: self._population, free] / scale).clip(low, high),
            updating="deferred",
            vectorized=True,
        )

    def _candidates(self) -> list[Point]:
        """Those that may pass. Larger ones join them, as the estimate may flatter."""
        space, best = self.space, self.best()
        grown = np.vstack([np.ceil(best * np.geomspace(1.003, 4, 30)[:, None]), space.high])
        self._scores(grown)
        larger = set(map(tuple, space.allowed(grown).tolist()))
        is_open = not self._estimate.is_exact
        return [
            point
            for point, (score, _) in self._seen.items()
            if score < _MISSES or (is_open and (point in larger or space.count <= MOST_TO_TRY_ALL))
        ]

    def _cheaper_neighbours(self, best: Point, stride: int) -> list[Point]:
        points = self.space.neighbours(np.array(best), stride)
        self._scores(points)
        return [key for key in map(tuple, points.tolist()) if self._seen[key][1] < self._seen[best][1] - 1e-6]

    def _cheapest_that_pass(self, points: Iterable[Point], wanted: int) -> list[Point]:
        """In all trials."""
        problem, passed = self._costs.problem, []
        queue = sorted((p for p in points if self._verdicts.get(p, True)), key=lambda p: (self._seen[p][1], p))
        for first in range(0, len(queue), _BATCH):
            batch = queue[first : first + _BATCH]
            if self._estimate.is_exact:
                self._verdicts.update((point, self._seen[point][0] < _MISSES) for point in batch)
            elif new := [point for point in batch if point not in self._verdicts]:
                test = TargetTest(problem, plants_of(problem, self.space.designs(np.array(new))))
                self._verdicts.update(zip(new, test.passes(self._estimate.hardest_first).tolist(), strict=True))
            passed += [point for point in batch if self._verdicts[point]]
            if len(passed) >= wanted:
                break
        return passed[:wanted]

    def _judge(self, best: Point) -> Found | None:
        """Under cycle charging or a minimum load a year can fail though a harder one passes, so all are tested."""
        problem, least = self._costs.problem, self._seen[best][1]
        years = problem.trials.count * problem.every_year.weights.shape[1]
        wanted = 3 if self._estimate.is_exact else int(np.clip(_FINAL_YEARS // years, 3, 16))
        pool = {*self._candidates(), *(point for point, passes in self._verdicts.items() if passes), best}
        close = [point for point in pool if least <= self._seen[point][1] <= least + abs(least) * _FINALISTS_WITHIN]
        finalists = self._cheapest_that_pass(close, wanted)
        while finalists:
            designs = self.space.designs(np.array(finalists))
            passes = np.ones(len(designs), dtype=bool)
            if problem.ages or len(problem.stages) > 1:
                test = TargetTest(problem, plants_of(problem, designs), every_year=True)
                passes = test.passes(self._estimate.hardest_first)
            if passes.any():
                judged = zip(np.array(finalists)[passes], appraise(self._costs, designs[passes]), strict=True)
                return min((Found(self.space, *pair) for pair in judged), key=_rank)
            self._verdicts.update(dict.fromkeys(finalists, False))
            finalists = self._cheapest_that_pass(pool, wanted)
        return None
