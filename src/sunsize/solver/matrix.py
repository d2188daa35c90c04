"""Solving the matrix that HiGHS holds, on one thread and so the same way every time."""

import math
import time
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np

from sunsize.solver.settings import SolverLimits

Status = Literal["optimal", "time_limit", "infeasible", "unbounded"]

_STATUS: dict[Any, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
    highspy.HighsModelStatus.kSolutionLimit: "time_limit",  # a limit on nodes
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}


@dataclass(frozen=True)
class Solution:
    """How a solve ended. Without an `objective` there is no answer, and the model's variables are untouched."""

    status: Status
    objective: float | None = None
    bound: float = -math.inf  # no answer is lower

    @property
    def found(self) -> bool:
        return self.objective is not None

    @property
    def gap(self) -> float:
        return math.inf if self.objective is None else relative_gap(self.objective, self.bound)


def relative_gap(objective: float, bound: float) -> float:
    """The share of `objective` by which a better answer might be lower."""
    return max(objective - bound, 0.0) / max(abs(objective), 1e-9)


class Snapshot(NamedTuple):
    """A matrix and a basis to start from. Solves that start from one do not depend on any that ran in between."""

    matrix: Any
    basis: Any
    is_mixed: bool


class MatrixSolver:
    """Minimises what `highs` holds, any number of times. All solves share one time limit, from `restart_clock`."""

    def __init__(self, limits: SolverLimits | None = None, start: Snapshot | None = None) -> None:
        self.limits = limits or SolverLimits()
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.is_mixed = start is not None and start.is_mixed
        if start is not None:
            self.highs.passModel(start.matrix)
            if start.basis.valid:
                self.highs.setBasis(start.basis)
        self.restart_clock()

    def restart_clock(self, seconds: float | None = None) -> None:
        self._deadline = time.monotonic() + (seconds or self.limits.time_limit_seconds)

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    def snapshot(self) -> Snapshot:
        return Snapshot(self.highs.getLp(), self.highs.getBasis(), self.is_mixed)

    def answer(self) -> np.ndarray:
        """Each column's value in the last solve."""
        return np.array(self.highs.getSolution().col_value)

    def reduced_costs(self) -> np.ndarray:
        return np.array(self.highs.getSolution().col_dual)

    def bounds(self) -> np.ndarray:
        """The lower and the upper, as rows."""
        matrix = self.highs.getLp()
        return np.array([matrix.col_lower_, matrix.col_upper_])

    def costs(self) -> tuple[np.ndarray, float]:
        """By column, and the constant."""
        matrix = self.highs.getLp()
        return np.array(matrix.col_cost_), matrix.offset_

    def set_bounds(self, lower: np.ndarray, upper: np.ndarray, columns: np.ndarray | None = None) -> None:
        at = np.asarray(np.arange(len(lower)) if columns is None else columns, dtype=np.int32)
        self.highs.changeColsBounds(len(at), at, np.ascontiguousarray(lower), np.ascontiguousarray(upper))

    def set_costs(self, costs: np.ndarray, constant: float = 0.0) -> None:
        self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self.highs.changeObjectiveOffset(constant)

    def make_whole(self, columns: np.ndarray, start: np.ndarray | None = None) -> None:
        """`start` is a first answer for the search."""
        self.highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))
        self.is_mixed = bool(len(columns))
        if self.is_mixed and start is not None:
            self.highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    def forget_basis(self) -> None:
        self.highs.clearSolver()

    def solve_again(self, *, seconds: float | None = None, **options: Any) -> Solution:
        """Solve what `highs` holds, without reading or writing a Pyomo model: for a search with many small changes."""
        status = self._run(seconds, options)
        info = self.highs.getInfo()
        has_answer = status == "optimal" or info.primal_solution_status == highspy.kSolutionStatusFeasible
        bound = info.mip_dual_bound if self.is_mixed else -math.inf
        if status in ("infeasible", "unbounded") or not has_answer:
            return Solution(status, bound=bound)
        objective = info.objective_function_value
        return Solution(status, objective, objective if status == "optimal" and not self.is_mixed else bound)

    def _run(self, seconds: float | None, options: dict[str, Any]) -> Status:
        highs = self.highs
        allowed = self.seconds_left if seconds is None else min(seconds, self.seconds_left)
        highs.resetOptions()
        ours = {
            "output_flag": False,
            "threads": 1,
            "mip_rel_gap": float(self.limits.gap),
            # An LP's limit counts every run of this instance, and a mixed-integer search's only its own.
            "time_limit": allowed + (0.0 if self.is_mixed else highs.getRunTime()),
        }
        for name, value in (ours | options).items():
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses the option {name} = {value!r}")
        if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
            highspy.Highs.resetGlobalScheduler(True)  # other code in this process began with more threads
            highs.run()
        if highs.getModelStatus() not in _STATUS:  # presolve cannot tell why there is no answer, or a warm start failed
            highs.clearSolver()
            highs.setOptionValue("presolve", "off")
            highs.run()
        status = highs.getModelStatus()
        if status not in _STATUS:
            raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
        return _STATUS[status]
