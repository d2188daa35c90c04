"""Solving a linear or mixed-integer Pyomo model with HiGHS.

Pyomo compiles the model to one matrix, which goes to HiGHS whole. Its own HiGHS interface, which passes row by row
and watches each for changes, takes several times as long as the solve for a year of hours.
"""

from collections.abc import Iterable
from typing import Any

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn.plugins.standard_form import BoundType, LinearStandardFormCompiler, StandardFormFormat

from sunsize.solver.matrix import MatrixSolver, Solution
from sunsize.solver.settings import SolverLimits


def values(variable: Any) -> np.ndarray:
    """An indexed variable's values in order. One that the model never used is zero."""
    return np.array([element.value or 0.0 for element in variable.values()])


def weighted_sum(weights: Any, variables: Iterable[Any]) -> Any:
    """The sum of weight × variable, built several times faster than by `sum`."""
    pairs = zip(np.asarray(weights, dtype=float).tolist(), variables, strict=True)
    return LinearExpression([MonomialTermExpression(pair) for pair in pairs if pair[0]])


class Solver(MatrixSolver):
    """A Pyomo model as a matrix. Later changes to the model count only if it is read again."""

    def __init__(self, model: Any, limits: SolverLimits | None = None) -> None:
        super().__init__(limits)
        self.model = model
        self._columns: list[Any] = []
        self._position: dict[int, int] = {}

    def read(self, *, relax: bool = False) -> None:
        """Pass the model to `highs` without solving it. `relax` treats whole numbers as continuous."""
        with PauseGC():
            self._compile()
            self.is_mixed = self._read_variables(relax)

    def solve(self, *, relax: bool = False) -> Solution:
        """Read the model, solve it, and put the best answer into its variables."""
        try:
            self.read(relax=relax)
        except InfeasibleConstraintException:
            return Solution("infeasible")
        solution = self.solve_again()
        if solution.found:
            self.load_answer(self.answer())
        return solution

    def columns(self, variables: Iterable[Any]) -> np.ndarray:
        """Where these variables are in `highs`, after a `read` or a `solve`."""
        return np.array([self._position[id(variable)] for variable in variables], dtype=np.int32)

    def load_answer(self, answer: np.ndarray) -> None:
        """Put an answer into the model's variables."""
        for variable, value in zip(self._columns, answer.tolist(), strict=True):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)

    def _compile(self) -> None:
        # The compiler would fold fixed variables into constants, and they could never be freed or moved.
        fixed = [element for var in self.model.component_objects(pyo.Var) for element in var.values() if element.fixed]
        for variable in fixed:
            variable.unfix()
        try:
            form = LinearStandardFormCompiler().write(
                self.model, format=StandardFormFormat.EXTENDED_MIXED_STANDARD_FORM
            )
        finally:
            for variable in fixed:
                variable.fix(skip_validation=True)
        self._columns = form.columns
        self._position = {id(variable): at for at, variable in enumerate(form.columns)}
        is_floor = np.array([row.bound_type == BoundType.LOWER for row in form.rows], dtype=bool)
        limit = np.asarray(form.rhs, dtype=float)
        matrix, nothing = form.A.tocsc(), np.zeros(len(form.columns))
        status = self.highs.passModel(
            len(form.columns),
            len(form.rows),
            matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            float(form.c_offset[0]),
            form.c.toarray()[0],
            nothing,
            nothing,
            np.where(is_floor, limit, limit - np.asarray(form.rhs_range, dtype=float)),
            np.where(is_floor, np.inf, limit),
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data.astype(float),
            nothing.astype(np.int32),
        )
        if status == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refuses the model: it has a coefficient that is too large or not a number")

    def _read_variables(self, relax: bool) -> bool:
        """Pass on bounds and domains. Returns whether any variable is left to be a whole number."""
        columns = self._columns
        bounds = np.array([(v.value, v.value) if v.fixed else v.bounds for v in columns], dtype=float)
        lower, upper = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T.copy()
        whole = np.zeros(len(columns), dtype=np.uint8)
        if not relax:
            whole[:] = [v.domain is not pyo.Reals and not v.fixed and v.is_integer() for v in columns]
        everything = np.arange(len(columns), dtype=np.int32)
        self.set_bounds(lower, upper)
        self.highs.changeColsIntegrality(len(columns), everything, whole)
        return bool(whole.any())
