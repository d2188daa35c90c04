"""Choosing sizes by Benders decomposition.

A size takes part in every step, which makes each simplex iteration slow. With the sizes fixed the model solves very
quickly, and gives the cost there and its slope. Cost is convex in the sizes, so each such cut bounds it from below.
"""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from pyomo.repn.standard_repn import generate_standard_repn

from sunsize.solver.relaxation import LOWER, UPPER, Answer, Relaxation, no_answer

ACCURACY = 2e-5  # the share by which the cuts may lie under the cost at a point that counts as their lowest
_STRIDE = 0.4  # a share of the size, or of its first guess; longer strides cost more simplex iterations


class Point(NamedTuple):
    bound: float
    amounts: np.ndarray


class Decision(NamedTuple):
    """One of a relaxation's amounts: a size, a count of units, or whether anything is bought."""

    key: Hashable
    variable: Any
    scale: float  # its order of size
    first_guess: float
    most: float  # above its least, where it has no upper bound
    is_slow: bool  # much of it makes the model slow to solve, as with generators
    purchase: Hashable | None = None  # the key of the binary without which it is zero


class BendersCuts:
    """`ranges` has the rows LOWER and UPPER, and a column for each of `decisions`."""

    def __init__(
        self,
        relaxation: Relaxation,
        decisions: Sequence[Decision],
        rules: Iterable[Any],
        most_cost: Any = None,
        start: Mapping[Any, float] | None = None,
    ) -> None:
        """`rules` are constraints among the decisions alone. `most_cost` is a limit that is linear in them."""
        self._relaxation, self.decisions = relaxation, decisions
        self.keys = [decision.key for decision in decisions]
        self._position = {id(decision.variable): at for at, decision in enumerate(decisions)}
        self.is_choice = np.array([decision.variable.is_integer() for decision in decisions], dtype=bool)
        self._is_slow = np.array([decision.is_slow for decision in decisions], dtype=bool)
        scales, self._guess, most = np.array([(it.scale, it.first_guess, it.most) for it in decisions]).T
        self.ranges = relaxation.bounds[:, self._relaxation.amounts]
        self.ranges[UPPER] = np.where(np.isinf(self.ranges[UPPER]), self.ranges[LOWER] + most, self.ranges[UPPER])
        self._last = np.array(
            [(start or {}).get(key, guess) for key, guess in zip(self.keys, self._guess, strict=True)]
        )
        self._share_of_scale = self._is_slow / scales
        self._most_share = 0.5  # of the scale, in slow amounts
        self._stand_ins: list[np.ndarray] = []
        self._slope = np.zeros(len(self.keys))
        self._stride, self._first_stride = 0.0, _STRIDE / 8 if start else _STRIDE
        self.best = no_answer("time_limit")  # of the points tried, the best that keeps every limit

        self._master = highspy.Highs()
        self._master.setOptionValue("output_flag", False)
        self._columns = np.arange(len(self.keys) + 1, dtype=np.int32)  # the amounts, and then the cost
        self._master.addVars(len(self._columns), *np.column_stack([self.ranges, [-np.inf, np.inf]]).copy())
        for rule in rules:
            self._require_at_most_zero(*self._linear(rule.body - rule.upper), cost=0)
        if most_cost is not None:
            self._require_at_most_zero(*self._linear(-most_cost), cost=1)
        self._cuts = 0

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
        is_bound = self._cuts and master.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return Point(cost if is_bound else -math.inf, np.clip(amounts, *ranges))

    def can_improve(self, ranges: np.ndarray, lowest: Point) -> bool:
        """Add a cut on the way to `lowest`. False once that shows its bound to be all but reached."""
        amounts = self._next_amounts(ranges, lowest)
        self._stride = min(max(2 * self._stride, self._first_stride), _STRIDE)
        if (abs(amounts - self._last)[self._is_slow] > 1e-6).any():  # a fresh start sheds the types not bought
            self._relaxation.solver.forget_basis()
        answer = self._relaxation.solve(self._relaxation.at_sizes(amounts))
        if not answer.solution.found:
            return False
        self._add_cut(amounts, answer)
        return answer.objective - lowest.bound > ACCURACY * abs(answer.objective) + 1e-6

    def _next_amounts(self, ranges: np.ndarray, lowest: Point) -> np.ndarray:
        """Within a stride of the last, or a longer one if no sizes there keep the rules.

        Going to `lowest` instead would start from buying nothing, and the solve that leaves that basis is very slow.
        """
        choices = self._modest(lowest.amounts)[self.is_choice]
        for share in (self._stride, _STRIDE, 2 * _STRIDE):
            stride = share * np.maximum(self._last, self._guess)
            box = np.clip([self._last - stride, self._last + stride], *ranges)
            box[:, self.is_choice] = choices
            if (nearby := self.lowest(box)) is not None:
                return nearby.amounts
        return lowest.amounts

    def _modest(self, amounts: np.ndarray) -> np.ndarray:
        """Early cuts ask for heaps of everything, which is slow to solve and says little."""
        amounts = np.where(self._is_slow, amounts, np.minimum(amounts, np.maximum(2 * self._last + 1, self._guess)))
        shares = amounts * self._share_of_scale
        if shares.sum() <= self._most_share or amounts[self._is_slow].sum() <= 1:
            return amounts
        best = int(np.argmin(np.where(shares > 0, self._slope / np.maximum(self._share_of_scale, 1e-12), np.inf)))
        fewer = np.where(self._is_slow, 0, amounts)
        fewer[best] = min(amounts[best], max(self._most_share // self._share_of_scale[best], 1))
        if any(np.allclose(fewer[self._is_slow], tried) for tried in self._stand_ins):
            return amounts
        self._stand_ins.append(fewer[self._is_slow])
        return fewer

    def _add_cut(self, amounts: np.ndarray, answer: Answer) -> None:
        relaxation = self._relaxation
        slope = self._slope = relaxation.solver.reduced_costs()[relaxation.amounts]
        self._require_at_most_zero(slope, answer.objective - slope @ amounts, cost=-1)
        self._master.changeColCost(len(self.keys), 1)
        self._cuts += 1
        self._last, self._most_share = amounts, max(self._most_share, 1.5 * amounts @ self._share_of_scale)
        if answer.objective < self.best.objective and answer.columns[relaxation.excesses].max(initial=0) <= 1e-6:
            self.best = answer

    def _linear(self, expression: Any) -> tuple[np.ndarray, float]:
        terms, weights = generate_standard_repn(expression), np.zeros(len(self.keys))
        weights[[self._position[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
        return weights, float(terms.constant)

    def _require_at_most_zero(self, weights: np.ndarray, constant: float, *, cost: float) -> None:
        self._master.addRow(-np.inf, -constant, len(self._columns), self._columns, np.append(weights, cost))
