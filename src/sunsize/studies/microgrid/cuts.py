"""Choosing sizes by cutting planes (Benders' decomposition).

A size takes part in every step, which makes each simplex iteration slow. With the sizes fixed the model solves very
quickly, and gives the cost there and its slope. Cost is convex in the sizes, so each such plane bounds it from below.
"""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from pyomo.repn.standard_repn import generate_standard_repn

from sunsize.studies.microgrid.equipment import GENERATORS
from sunsize.studies.microgrid.investment import BOUGHT, UNITS, Key
from sunsize.studies.microgrid.relaxation import LOWER, UPPER, Answer, Relaxation, no_answer

ACCURACY = 2e-5  # the share by which the planes may lie under the cost at a point that counts as their lowest
_MOST_HOURS = 100  # of storage, at the largest power
_FIRST_GUESS = {"kw": 0.2, "kwh": 0.3}  # over the site's scale
_STRIDE = 0.4  # a share of the size, or of its first guess; longer strides cost more simplex iterations


class Point(NamedTuple):
    bound: float
    amounts: np.ndarray


class Planes:
    """`ranges` has the rows LOWER and UPPER, and a column for each of `keys`."""

    def __init__(self, relaxation: Relaxation, start: dict[Key, float] | None = None) -> None:
        self._relaxation = relaxation
        formulation = relaxation.formulation
        investment, scale_kw = formulation.investment, formulation.problem.scale_kw
        self.keys = list(investment.variables)
        self._position = {id(variable): at for at, variable in enumerate(investment.variables.values())}
        self.is_choice = np.array([kind in (UNITS, BOUGHT) for _, kind in self.keys], dtype=bool)
        self._is_generator = np.array([item.startswith(GENERATORS) for item, _ in self.keys], dtype=bool)

        def scale(item: str, kind: str) -> float:
            units = [size.per_unit for size in investment.items[item].sizes.values() if size.per_unit]
            return scale_kw / units[0] if kind == UNITS else scale_kw

        scales = np.array([scale(*key) for key in self.keys])
        most = np.ceil(
            formulation.problem.connection_kw
            / scale_kw
            * scales
            * [_MOST_HOURS if "kwh" in kind else 1 for _, kind in self.keys]
        )
        self.ranges = relaxation.bounds[:, self._relaxation.amounts]
        self.ranges[UPPER] = np.where(np.isinf(self.ranges[UPPER]), self.ranges[LOWER] + most, self.ranges[UPPER])
        self._guess = scales * [_FIRST_GUESS.get(kind, 0.2) for _, kind in self.keys]
        self._last = np.array(
            [(start or {}).get(key, guess) for key, guess in zip(self.keys, self._guess, strict=True)]
        )
        self._share_of_scale = self._is_generator / scales
        self._most_share = 0.5  # of the scale, in generators
        self._stand_ins: list[np.ndarray] = []
        self._slope = np.zeros(len(self.keys))
        self._stride, self._first_stride = 0.0, _STRIDE / 8 if start else _STRIDE
        self.best = no_answer("time_limit")  # of the points tried, the best that keeps every limit

        self._master = highspy.Highs()
        self._master.setOptionValue("output_flag", False)
        self._columns = np.arange(len(self.keys) + 1, dtype=np.int32)  # the amounts, and then the cost
        self._master.addVars(len(self._columns), *np.column_stack([self.ranges, [-np.inf, np.inf]]).copy())
        for rule in investment.block.rules.values():
            self._require_at_most_zero(*self._linear(rule.body - rule.upper), cost=0)
        self._payback = None if formulation.payback is None else self._linear(formulation.payback)
        if self._payback is not None:
            self._require_at_most_zero(*self._payback, cost=1)
        self._planes = 0

    def lowest(self, ranges: np.ndarray) -> Point | None:
        """No design within the ranges costs less. None if none keeps the limits."""
        master = self._master
        master.changeColsBounds(len(self.keys), self._columns[:-1], *np.ascontiguousarray(ranges))
        master.run()
        if master.getModelStatus() not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible):
            master.clearSolver()
            master.run()
        if master.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        *amounts, cost = master.getSolution().col_value
        is_bound = self._planes and master.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return Point(cost if is_bound else -math.inf, np.clip(amounts, *ranges))

    def can_improve(self, ranges: np.ndarray, lowest: Point) -> bool:
        """Add a plane on the way to `lowest`. False once that shows its bound to be all but reached."""
        stride = self._stride * np.maximum(self._last, self._guess)
        box = np.clip([self._last - stride, self._last + stride], *ranges)
        box[:, self.is_choice] = self._modest(lowest.amounts)[self.is_choice]
        amounts = (self.lowest(box) or lowest).amounts
        self._stride = min(max(2 * self._stride, self._first_stride), _STRIDE)
        if (abs(amounts - self._last)[self._is_generator] > 1e-6).any():  # a fresh start sheds the types not bought
            self._relaxation.solver.highs.clearSolver()
        answer = self._relaxation.solve(self._relaxation.at_sizes(amounts))
        if not answer.solution.found:
            return False
        self._add_plane(amounts, answer)
        return answer.objective - lowest.bound > ACCURACY * abs(answer.objective) + 1e-6

    def _modest(self, amounts: np.ndarray) -> np.ndarray:
        """Early planes ask for heaps of everything, which is slow to solve and says little."""
        amounts = np.where(
            self._is_generator, amounts, np.minimum(amounts, np.maximum(2 * self._last + 1, self._guess))
        )
        shares = amounts * self._share_of_scale
        if shares.sum() <= self._most_share or amounts[self._is_generator].sum() <= 1:
            return amounts
        best = int(np.argmin(np.where(shares > 0, self._slope / np.maximum(self._share_of_scale, 1e-12), np.inf)))
        fewer = np.where(self._is_generator, 0, amounts)
        fewer[best] = min(amounts[best], max(self._most_share // self._share_of_scale[best], 1))
        if any(np.allclose(fewer[self._is_generator], tried) for tried in self._stand_ins):
            return amounts
        self._stand_ins.append(fewer[self._is_generator])
        return fewer

    def _add_plane(self, amounts: np.ndarray, answer: Answer) -> None:
        relaxation = self._relaxation
        slope = self._slope = np.array(relaxation.solver.highs.getSolution().col_dual)[relaxation.amounts]
        self._require_at_most_zero(slope, answer.objective - slope @ amounts, cost=-1)
        self._master.changeColCost(len(self.keys), 1)
        self._planes += 1
        self._last, self._most_share = amounts, max(self._most_share, 1.5 * amounts @ self._share_of_scale)
        if answer.objective < self.best.objective and answer.columns[relaxation.excesses].max(initial=0) <= 1e-6:
            self.best = answer

    def _linear(self, expression: Any) -> tuple[np.ndarray, float]:
        terms, weights = generate_standard_repn(expression), np.zeros(len(self.keys))
        weights[[self._position[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
        return weights, float(terms.constant)

    def _require_at_most_zero(self, weights: np.ndarray, constant: float, *, cost: float) -> None:
        self._master.addRow(-np.inf, -constant, len(self._columns), self._columns, np.append(weights, cost))
