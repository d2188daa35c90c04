"""Designs judged in full: in every trial and year, and by their cash flows."""

from dataclasses import dataclass

import numpy as np

from sunsize.economics.cash_flows import CashFlows
from sunsize.studies.minigrid import operation as op
from sunsize.studies.minigrid.costs import Costs
from sunsize.studies.minigrid.margin import with_margin
from sunsize.studies.minigrid.plants import Plants, hardest_years, plants_of
from sunsize.studies.minigrid.problem import Problem
from sunsize.studies.minigrid.simulation import FIGURES, by_trial, excess, simulate


@dataclass(frozen=True)
class Appraisal:
    """One design, at the true load. Arrays keep their axis of designs."""

    design: np.ndarray
    plants: Plants
    figures: np.ndarray  # by [figure, design, year], as a mean over the trials
    trial_figures: np.ndarray  # by [figure, trial], each as the highest of any year
    trial_excess: np.ndarray  # in each trial's worst year
    flows: CashFlows

    @property
    def net_present_cost(self) -> float:
        return self.flows.net_present_cost()


def appraise(costs: Costs, designs: np.ndarray) -> list[Appraisal]:
    problem = costs.problem
    plants, count = plants_of(problem, designs), problem.trials.count
    mean = np.zeros((FIGURES, *plants.by_year.shape[1:]))
    highest, over = np.empty((FIGURES, len(designs), count)), np.empty((len(designs), count))
    for trial, figures in enumerate(by_trial(problem, plants.by_year, range(count), problem.every_year)):
        mean += figures / count
        highest[..., trial] = figures.max(axis=2)
        over[:, trial] = excess(problem, figures).max(axis=1)
    appraisals = []
    for row in range(len(designs)):
        cycles = None if plants.cycles_per_year is None else plants.cycles_per_year[:, [row]]
        own = (designs[[row]], Plants(plants.by_year[:, [row]], cycles), mean[:, [row]])
        appraisals.append(Appraisal(*own, highest[:, row], over[row], costs.cash_flows(*own)))
    return appraisals


class TargetTest:
    """Designs against the target, with the margin, in the years that are hardest for them or in all."""

    def __init__(self, problem: Problem, plants: Plants, *, every_year: bool = False) -> None:
        self._problem, self._count = problem, plants.by_year.shape[1]
        tested = np.array(hardest_years(problem, plants.by_year))
        if every_year:
            tested[:, np.unique(problem.every_year.of_year, return_index=True)[1]] = True
        self._design_of_plant = np.nonzero(tested)[0]
        self._plants = with_margin(problem, plants.by_year[:, tested])

    def excess(self, trial: int, among: np.ndarray | None = None) -> np.ndarray:
        """By design, in its worst year. Those that are not `among` the wanted are left at -1."""
        problem, over = self._problem, np.full(self._count, -1.0)
        rows = slice(None) if among is None else among[self._design_of_plant]
        figures = simulate(problem, self._plants[:, rows], problem.trials[trial])
        np.maximum.at(over, self._design_of_plant[rows], excess(problem, figures))
        return over

    def passes(self, trials: np.ndarray) -> np.ndarray:
        """By design. It is quickest with the hardest trials first, as a design is dropped once it has failed."""
        allowed, failures = self._problem.allowed_failures, np.zeros(self._count, dtype=int)
        for trial in trials if self._problem.settings.has_target else ():
            if not (still_in := failures <= allowed).any():
                break
            failures += self.excess(trial, still_in) > 0
        return failures <= allowed


def backup_kwh(appraisal: Appraisal) -> np.ndarray:
    """By trial, what the weather left to others. It tells a costly trial from a cheap one."""
    return appraisal.trial_figures[[op.UNSERVED, op.GENERATED, op.BOUGHT]].sum(axis=0)
