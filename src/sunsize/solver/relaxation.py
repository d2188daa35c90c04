"""The model with every whole number relaxed, solved again and again under other bounds."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from sunsize.solver.matrix import Solution, Status
from sunsize.solver.model import Solver
from sunsize.solver.settings import SolverLimits

LOWER, UPPER = 0, 1
_DEVEX = 1  # HiGHS's default pricing takes longer to set up than a warm solve takes to finish


class Answer(NamedTuple):
    solution: Solution
    columns: np.ndarray

    @property
    def objective(self) -> float:
        return math.inf if self.solution.objective is None else self.solution.objective


def no_answer(status: Status, bound: float = -math.inf) -> Answer:
    return Answer(Solution(status, bound=bound), np.empty(0))


class Relaxation:
    """`bounds` has the rows LOWER and UPPER, and a column for each of the matrix's."""

    def __init__(self, model: Any, limits: SolverLimits, amounts: Iterable[Any], excesses: Iterable[Any]) -> None:
        """`amounts` are the variables for what is bought, and `excesses` those by which limits are broken."""
        self.solver = Solver(model, limits)
        self.solver.read(relax=True)
        self.bounds = self.solver.bounds()
        self._held = self.bounds.copy()
        self.amounts, self.excesses = self.solver.columns(amounts), self.solver.columns(excesses)

    def at_sizes(self, amounts: np.ndarray) -> np.ndarray:
        """Bounds that fix what is bought, and let limits be broken at a price. That solves twenty times as fast."""
        bounds = self.bounds.copy()
        bounds[:, self.amounts] = amounts
        bounds[UPPER, self.excesses] = np.inf
        return bounds

    def solve(self, bounds: np.ndarray) -> Answer:
        """Each solve starts from the basis of the last. Only an optimum counts as an answer."""
        changed = np.flatnonzero((bounds != self._held).any(axis=0))
        self.solver.set_bounds(bounds[LOWER, changed], bounds[UPPER, changed], changed)
        self._held = bounds.copy()
        solution = self.solver.solve_again(simplex_dual_edge_weight_strategy=_DEVEX)
        if solution.status != "optimal":
            return no_answer(solution.status)
        return Answer(solution, self.solver.answer())
