"""The search for homes that trade.

Each home has its own PV units and battery units, so the designs are too many to try. But trading makes the totals
matter far more than who owns what. So this searches the two totals, shares each out as the isolated homes need it, and
starts from the isolated design, which it returns unless it finds a cheaper one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sunsize.studies.offgrid.battery_search import grow_failing_homes, least_shared_total, share_out
from sunsize.studies.offgrid.problem import Design, Problem, Sizing, with_infinity
from sunsize.studies.offgrid.standalone_search import StandaloneSearch
from sunsize.studies.offgrid.trading import ALL_OR_NOTHING, POOLED
from sunsize.studies.offgrid.trials import Trial

_FINEST_SHARE_OF_HOMES = 4  # the PV unit total moves by no less than a quarter of a PV unit a home
# The hours to skip are found with this share of the battery units, so that they serve the next probes too.
_SKIP_MARGIN = 0.8


@dataclass(frozen=True)
class _Candidate:
    design: Design | None
    trial_battery_units: np.ndarray

    @property
    def battery_units(self) -> tuple[float, float]:
        """At the confidence, and the mean over the trials."""
        return np.inf if self.design is None else float(self.design.battery_units.sum()), float(
            self.trial_battery_units.mean()
        )


class TradedSearch:
    def __init__(self, problem: Problem, isolated_search: StandaloneSearch, isolated: Sizing) -> None:
        self.problem, self._isolated, self._needed_alone = problem, isolated, isolated_search.needed
        self._homes = problem.settings.homes
        self._rule = ALL_OR_NOTHING if problem.settings.as_published else POOLED
        self._pv_unit_range = (min(self._needed_alone), problem.settings.pv.unit_range[1] or max(self._needed_alone))
        self._tried: dict[int, _Candidate] = {}
        self._skips: dict[int, tuple[np.ndarray, np.ndarray]] = {}  # by trial: the battery units assumed, `next_risk`
        self._share_of_alone = 1.0  # the last answer over the isolated homes' need: a guess for the next

    def run(self) -> Sizing:
        alone = self._isolated.design
        top = self._pv_unit_range[1] * self._homes
        self._descend(top if alone is None else int(alone.pv_units.sum()), objective=0)
        if not self.problem.margin.demand:  # the paper's mean is never reported with a margin
            has_mean = np.isfinite(self._isolated.trial_battery_units).all()
            self._descend(self._isolated.mean_pv_units if has_mean else top, objective=1)

        design = self._tried[self._best(0)].design
        if alone is not None and self._cost(0, self._best(0)) >= self._cost_of(
            alone.pv_units.sum(), alone.battery_units.sum()
        ):
            self._skips.clear()
            traded = replace(alone, trading=self._rule)
            # Lending can leave the lender short. Then the homes are wired together, but do not trade.
            design = alone if self._failing(traded, np.arange(self.problem.trials.count)).any() else traded
        mean_pv_units, trial_battery_units = self._best(1), self._tried[self._best(1)].trial_battery_units
        if self._cost(1, mean_pv_units) >= self._cost_of(
            self._isolated.mean_pv_units, self._isolated.trial_battery_units.mean()
        ):
            mean_pv_units, trial_battery_units = self._isolated.mean_pv_units, self._isolated.trial_battery_units
        rows = [(pv_units, *self._tried[pv_units].battery_units) for pv_units in sorted(self._tried)]
        candidates = pd.DataFrame(rows, columns=["pv_units", "battery_units", "mean_battery_units"])
        return Sizing(
            design,
            candidates,
            mean_pv_units,
            trial_battery_units,
            least_life_cycle_cost=self._isolated.least_life_cycle_cost,
        )

    def _cost(self, objective: int, total_pv_units: int) -> float:
        if total_pv_units not in self._tried:
            self._tried[total_pv_units] = self._evaluate(total_pv_units)
        return self._cost_of(total_pv_units, self._tried[total_pv_units].battery_units[objective])

    def _cost_of(self, total_pv_units: float, total_battery_units: float) -> float:
        return float(self.problem.cost(total_pv_units, total_battery_units, systems=self._homes))

    def _best(self, objective: int) -> int:
        return min(sorted(self._tried), key=lambda pv_units: self._cost(objective, pv_units))

    def _descend(self, total_pv_units: int, objective: int) -> None:
        """Walk to the cheapest total of PV units: a PV unit a home at a time, then in finer steps where homes may
        differ.
        """
        fewest, most = (limit * self._homes for limit in self._pv_unit_range)
        finest = self._homes if self.problem.settings.as_published else max(1, self._homes // _FINEST_SHARE_OF_HOMES)
        step = self._homes * max(1, total_pv_units // self._homes // 16)
        while step >= finest:
            nearby = [
                pv_units
                for pv_units in (total_pv_units, total_pv_units - step, total_pv_units + step)
                if fewest <= pv_units <= most
            ]
            cheapest = min(nearby, key=lambda pv_units: self._cost(objective, pv_units))
            if cheapest == total_pv_units:
                step = step // 2 if step <= self._homes else self._homes * (step // self._homes // 2)
            total_pv_units = cheapest

    def _evaluate(self, total_pv_units: int) -> _Candidate:
        problem = self.problem
        pv_units = share_out(total_pv_units, self._pv_unit_weights(), *self._pv_unit_range)
        levels = np.array(sorted(self._needed_alone))
        nearest = levels[np.abs(pv_units[:, None] - levels).argmin(axis=1)]
        alone = with_infinity(np.column_stack([self._needed_alone[k][:, home] for home, k in enumerate(nearest)]))
        self._skips.clear()

        trial_battery_units = np.empty(problem.trials.count)
        for number, trial in enumerate(problem.trials):
            trial_battery_units[number] = self._trial_battery_units(pv_units, alone[number], number, trial)
        if (nearest == pv_units).all():  # the homes can always decline to trade
            trial_battery_units = np.minimum(trial_battery_units, alone.sum(axis=1))

        hardest_first = np.argsort(-trial_battery_units, kind="stable")
        design = self._smallest(
            pv_units,
            problem.at_confidence(alone),
            float(problem.at_confidence(trial_battery_units)),
            lambda design: self._failing(design, hardest_first),
        )
        return _Candidate(design, trial_battery_units)

    def _pv_unit_weights(self) -> np.ndarray:
        if self.problem.settings.as_published:
            return np.ones(self._homes)
        if self._isolated.design is not None:
            return self._isolated.design.pv_units.astype(float)
        trial = self.problem.trials[0]
        return trial.loads_kw.clip(0).sum(axis=1)[trial.profile_of_home]

    def _trial_battery_units(self, pv_units: np.ndarray, alone: np.ndarray, number: int, trial: Trial) -> float:
        """The fewest battery units with which every home meets the target in one trial."""

        def failing(design: Design) -> np.ndarray:
            return self._outage_hours(design, number, trial) > self.problem.allowed_hours

        design = self._smallest(pv_units, alone, alone.sum() * self._share_of_alone, failing)
        if design is None:
            return np.inf
        if 0 < alone.sum() < np.inf:
            self._share_of_alone = max(design.battery_units.sum() / alone.sum(), 0.1)
        return float(design.battery_units.sum())

    def _smallest(
        self, pv_units: np.ndarray, alone: np.ndarray, guess: float, failing: Callable[[Design], np.ndarray]
    ) -> Design | None:
        """The design with these PV units and the fewest battery units at which no home is `failing`."""

        def failing_with(battery_units: np.ndarray) -> np.ndarray:
            return failing(Design(pv_units, battery_units, self._rule))

        search = grow_failing_homes if self.problem.settings.as_published else least_shared_total
        battery_units = search(failing_with, alone, *self.problem.battery_unit_range(1), guess)
        return None if battery_units is None else Design(pv_units, battery_units, self._rule)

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
        if number not in self._skips or (design.battery_units < self._skips[number][0]).any():
            smaller = design.battery_units * _SKIP_MARGIN
            self._skips[number] = smaller, self.problem.next_risk(replace(design, battery_units=smaller), trial)
        return self.problem.outage_hours(design, trial, self._skips[number][1])
