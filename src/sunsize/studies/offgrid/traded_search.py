"""The search for homes that trade.

Each home has its own kits and packs, so the designs are too many to try. But trading makes the totals matter far more
than who owns what. So this searches the two totals, shares each out as the isolated homes need it, and starts from the
isolated design, which it returns unless it finds a cheaper one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sunsize.studies.offgrid.pack_search import grow_failing_homes, least_shared_total, share_out
from sunsize.studies.offgrid.problem import Design, Problem, Sizing, with_infinity
from sunsize.studies.offgrid.standalone_search import StandaloneSearch
from sunsize.studies.offgrid.trading import ALL_OR_NOTHING, POOLED
from sunsize.studies.offgrid.trials import Trial

_FINEST_SHARE_OF_HOMES = 4  # the kit total moves by no less than a quarter of a kit a home
_SKIP_MARGIN = 0.8  # the hours to skip are found with this share of the packs, so that they serve the next probes too


@dataclass(frozen=True)
class _Candidate:
    design: Design | None
    trial_packs: np.ndarray

    @property
    def packs(self) -> tuple[float, float]:
        """At the confidence, and the mean over the trials."""
        return np.inf if self.design is None else float(self.design.packs.sum()), float(self.trial_packs.mean())


class TradedSearch:
    def __init__(self, problem: Problem, isolated_search: StandaloneSearch, isolated: Sizing) -> None:
        self.problem, self._isolated, self._needed_alone = problem, isolated, isolated_search.needed
        self._homes = problem.settings.homes
        self._rule = ALL_OR_NOTHING if problem.settings.as_published else POOLED
        self._kit_range = (min(self._needed_alone), problem.settings.pv.unit_range[1] or max(self._needed_alone))
        self._tried: dict[int, _Candidate] = {}
        self._skips: dict[int, tuple[np.ndarray, np.ndarray]] = {}  # by trial: the packs assumed, and `next_risk`
        self._share_of_alone = 1.0  # the last answer over the isolated homes' need: a guess for the next

    def run(self) -> Sizing:
        alone = self._isolated.design
        top = self._kit_range[1] * self._homes
        self._descend(top if alone is None else int(alone.kits.sum()), objective=0)
        self._descend(self._isolated.mean_kits if np.isfinite(self._isolated.trial_packs).all() else top, objective=1)

        design = self._tried[self._best(0)].design
        if alone is not None and self._cost(0, self._best(0)) >= self.problem.cost(alone.kits.sum(), alone.packs.sum()):
            self._skips.clear()
            traded = replace(alone, trading=self._rule)
            # Lending can leave the lender short. Then the homes are wired together, but do not trade.
            design = alone if self._failing(traded, np.arange(self.problem.trials.count)).any() else traded
        mean_kits, trial_packs = self._best(1), self._tried[self._best(1)].trial_packs
        if self._cost(1, mean_kits) >= self.problem.cost(self._isolated.mean_kits, self._isolated.trial_packs.mean()):
            mean_kits, trial_packs = self._isolated.mean_kits, self._isolated.trial_packs
        rows = [(kits, *self._tried[kits].packs) for kits in sorted(self._tried)]
        return Sizing(design, pd.DataFrame(rows, columns=["kits", "packs", "mean_packs"]), mean_kits, trial_packs)

    def _cost(self, objective: int, total_kits: int) -> float:
        if total_kits not in self._tried:
            self._tried[total_kits] = self._evaluate(total_kits)
        return float(self.problem.cost(total_kits, self._tried[total_kits].packs[objective]))

    def _best(self, objective: int) -> int:
        return min(sorted(self._tried), key=lambda kits: self._cost(objective, kits))

    def _descend(self, total_kits: int, objective: int) -> None:
        """Walk to the cheapest total of kits: a kit a home at a time, then in finer steps where homes may differ."""
        fewest, most = (limit * self._homes for limit in self._kit_range)
        finest = self._homes if self.problem.settings.as_published else max(1, self._homes // _FINEST_SHARE_OF_HOMES)
        step = self._homes * max(1, total_kits // self._homes // 16)
        while step >= finest:
            nearby = [kits for kits in (total_kits, total_kits - step, total_kits + step) if fewest <= kits <= most]
            cheapest = min(nearby, key=lambda kits: self._cost(objective, kits))
            if cheapest == total_kits:
                step = step // 2 if step <= self._homes else self._homes * (step // self._homes // 2)
            total_kits = cheapest

    def _evaluate(self, total_kits: int) -> _Candidate:
        problem = self.problem
        kits = share_out(total_kits, self._kit_weights(), *self._kit_range)
        levels = np.array(sorted(self._needed_alone))
        nearest = levels[np.abs(kits[:, None] - levels).argmin(axis=1)]
        alone = with_infinity(np.column_stack([self._needed_alone[k][:, home] for home, k in enumerate(nearest)]))
        self._skips.clear()

        trial_packs = np.empty(problem.trials.count)
        for number, trial in enumerate(problem.trials):
            trial_packs[number] = self._trial_packs(kits, alone[number], number, trial)
        if (nearest == kits).all():  # the homes can always decline to trade
            trial_packs = np.minimum(trial_packs, alone.sum(axis=1))

        hardest_first = np.argsort(-trial_packs, kind="stable")
        design = self._smallest(
            kits,
            problem.at_confidence(alone),
            float(problem.at_confidence(trial_packs)),
            lambda design: self._failing(design, hardest_first),
        )
        return _Candidate(design, trial_packs)

    def _kit_weights(self) -> np.ndarray:
        if self.problem.settings.as_published:
            return np.ones(self._homes)
        if self._isolated.design is not None:
            return self._isolated.design.kits.astype(float)
        trial = self.problem.trials[0]
        return trial.loads_kw.sum(axis=1)[trial.profile_of_home]

    def _trial_packs(self, kits: np.ndarray, alone: np.ndarray, number: int, trial: Trial) -> float:
        """The fewest packs with which every home meets the target in one trial."""

        def failing(design: Design) -> np.ndarray:
            return self._outage_hours(design, number, trial) > self.problem.allowed_hours

        design = self._smallest(kits, alone, alone.sum() * self._share_of_alone, failing)
        if design is None:
            return np.inf
        if 0 < alone.sum() < np.inf:
            self._share_of_alone = max(design.packs.sum() / alone.sum(), 0.1)
        return float(design.packs.sum())

    def _smallest(
        self, kits: np.ndarray, alone: np.ndarray, guess: float, failing: Callable[[Design], np.ndarray]
    ) -> Design | None:
        """The design with these kits and the fewest packs at which no home is `failing`."""

        def failing_with(packs: np.ndarray) -> np.ndarray:
            return failing(Design(kits, packs, self._rule))

        search = grow_failing_homes if self.problem.settings.as_published else least_shared_total
        packs = search(failing_with, alone, *self.problem.pack_range(1), guess)
        return None if packs is None else Design(kits, packs, self._rule)

    def _failing(self, design: Design, order: np.ndarray) -> np.ndarray:
        """The homes that miss the target in too many trials. It returns as soon as the search knows enough."""
        problem = self.problem
        enough = np.all if problem.settings.as_published else np.any
        failures = np.zeros(self._homes, dtype=int)
        for number in order.tolist():
            failures += self._outage_hours(design, number, problem.trials[number]) > problem.allowed_hours
            if enough(failing := failures > problem.trials.count - problem.required_trials):
                break
        return failing

    def _outage_hours(self, design: Design, number: int, trial: Trial) -> np.ndarray:
        if number not in self._skips or (design.packs < self._skips[number][0]).any():
            smaller = design.packs * _SKIP_MARGIN
            self._skips[number] = smaller, self.problem.next_risk(replace(design, packs=smaller), trial)
        return self.problem.outage_hours(design, trial, self._skips[number][1])
