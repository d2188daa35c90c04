"""A quick estimate of cost and reliability, from a few trials and years."""

import numpy as np

from sunsize.studies.minigrid.appraisal import Appraisal, TargetTest, backup_kwh
from sunsize.studies.minigrid.costs import Costs
from sunsize.studies.minigrid.plants import Plants, plants_of
from sunsize.studies.minigrid.simulation import BILL, FIGURES, by_trial, excess

_COST_TRIALS = 3
_TARGET_REACH = 2  # trials on each side of the one that decides
_MOST_CORRECTION = 5.0


class Estimate:
    """On one trial, or on those that stand for all near a design that has been appraised."""

    def __init__(self, costs: Costs, near: Appraisal | None = None) -> None:
        self._costs = costs
        problem = self._problem = costs.problem
        count, allowed = problem.trials.count, problem.allowed_failures
        self.is_exact = not problem.ages and (count == 1 or (near is not None and count <= _COST_TRIALS))
        self.hardest_first = np.arange(count)
        self._cost_trials, self._target_trials, self._allowed = np.zeros(1, dtype=int), np.zeros(1, dtype=int), 0
        self._ratio, self._offset = np.ones((FIGURES, 1, 1)), np.zeros((FIGURES, 1, 1))
        if near is None:
            return
        if problem.settings.has_target:
            test = TargetTest(problem, near.plants)
            over = np.concatenate([test.excess(trial) for trial in range(count)])
            self.hardest_first = np.lexsort((-backup_kwh(near), -over))
        first = max(allowed - _TARGET_REACH, 0)
        self._target_trials, self._allowed = self.hardest_first[first : allowed + _TARGET_REACH + 1], allowed - first
        strata = np.array_split(np.argsort(backup_kwh(near), kind="stable"), min(_COST_TRIALS, count))
        self._cost_trials = np.array([stratum[len(stratum) // 2] for stratum in strata])
        self._correct(near)

    def _correct(self, near: Appraisal) -> None:
        """So that the estimate is right for that design. A bill may pass through zero, so it is shifted."""
        own = np.mean(self._figures(near.plants), axis=0)
        ratio = np.divide(near.figures, own, out=np.ones_like(own), where=own > 0)
        self._ratio = ratio.clip(1 / _MOST_CORRECTION, _MOST_CORRECTION)
        self._ratio[BILL:], self._offset = 1.0, np.zeros_like(own)
        self._offset[BILL:] = near.figures[BILL:] - own[BILL:]

    def _figures(self, plants: Plants) -> list[np.ndarray]:
        return list(by_trial(self._problem, plants.by_year, self._cost_trials, self._problem.few_years))

    def of(self, designs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each design's net present cost, and the share by which it misses the target."""
        problem, plants = self._problem, plants_of(self._problem, designs)
        figures = self._figures(plants)
        cost = self._costs.net_present_cost(designs, plants, np.mean(figures, axis=0) * self._ratio + self._offset)
        if not problem.settings.has_target:
            return cost, np.full(len(designs), -1.0)
        if self.is_exact and not problem.settings.margin_asked:
            over = [excess(problem, own).max(axis=1) for own in figures]
            return cost, np.sort(over, axis=0)[-1 - problem.allowed_failures]
        test = TargetTest(problem, plants)
        return cost, np.sort([test.excess(trial) for trial in self._target_trials], axis=0)[-1 - self._allowed]
