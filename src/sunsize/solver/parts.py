"""Searching a long model's binaries a part at a time.

A year of binaries is beyond one search, whose tree must pair every day's choices with every other day's. Here the rows
that join the parts are priced at their dual values instead (a Lagrangian relaxation), so each part can be searched
alone. What the rule costs the parts adds up to a bound for the whole, and their answers show which flows to shut.
"""

from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from sunsize.solver.matrix import MatrixSolver
from sunsize.solver.switches import both_ways, switches

# A small search is quickest by plain branching. Its limit is in nodes, so that every machine gives the same answer.
_SMALL_SEARCH = {
    "mip_max_nodes": 2000,
    "mip_rel_gap": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
}


class Parts:
    """Made just after a linear solve, whose answer and dual values it keeps."""

    def __init__(self, solver: MatrixSolver, part_of_column: np.ndarray) -> None:
        self.solver, self.part_of_column, self.answer = solver, part_of_column, solver.answer()
        lp = solver.highs.getLp()
        entries = lp.a_matrix_
        stored = csc_array if entries.format_ == highspy.MatrixFormat.kColwise else csr_array
        self.matrix = stored((entries.value_, entries.index_, entries.start_), (lp.num_row_, lp.num_col_)).tocsr()
        self.bounds, self.row_bounds = (
            np.array([lp.col_lower_, lp.col_upper_]),
            np.array([lp.row_lower_, lp.row_upper_]),
        )

        parts, starts = np.append(part_of_column[self.matrix.indices], -1), self.matrix.indptr
        self.part_of_row = np.where(np.diff(starts) > 0, parts[starts[:-1]], -1)
        row_of_entry = np.repeat(np.arange(lp.num_row_), np.diff(starts))
        self.part_of_row[row_of_entry[parts[:-1] != self.part_of_row[row_of_entry]]] = -1
        prices = np.where(self.part_of_row < 0, solver.highs.getSolution().row_dual, 0)
        self.cost = np.array(lp.col_cost_) - prices @ self.matrix

    def search(self, pairs: np.ndarray, allowance: float) -> tuple[float, np.ndarray]:
        """How much the rule adds to the cost at least, and the parts' answers side by side, which need not join up.

        The parts together may stop `allowance` short of their best.
        """
        part_of_pair, pieced, rise = self.part_of_column[pairs[:, 0]], self.answer.copy(), 0.0
        broken = np.unique(part_of_pair[both_ways(self.answer, pairs)])
        for part in broken:
            if not self.solver.seconds_left:
                break
            columns = np.flatnonzero(self.part_of_column == part)
            own_pairs = np.searchsorted(columns, pairs[part_of_pair == part])
            solver = self._solver_of(columns, np.flatnonzero(self.part_of_row == part))
            with switches(solver, own_pairs, self.bounds[1, columns], None):
                options: dict[str, Any] = _SMALL_SEARCH | {"mip_abs_gap": allowance / len(broken)}
                solution = solver.solve_again(seconds=self.solver.seconds_left, **options)
                if solution.found:
                    pieced[columns] = solver.answer()[: len(columns)]
                    rise += max(solution.bound - self.cost[columns] @ self.answer[columns], 0.0)
        return rise, pieced

    def _solver_of(self, columns: np.ndarray, rows: np.ndarray) -> MatrixSolver:
        solver, own = MatrixSolver(self.solver.limits), self.matrix[rows][:, columns]
        solver.highs.addVars(len(columns), *self.bounds[:, columns].copy(order="C"))
        solver.highs.changeColsCost(len(columns), np.arange(len(columns), dtype=np.int32), self.cost[columns])
        lower, upper = self.row_bounds[:, rows].copy(order="C")
        solver.highs.addRows(len(rows), lower, upper, own.nnz, own.indptr, own.indices, own.data)
        return solver
