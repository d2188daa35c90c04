"""The exact search for systems that do not trade: isolated homes, and one central system.

More panels never call for more battery. So between two kit counts that were tried, none can cost less than the lower
count's panels with the higher count's battery, and most of a wide range is never simulated.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from sunsize.studies.offgrid.problem import Design, Problem, Sizing, with_infinity
from sunsize.studies.offgrid.single_battery import SIZES_PER_PASS, UNMET, count_outage_hours, fewest_packs
from sunsize.studies.offgrid.trials import Trial

_MOST_TIMES_BALANCE = 1000  # where the search for an unlimited array ends, in multiples of the yearly balance


class StandaloneSearch:
    def __init__(self, problem: Problem, *, central: bool) -> None:
        self.problem, self.central = problem, central
        settings = problem.settings
        self._homes_served = settings.homes if central else 1
        self._kit_step = self._homes_served if settings.as_published else 1
        self.needed: dict[int, np.ndarray] = {}  # by a system's kit count: its fewest packs by [trial, system]
        self._summaries: dict[int, np.ndarray] = {}  # the same by [at the confidence or mean, system]

    def run(self) -> Sizing:
        fewest, most = self.kit_range()
        first_top = most if self.problem.settings.pv.unit_range[1] is not None else self._first_top(fewest, most)
        batch = self._spread(fewest, first_top, SIZES_PER_PASS)
        while batch:
            self._evaluate(batch)
            batch = self._promising(most)
        return self._sizing()

    def kit_range(self) -> tuple[int, int]:
        fewest, most = self.problem.settings.pv.unit_range
        if most is None:
            most = fewest + _MOST_TIMES_BALANCE * self.balance_kits_per_home()
        return fewest * self._homes_served, most * self._homes_served

    def balance_kits_per_home(self) -> int:
        """The kits whose yearly output equals the largest home's demand."""
        trial = self.problem.trials[0]
        kit_kwh = trial.pv_per_kw.sum() * self.problem.settings.pv.kit_kw
        return max(1, math.ceil(trial.loads_kw.sum(axis=1).max() / kit_kwh)) if kit_kwh else 1

    def _first_top(self, fewest: int, most: int) -> int:
        return min(most, fewest + max(SIZES_PER_PASS - 1, 5 * self.balance_kits_per_home()) * self._homes_served)

    def _spread(self, low: int, high: int, count: int) -> list[int]:
        steps = np.linspace(low // self._kit_step, high // self._kit_step, count).round().astype(int)
        return sorted({int(step) * self._kit_step for step in steps})

    def _evaluate(self, batch: Sequence[int]) -> None:
        problem, battery, weak = self.problem, self.problem.settings.battery, self._weak_packs
        pack_range = (weak.stop, problem.pack_range(self._homes_served)[1])
        pv_kw = np.array(batch) * float(problem.settings.pv.kit_kw)
        systems = 1 if self.central else problem.settings.homes
        needed = np.empty((problem.trials.count, systems, len(batch)), dtype=np.int32)
        first_weak = np.full_like(needed, UNMET) if weak else needed
        trials_met = np.zeros((systems, len(batch), len(weak)), dtype=np.int32)
        guess = np.full(len(batch), pack_range[0])
        packs = (float(battery.pack_kwh), problem.pack_kw, pack_range)
        rules = (problem.allowed_hours, battery.starting_soc, problem.losses)
        for number, trial in enumerate(self._trials()):
            by_profile = fewest_packs(trial.pv_per_kw, trial.loads_kw, pv_kw, *packs, *rules, guess)
            needed[number] = by_profile[trial.profile_of_home]
            guess = np.minimum(by_profile[0], pack_range[1])
            if weak:
                met = self._weak_packs_met(trial, pv_kw)
                first_weak[number] = _first_met(met, weak)
                trials_met += met
        at_confidence = problem.at_confidence(needed)
        if weak:
            at_confidence = np.minimum(at_confidence, _first_met(trials_met >= problem.required_trials, weak))
        for size, kits in enumerate(batch):
            self.needed[kits] = np.minimum(needed[..., size], first_weak[..., size])
            mean = with_infinity(self.needed[kits]).mean(axis=0)
            self._summaries[kits] = np.stack([with_infinity(at_confidence[:, size]), mean])

    def _trials(self) -> Iterator[Trial]:
        return (trial.pooled() if self.central else trial for trial in self.problem.trials)

    @cached_property
    def _weak_packs(self) -> range:
        """The pack counts whose power limit lies below the peak load, and yet may meet the target.

        Among them, one more pack can add outages: it drains more into an hour that fails anyway. So each is tried.
        """
        problem = self.problem
        fewest, most = problem.pack_range(self._homes_served)
        if problem.settings.battery.pack_kw is None:
            return range(fewest, fewest)
        peak_kw, needed_kw = 0.0, np.inf
        for trial in self._trials():
            peak_kw = max(peak_kw, trial.loads_kw.max())
            after_dark_kw = trial.loads_kw * (trial.pv_per_kw == 0)
            rank = max(-problem.allowed_hours - 1, -len(trial.pv_per_kw))
            needed_kw = min(needed_kw, np.partition(after_dark_kw, rank, axis=1)[:, rank].min())
        stop = min(max(math.ceil(peak_kw / problem.pack_kw), fewest), most + 1)
        return range(min(max(math.floor(needed_kw / problem.pack_kw), fewest), stop), stop)

    def _weak_packs_met(self, trial: Trial, pv_kw: np.ndarray) -> np.ndarray:
        """Whether the target is met, by [system, array size, weak pack count]."""
        problem, battery = self.problem, self.problem.settings.battery
        lane_pv_kw, packs = (grid.ravel() for grid in np.meshgrid(pv_kw, self._weak_packs, indexing="ij"))
        designs = (lane_pv_kw, packs * float(battery.pack_kwh), packs * problem.pack_kw)
        outages = [
            count_outage_hours(trial.pv_per_kw, load_kw, *designs, battery.starting_soc, problem.losses)
            for load_kw in trial.loads_kw
        ]
        return (np.reshape(outages, (len(outages), len(pv_kw), -1)) <= problem.allowed_hours)[trial.profile_of_home]

    def _curves(self) -> tuple[np.ndarray, np.ndarray]:
        """The kit counts tried, and the packs that decide the choice, by [kits, at confidence or mean, system]."""
        kits = np.array(sorted(self._summaries))
        packs = np.stack([self._summaries[count] for count in kits])
        if self.problem.settings.as_published:  # every home takes the same number of kits
            packs = np.broadcast_to(packs.mean(axis=2, keepdims=True), packs.shape)
        return kits, packs

    def _promising(self, most: int) -> list[int]:
        """The next kit counts to try: inside each gap, and beyond the top, where the bound leaves hope."""
        tried, packs = self._curves()
        kits = tried[:, None, None]
        costs = self.problem.cost(kits, packs)
        best, best_kits = costs.min(axis=0), tried[costs.argmin(axis=0)]
        bounds = self.problem.cost(kits[:-1] + self._kit_step, packs[1:])
        hopeful = ((bounds < best) | ((bounds == best) & (kits[:-1] < best_kits))).any(axis=(1, 2))
        gaps = [
            (int(low) + self._kit_step, int(high) - self._kit_step)
            for low, high in zip(tried[:-1][hopeful], tried[1:][hopeful], strict=True)
            if high - low > self._kit_step
        ][:SIZES_PER_PASS]
        top = int(tried[-1])
        least_above = self.problem.cost(top + self._kit_step, self.problem.pack_range(self._homes_served)[0])
        if top < most and (least_above < best).any():
            return self._spread(top + self._kit_step, min(4 * top + self._kit_step, most), SIZES_PER_PASS // 2)
        batch: set[int] = set()
        for low, high in gaps:
            share = SIZES_PER_PASS // len(gaps)
            inner = self._spread(low - self._kit_step, high + self._kit_step, share + 2)
            batch.update(count for count in inner if low <= count <= high)
        return sorted(batch)

    def _sizing(self) -> Sizing:
        tried, packs = self._curves()
        design_kits, mean_kits = tried[self.problem.cost(tried[:, None, None], packs).argmin(axis=0)]
        design_packs = np.array([self._summaries[kits][0, system] for system, kits in enumerate(design_kits)])
        design = None
        if np.isfinite(design_packs).all():
            design = Design(design_kits, design_packs.astype(np.int64), central=self.central)
        totals = np.stack([self._summaries[kits].sum(axis=1) for kits in tried])
        candidates = pd.DataFrame({"kits": tried * len(design_kits), "packs": totals[:, 0], "mean_packs": totals[:, 1]})
        trial_packs = np.sum([with_infinity(self.needed[kits][:, system]) for system, kits in enumerate(mean_kits)], 0)
        return Sizing(design, candidates, int(mean_kits.sum()), trial_packs)


def _first_met(met: np.ndarray, packs: range) -> np.ndarray:
    """The first of `packs` that is true along the last axis, or UNMET."""
    return np.where(met.any(axis=-1), met.argmax(axis=-1) + packs.start, UNMET)
