"""The exact search for systems that do not trade: isolated homes, and one central system.

More panels never call for more battery. So between two PV unit counts that were tried, none can cost less than the
lower count's panels with the higher count's battery, and most of a wide range is never simulated.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from sunsize.studies.offgrid.costs import Costs
from sunsize.studies.offgrid.problem import Design, Problem, Sizing, with_infinity
from sunsize.studies.offgrid.single_battery import SIZES_PER_PASS, UNMET, count_outage_hours, fewest_battery_units
from sunsize.studies.offgrid.trials import Trial

_MOST_TIMES_BALANCE = 1000  # where the search for an unlimited array ends, in multiples of the yearly balance


class StandaloneSearch:
    def __init__(self, problem: Problem, *, central: bool) -> None:
        self.problem, self.central = problem, central
        settings = problem.settings
        self._homes_served = settings.homes if central else 1
        self._pv_unit_step = self._homes_served if settings.as_published else 1
        # By a system's PV unit count: its fewest battery units by [trial, system].
        self.needed: dict[int, np.ndarray] = {}
        self._summaries: dict[int, np.ndarray] = {}  # the same by [at the confidence or mean, system]

    def run(self) -> Sizing:
        fewest, most = self.pv_unit_range()
        first_top = most if self.problem.settings.pv.unit_range[1] is not None else self._first_top(fewest, most)
        batch = self._spread(fewest, first_top, SIZES_PER_PASS)
        while batch:
            self._evaluate(batch)
            batch = self._promising(most)
        return self._sizing()

    def pv_unit_range(self) -> tuple[int, int]:
        fewest, most = self.problem.settings.pv.unit_range
        if most is None:
            most = fewest + _MOST_TIMES_BALANCE * self.balance_pv_units_per_home()
        return fewest * self._homes_served, most * self._homes_served

    def balance_pv_units_per_home(self) -> int:
        """The PV units whose yearly output equals the largest home's demand."""
        trial = self.problem.trials[0]
        pv_unit_kwh = trial.pv_per_kw.sum() * self.problem.settings.pv.module_kw
        return max(1, math.ceil(trial.loads_kw.sum(axis=1).max() / pv_unit_kwh)) if pv_unit_kwh else 1

    def _first_top(self, fewest: int, most: int) -> int:
        return min(most, fewest + max(SIZES_PER_PASS - 1, 5 * self.balance_pv_units_per_home()) * self._homes_served)

    def _spread(self, low: int, high: int, count: int) -> list[int]:
        steps = np.linspace(low // self._pv_unit_step, high // self._pv_unit_step, count).round().astype(int)
        return sorted({int(step) * self._pv_unit_step for step in steps})

    def _evaluate(self, batch: Sequence[int]) -> None:
        problem, battery, weak = self.problem, self.problem.settings.battery, self._weak_battery_units
        battery_unit_range = (weak.stop, problem.battery_unit_range(self._homes_served)[1])
        pv_kw = np.array(batch) * float(problem.settings.pv.module_kw)
        systems = 1 if self.central else problem.settings.homes
        needed = np.empty((problem.trials.count, systems, len(batch)), dtype=np.int32)
        first_weak = np.full_like(needed, UNMET) if weak else needed
        trials_met = np.zeros((systems, len(batch), len(weak)), dtype=np.int32)
        guess = np.full(len(batch), battery_unit_range[0])
        storage = problem.storage(self._homes_served)
        rules = (problem.allowed_hours, battery.starting_soc, problem.losses)
        for number, trial in enumerate(self._trials()):
            by_profile = fewest_battery_units(
                trial.pv_per_kw, trial.loads_kw, pv_kw, storage, battery_unit_range, *rules, guess
            )
            needed[number] = by_profile[trial.profile_of_home]
            guess = np.minimum(by_profile[0], battery_unit_range[1])
            if weak:
                met = self._weak_battery_units_met(trial, pv_kw)
                first_weak[number] = _first_met(met, weak)
                trials_met += met
        at_confidence = problem.at_confidence(needed)
        if weak:
            at_confidence = np.minimum(at_confidence, _first_met(trials_met >= problem.required_trials, weak))
        for size, pv_units in enumerate(batch):
            self.needed[pv_units] = np.minimum(needed[..., size], first_weak[..., size])
            mean = with_infinity(self.needed[pv_units]).mean(axis=0)
            self._summaries[pv_units] = np.stack([with_infinity(at_confidence[:, size]), mean])

    def _trials(self) -> Iterator[Trial]:
        return (trial.pooled() if self.central else trial for trial in self.problem.trials)

    @cached_property
    def _weak_battery_units(self) -> range:
        """The battery unit counts whose power limit lies below the peak load, and yet may meet the target.

        Among them, one more battery unit can add outages: it drains more into an hour that fails anyway. So each is
        tried.
        """
        problem = self.problem
        fewest, most = problem.battery_unit_range(self._homes_served)
        if not problem.settings.battery.module_kw:
            return range(fewest, fewest)
        peak_kw, needed_kw = 0.0, np.inf
        for trial in self._trials():
            peak_kw = max(peak_kw, trial.loads_kw.max())
            after_dark_kw = trial.loads_kw * (trial.pv_per_kw == 0)
            rank = max(-problem.allowed_hours - 1, -len(trial.pv_per_kw))
            needed_kw = min(needed_kw, np.partition(after_dark_kw, rank, axis=1)[:, rank].min())
        needed_kw -= problem.storage(self._homes_served).existing_kw
        stop = min(max(math.ceil(peak_kw / problem.battery_unit_kw), fewest), most + 1)
        return range(min(max(math.floor(needed_kw / problem.battery_unit_kw), fewest), stop), stop)

    def _weak_battery_units_met(self, trial: Trial, pv_kw: np.ndarray) -> np.ndarray:
        """Whether the target is met, by [system, array size, weak battery unit count]."""
        problem, battery = self.problem, self.problem.settings.battery
        lane_pv_kw, battery_units = (
            grid.ravel() for grid in np.meshgrid(pv_kw, self._weak_battery_units, indexing="ij")
        )
        designs = (lane_pv_kw, *problem.storage(self._homes_served).sizes(battery_units))
        outages = [
            count_outage_hours(trial.pv_per_kw, load_kw, *designs, battery.starting_soc, problem.losses)
            for load_kw in trial.loads_kw
        ]
        return (np.reshape(outages, (len(outages), len(pv_kw), -1)) <= problem.allowed_hours)[trial.profile_of_home]

    def _curves(self) -> tuple[np.ndarray, np.ndarray]:
        """The PV unit counts tried, and the battery units that decide the choice, by [PV units, at confidence or mean,
        system].
        """
        pv_units = np.array(sorted(self._summaries))
        battery_units = np.stack([self._summaries[count] for count in pv_units])
        if self.problem.settings.as_published:  # every home takes the same number of PV units
            battery_units = np.broadcast_to(battery_units.mean(axis=2, keepdims=True), battery_units.shape)
        return pv_units, battery_units

    def _promising(self, most: int) -> list[int]:
        """The next PV unit counts to try: inside each gap, and beyond the top, where the bound leaves hope."""
        tried, battery_units = self._curves()
        pv_units = tried[:, None, None]
        costs = self.problem.cost(pv_units, battery_units)
        best, best_pv_units = costs.min(axis=0), tried[costs.argmin(axis=0)]
        bounds = self.problem.cost(pv_units[:-1] + self._pv_unit_step, battery_units[1:])
        hopeful = ((bounds < best) | ((bounds == best) & (pv_units[:-1] < best_pv_units))).any(axis=(1, 2))
        gaps = [
            (int(low) + self._pv_unit_step, int(high) - self._pv_unit_step)
            for low, high in zip(tried[:-1][hopeful], tried[1:][hopeful], strict=True)
            if high - low > self._pv_unit_step
        ][:SIZES_PER_PASS]
        top = int(tried[-1])
        least_above = self.problem.cost(
            top + self._pv_unit_step, self.problem.battery_unit_range(self._homes_served)[0]
        )
        if top < most and (least_above < best).any():
            return self._spread(top + self._pv_unit_step, min(4 * top + self._pv_unit_step, most), SIZES_PER_PASS // 2)
        batch: set[int] = set()
        for low, high in gaps:
            share = SIZES_PER_PASS // len(gaps)
            inner = self._spread(low - self._pv_unit_step, high + self._pv_unit_step, share + 2)
            batch.update(count for count in inner if low <= count <= high)
        return sorted(batch)

    def _least_cost(self, costs: Costs) -> float:
        """Of the designs that were tried, by other costs than the objective's."""
        tried, battery_units = self._curves()
        finite = np.isfinite(battery_units[:, 0])
        by_size = np.where(finite, costs.present_cost(tried[:, None], np.where(finite, battery_units[:, 0], 0)), np.inf)
        return float(by_size.min(axis=0).sum())

    def _sizing(self) -> Sizing:
        tried, battery_units = self._curves()
        design_pv_units, mean_pv_units = tried[self.problem.cost(tried[:, None, None], battery_units).argmin(axis=0)]
        design_battery_units = np.array(
            [self._summaries[pv_units][0, system] for system, pv_units in enumerate(design_pv_units)]
        )
        design = None
        if np.isfinite(design_battery_units).all():
            design = Design(design_pv_units, design_battery_units.astype(np.int64), central=self.central)
        totals = np.stack([self._summaries[pv_units].sum(axis=1) for pv_units in tried])
        candidates = pd.DataFrame(
            {
                "pv_units": tried * len(design_pv_units),
                "battery_units": totals[:, 0],
                "mean_battery_units": totals[:, 1],
            }
        )
        trial_battery_units = np.sum(
            [with_infinity(self.needed[pv_units][:, system]) for system, pv_units in enumerate(mean_pv_units)], 0
        )
        least = self._least_cost(Costs(self.problem.settings, self.problem.cycles_per_year))
        return Sizing(design, candidates, int(mean_pv_units.sum()), trial_battery_units, least_life_cycle_cost=least)


def _first_met(met: np.ndarray, battery_units: range) -> np.ndarray:
    """The first of `battery_units` that is true along the last axis, or UNMET."""
    return np.where(met.any(axis=-1), met.argmax(axis=-1) + battery_units.start, UNMET)
