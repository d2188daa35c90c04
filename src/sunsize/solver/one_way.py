"""Keeping opposite flows, such as charge and discharge, out of the same step.

Losses and prices nearly always do that unaided, and a binary for every step makes a year many times slower. So the
model is solved without the rule, which gives a bound, and binaries go only where that answer breaks it.
"""

import highspy
import numpy as np

from sunsize.solver.matrix import MatrixSolver, Solution, Status, relative_gap
from sunsize.solver.parts import Parts
from sunsize.solver.switches import NOTHING_KW, both_ways, lesser_flows, switches

GRACE_SECONDS = 60  # for the linear solves that turn a search's best answer into one that keeps the rule


def keep_one_way(
    solver: MatrixSolver, pairs: np.ndarray, relaxed: Solution, part_of_column: np.ndarray | None = None
) -> tuple[Solution, np.ndarray]:
    """From the solve just made, the best answer in which no row of `pairs`, two columns, flows both ways.

    Those columns need finite upper bounds.
    `part_of_column` splits a linear model into parts, such as days, to be searched one by one before the whole is.
    """
    answer = solver.answer()
    if not relaxed.found or not both_ways(answer, pairs).any():
        return relaxed, answer
    parts = None if part_of_column is None else Parts(solver, part_of_column)
    search = _Search(solver, pairs, relaxed.bound)
    search.try_shutting(answer)
    if parts is not None and not search.is_proven:
        rise, pieced = parts.search(pairs, allowance=solver.limits.gap * abs(search.best or relaxed.bound) / 20)
        search.bound += rise
        search.try_shutting(pieced, every_pair=pieced[pairs].max(axis=1) > NOTHING_KW)

    solution, switched = relaxed, np.zeros(len(pairs), dtype=bool)
    while not search.is_proven:
        if solution.status == "time_limit" or not solver.seconds_left:
            return search.result("time_limit")
        if not solution.found or not (both_ways(answer, pairs) & ~switched).any():
            return search.result("infeasible" if search.best is None else "optimal")
        switched |= both_ways(answer, pairs)
        with switches(solver, pairs[switched], search.bounds[1], None if search.best is None else search.best_answer):
            solution = solver.solve_again()
            answer = solver.answer()[: len(answer)]
        search.bound = max(search.bound, solution.bound)
        if solution.found and both_ways(answer, pairs).any():
            search.try_shutting(answer)
        else:
            search.offer(solution, answer)
    return search.result("optimal")


class _Search:
    """The best answer so far that keeps the rule, and the bound below which there is none."""

    def __init__(self, solver: MatrixSolver, pairs: np.ndarray, bound: float) -> None:
        self.solver, self.pairs, self.bound = solver, pairs, bound
        self.best: float | None = None
        self.best_answer = solver.answer()
        matrix = solver.highs.getLp()
        self.bounds = solver.bounds()
        is_whole = [kind == highspy.HighsVarType.kInteger for kind in matrix.integrality_]
        self._whole = np.flatnonzero(is_whole).astype(np.int32)

    @property
    def is_proven(self) -> bool:
        return self.best is not None and relative_gap(self.best, self.bound) <= self.solver.limits.gap + 1e-9

    def result(self, status: Status) -> tuple[Solution, np.ndarray]:
        return Solution(status, self.best, self.bound), self.best_answer

    def offer(self, solution: Solution, answer: np.ndarray) -> None:
        if solution.objective is not None and (self.best is None or solution.objective < self.best):
            self.best, self.best_answer = solution.objective, answer

    def try_shutting(self, answer: np.ndarray, every_pair: np.ndarray | None = None) -> None:
        """Close the lesser flow wherever both run, and at first in `every_pair`, and solve again until none do."""
        solver, highs, whole = self.solver, self.solver.highs, self._whole
        was_mixed, held = solver.is_mixed, self.bounds.copy()
        held[:, whole] = answer[whole].round()
        highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), dtype=np.uint8))
        solver.is_mixed = False
        chosen = both_ways(answer, self.pairs) | (False if every_pair is None else every_pair)
        while chosen.any():
            held[1, lesser_flows(answer, self.pairs[chosen])] = 0
            solver.set_bounds(*held)
            solution = solver.solve_again(time_limit=highs.getRunTime() + solver.seconds_left + GRACE_SECONDS)
            if solution.status != "optimal":
                break
            answer = solver.answer()
            if not (chosen := both_ways(answer, self.pairs)).any():
                self.offer(solution, answer)
        solver.set_bounds(*self.bounds)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        solver.is_mixed = was_mixed
