"""The model with every whole number relaxed, solved again and again under other bounds."""

import math
from typing import NamedTuple

import numpy as np

from sunsize.solver.model import Solution, Solver, Status
from sunsize.solver.settings import SolverLimits
from sunsize.studies.microgrid.formulation import Formulation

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

    def __init__(self, formulation: Formulation, limits: SolverLimits) -> None:
        self.formulation = formulation
        self.solver = Solver(formulation.model, limits)
        self.solver.read()
        matrix = self.solver.highs.getLp()
        self.bounds = np.array([matrix.col_lower_, matrix.col_upper_])
        self._held = self.bounds.copy()
        self.amounts = self.solver.columns(formulation.investment.variables.values())
        self.excesses = self.solver.columns(formulation.model.excess.values())

    def at_sizes(self, amounts: np.ndarray) -> np.ndarray:
        """Bounds that fix what is bought, and let limits be broken at a price. That solves twenty times as fast."""
        bounds = self.bounds.copy()
        bounds[:, self.amounts] = amounts
        bounds[UPPER, self.excesses] = np.inf
        return bounds

    def solve(self, bounds: np.ndarray) -> Answer:
        """Each solve starts from the basis of the last. Only an optimum counts as an answer."""
        changed = np.flatnonzero((bounds != self._held).any(axis=0)).astype(np.int32)
        self.solver.highs.changeColsBounds(len(changed), changed, *np.ascontiguousarray(bounds[:, changed]))
        self._held = bounds.copy()
        solution = self.solver.solve_again(simplex_dual_edge_weight_strategy=_DEVEX)
        if solution.status != "optimal":
            return no_answer(solution.status)
        return Answer(solution, self.solver.answer())
