"""Solving the model for what to buy.

Given everything at once, HiGHS spends its time on thousands of steps of generators that no good design has. The fast
method ranks the portfolios by Benders cuts and rounds the most promising to a real answer. Only one that is still in
doubt goes to HiGHS's own search.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

from sunsize.solver.benders import ACCURACY
from sunsize.solver.branch_and_bound import BranchAndBound
from sunsize.solver.plain import solve_plainly
from sunsize.solver.settings import SolverLimits
from sunsize.studies.microgrid.equipment import Items
from sunsize.studies.microgrid.formulation import Formulation, Goal
from sunsize.studies.microgrid.investment import BOUGHT, UNITS, Key
from sunsize.studies.microgrid.portfolio import Found, Portfolio
from sunsize.studies.microgrid.problem import Problem
from sunsize.studies.microgrid.reading import operation_of

_LEAST_GAP = 1e-7
# Costs are flat near the optimum, so the gap alone admits very different designs. This many are tried even within it.
_THOROUGH_PORTFOLIOS = 2


class Result(NamedTuple):
    best: Found | None
    bound: float  # on the objective of any answer
    timed_out: bool


class Search:
    def __init__(self, problem: Problem, items: Items, goal: Goal, deadline: float, known: Found | None = None) -> None:
        """`deadline` is by `time.monotonic`. `known` is an answer from elsewhere, which it returns unless beaten."""
        self._problem, self._items, self._goal, self._deadline = problem, items, goal, deadline
        self._best = known
        self._best_portfolio: Portfolio | None = None
        self._in_doubt: list[Portfolio] = []
        self._least_closed = math.inf
        self._tried = 0

    def run(self) -> Result:
        formulation = Formulation(self._problem, self._items, self._goal)
        if not formulation.investment.is_possible:
            return Result(None, math.inf, timed_out=False)
        if self._problem.settings.solver.method == "plain":
            return self._solve_plainly(formulation)
        timed_out, decisions = False, formulation.investment.decisions
        if any(kind in (UNITS, BOUGHT) for _, kind in decisions):
            start = dict.fromkeys(decisions, 0.0) | dict(self._best.operation.design.sizes) if self._best else None
            self._close(BranchAndBound(formulation.cuts(formulation.relaxation(self._limits), start), self).run())
            timed_out = self.is_late
        else:
            self._try(formulation, None)
        for portfolio in sorted(self._in_doubt, key=lambda portfolio: portfolio.bound):
            if portfolio.bound < self._within_gap and not self.is_late:
                found = portfolio.prove(self._within_gap, holds_the_best=portfolio is self._best_portfolio)
                self._keep(found, portfolio)
            timed_out |= portfolio.timed_out or self.is_late
            self._close(portfolio.bound)
        bound = min(self._least_closed, self._target)
        return Result(self._best, bound, timed_out and bound < self._within_gap)

    @property
    def is_late(self) -> bool:
        return time.monotonic() >= self._deadline

    @property
    def _limits(self) -> SolverLimits:
        seconds = max(self._deadline - time.monotonic(), 1e-6)
        return SolverLimits(gap=self._problem.settings.solver.gap, time_limit_seconds=seconds)

    @property
    def _target(self) -> float:
        return self._best.objective if self._best else math.inf

    @property
    def _within_gap(self) -> float:
        return _less_share(self._target, max(self._problem.settings.solver.gap, _LEAST_GAP))

    @property
    def cutoff(self) -> float:
        is_thorough = self._tried < _THOROUGH_PORTFOLIOS
        return max(self._within_gap, _less_share(self._target, 2 * ACCURACY) if is_thorough else -math.inf)

    def try_amounts(self, amounts: dict[Key, float], bound: float) -> None:
        self._try(Formulation(self._problem, _decided(self._items, amounts), self._goal), amounts, bound)

    def _solve_plainly(self, formulation: Formulation) -> Result:
        solution = solve_plainly(formulation.model, self._limits)
        if solution.objective is not None and solution.objective < self._target:
            self._best = Found(solution.objective, operation_of(formulation))
        bound = math.inf if solution.status == "infeasible" else solution.bound
        return Result(self._best, min(bound, self._target), solution.status == "time_limit")

    def _try(self, formulation: Formulation, start: dict[Key, float] | None, bound: float = -math.inf) -> None:
        if not formulation.investment.is_possible:
            return
        portfolio = Portfolio(formulation, self._limits)
        self._keep(portfolio.round(start, self.cutoff if start else self._target), portfolio)
        portfolio.bound = max(portfolio.bound, bound)
        self._tried += 1
        if portfolio.bound < self._within_gap:
            self._in_doubt.append(portfolio)
        else:
            self._close(portfolio.bound)

    def _keep(self, found: Found | None, portfolio: Portfolio) -> None:
        if found and found.objective < self._target:
            self._best, self._best_portfolio = found, portfolio

    def _close(self, bound: float) -> None:
        self._least_closed = min(self._least_closed, bound)


def _decided(items: Items, amounts: dict[Key, float]) -> Items:
    decided = {}
    for name, item in items.items():
        units, bought = (round(amounts.get((name, kind), 1)) for kind in (UNITS, BOUGHT))
        if units and bought:
            decided[name] = replace(item.with_units(units) if (name, UNITS) in amounts else item, is_bought=True)
    return decided


def _less_share(objective: float, share: float) -> float:
    return objective - share * abs(objective) if math.isfinite(objective) else objective
