"""Keeping opposite flows, such as charge and discharge, out of the same step.

Losses and prices nearly always do that unaided, and a binary for every step makes a year many times slower. So the
model is solved without the rule, which gives a bound, and binaries go only where that answer breaks it.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from sunsize.models.optimisation.matrix_solver import MatrixSolver, Solution, relative_gap
from sunsize.models.optimisation.solver import Solver

Pair = tuple[Any, Any]  # two variables with finite upper bounds, of which one must be zero

NOTHING_KW = 1e-6
GRACE_SECONDS = 60  # for the linear solves that turn a search's best answer into one that keeps the rule


def solve_one_way(solver: Solver, pairs: Sequence[Pair], **options: Any) -> Solution:
    """Solve so that no pair flows both ways. `options` are those of `Solver.solve`, for the first solve."""
    solution = solver.solve(**options)
    if not solution.found or not any(min(flow.value or 0 for flow in pair) > NOTHING_KW for pair in pairs):
        return solution
    solution, answer = keep_one_way(solver, solver.columns(f for pair in pairs for f in pair).reshape(-1, 2), solution)
    if solution.found:
        solver.load_answer(answer)
    return solution


def keep_one_way(
    solver: MatrixSolver, pairs: np.ndarray, relaxed: Solution, shut_first: np.ndarray | None = None
) -> tuple[Solution, np.ndarray]:
    """From the solve just made, the best answer in which no row of `pairs`, two columns, flows both ways.

    `shut_first` is the caller's guess at columns that are zero in a good answer.
    """
    answer = solver.answer()
    if not relaxed.found or not _both_ways(answer, pairs).any():
        return relaxed, answer
    matrix = solver.highs.getLp()
    bounds = np.array([matrix.col_lower_, matrix.col_upper_])
    whole = np.flatnonzero([kind == highspy.HighsVarType.kInteger for kind in matrix.integrality_]).astype(np.int32)
    best: float | None = None
    best_answer, solution, bound = answer, relaxed, relaxed.bound
    switched = np.zeros(len(pairs), dtype=bool)
    if shut_first is not None:
        guessed, best_answer = _shut_lesser_flows(solver, pairs, answer, bounds, whole, shut_first)
        best = guessed.objective
    while solution.found:
        broken = _both_ways(answer, pairs)
        kept = _shut_lesser_flows(solver, pairs, answer, bounds, whole) if broken.any() else (solution, answer)
        if kept[0].objective is not None and (best is None or kept[0].objective < best):
            best, best_answer = kept[0].objective, kept[1]
        if best is not None and relative_gap(best, bound) <= solver.limits.gap + 1e-9:
            return Solution("optimal", best, bound), best_answer
        if solution.status == "time_limit" or not solver.seconds_left:
            return Solution("time_limit", best, bound), best_answer
        if not (broken & ~switched).any():
            return Solution("infeasible" if best is None else "optimal", best, bound), best_answer
        switched |= broken
        with _switches(solver, pairs[switched], bounds[1], None if best is None else best_answer):
            solution = solver.solve_again()
            answer = solver.answer()[: len(best_answer)]
        bound = max(bound, solution.bound)
    return Solution(solution.status, best, bound), best_answer


def _both_ways(answer: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    return answer[pairs].min(axis=1) > NOTHING_KW


def _shut_lesser_flows(
    solver: MatrixSolver,
    pairs: np.ndarray,
    answer: np.ndarray,
    bounds: np.ndarray,
    whole: np.ndarray,
    shut: np.ndarray | None = None,
) -> tuple[Solution, np.ndarray]:
    """A good answer that keeps the rule: close the lesser flow wherever both run, and solve again until none do."""
    highs, was_mixed, held = solver.highs, solver.is_mixed, bounds.copy()
    everything = np.arange(len(answer), dtype=np.int32)
    held[:, whole] = answer[whole].round()
    highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), dtype=np.uint8))
    solver.is_mixed = False
    solution = Solution("infeasible")
    while len(broken := pairs[_both_ways(answer, pairs)]):
        lesser = np.where(answer[broken[:, 0]] < answer[broken[:, 1]], broken[:, 0], broken[:, 1])
        held[1, lesser if shut is None else shut], shut = 0, None
        highs.changeColsBounds(len(everything), everything, *held)
        solution = solver.solve_again(time_limit=highs.getRunTime() + solver.seconds_left + GRACE_SECONDS)
        if solution.status != "optimal":
            solution = Solution(solution.status)
            break
        answer = solver.answer()
    highs.changeColsBounds(len(everything), everything, *bounds)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
    solver.is_mixed = was_mixed
    return solution, answer


@contextmanager
def _switches(solver: MatrixSolver, pairs: np.ndarray, most: np.ndarray, start: np.ndarray | None) -> Iterator[None]:
    """For a while, a binary for each pair: forward ≤ its most × binary, and backward ≤ its most × (1 - binary)."""
    highs, was_mixed, count = solver.highs, solver.is_mixed, len(pairs)
    forward, backward = pairs.T
    is_forward = np.arange(count, dtype=np.int32) + highs.getNumCol()
    rows = np.arange(2 * count, dtype=np.int32) + highs.getNumRow()
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsIntegrality(count, is_forward, np.ones(count, dtype=np.uint8))
    highs.addRows(
        len(rows),
        np.full(len(rows), -np.inf),
        np.concatenate([np.zeros(count), most[backward]]),
        2 * len(rows),
        np.arange(0, 2 * len(rows), 2, dtype=np.int32),
        np.column_stack([np.concatenate([forward, backward]), np.tile(is_forward, 2)]).ravel().astype(np.int32),
        np.column_stack([np.ones(len(rows)), np.concatenate([-most[forward], most[backward]])]).ravel(),
    )
    if start is not None:
        start = np.concatenate([start, start[forward] > NOTHING_KW])
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    solver.is_mixed = True
    yield
    solver.is_mixed = was_mixed
    highs.deleteRows(len(rows), rows)
    highs.deleteCols(count, is_forward)
