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
from pyomo.repn.standard_repn import generate_standard_repn

from sunsize.solver.matrix import MatrixSolver, Solution, Status, relative_gap
from sunsize.solver.settings import SolverLimits

__all__ = ["Solution", "Solver", "Status", "relative_gap", "values", "weighted_sum"]


def values(variable: Any) -> np.ndarray:
    """An indexed variable's values in order. One that the model never used is zero."""
    return np.array([element.value or 0.0 for element in variable.values()])


def weighted_sum(weights: Any, variables: Iterable[Any]) -> Any:
    """The sum of weight × variable, built several times faster than by `sum`."""
    pairs = zip(np.asarray(weights, dtype=float).tolist(), variables, strict=True)
    return LinearExpression([MonomialTermExpression(pair) for pair in pairs if pair[0]])


class Solver(MatrixSolver):
    """Minimises one model, any number of times. All solves share one time limit, counted from `restart_clock`.

    Every solve reads the objective and each variable's bounds, domain and fixed value afresh, and starts from the last
    solve's basis. Constraints are read at first, and not watched for changes. Changes made straight to `highs`'s bounds
    and costs last until the next `solve`.
    """

    def __init__(self, model: Any, limits: SolverLimits | None = None) -> None:
        super().__init__(limits)
        self.model = model
        self._columns: list[Any] = []
        self._position: dict[int, int] = {}
        self._basis: Any = None

    def read(self, *, relax: bool = False) -> None:
        """Pass the model to `highs` without solving it."""
        with PauseGC():
            self._read_model()
            self.is_mixed = self._read_variables(relax)

    def solve(
        self, *, relax: bool = False, from_values: bool = False, seconds: float | None = None, **options: Any
    ) -> Solution:
        """Solve, and put the best answer into the model's variables.

        `relax` treats whole numbers as continuous. `from_values` offers the variables' values as a first answer to a
        mixed-integer search. `seconds` shortens this solve. `options` are HiGHS's own, such as `solver="ipm"`.
        """
        try:
            self.read(relax=relax)
        except InfeasibleConstraintException:
            return Solution("infeasible")
        highs, is_mixed = self.highs, self.is_mixed
        if is_mixed and from_values:
            known = [at for at, variable in enumerate(self._columns) if variable.value is not None]
            start = [self._columns[at].value for at in known]
            highs.setSolution(len(known), np.array(known, dtype=np.int32), np.array(start, dtype=float))
        elif not is_mixed and self._basis is not None and not highs.getBasis().valid:
            highs.setBasis(self._basis)
        solution = self.solve_again(seconds=seconds, **options)
        if not is_mixed and solution.status == "optimal" and (basis := highs.getBasis()).valid:
            self._basis = basis
        if solution.found:
            self.load_answer()
        return solution

    def columns(self, variables: Iterable[Any]) -> np.ndarray:
        """Where these variables are in `highs`, after a `read` or a `solve`."""
        return np.array([self._position[id(variable)] for variable in variables], dtype=np.int32)

    def load_answer(self, answer: np.ndarray | None = None) -> None:
        """Put an answer, or else the last, into the model's variables. `solve` does this itself."""
        found = self.highs.getSolution().col_value if answer is None else answer.tolist()
        for variable, value in zip(self._columns, found, strict=True):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)

    def _read_model(self) -> None:
        if self._columns:
            (objective,) = self.model.component_data_objects(pyo.Objective, active=True)
            terms = generate_standard_repn(objective.expr, quadratic=False)
            if terms.is_linear() and all(id(variable) in self._position for variable in terms.linear_vars):
                costs = np.zeros(len(self._columns))
                costs[[self._position[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
                self.set_costs(costs, terms.constant)  # has the fixed variables' share
                return
        self._compile()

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
        self._columns, self._basis = form.columns, None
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
