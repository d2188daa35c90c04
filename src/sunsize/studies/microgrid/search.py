"""Branch and bound over whole units and purchases with a fixed cost.

Given everything at once, HiGHS spends its time on thousands of steps of generators that no good design has. Here
cutting planes rank the portfolios, rounding gives a real answer for the most promising, and only one that is still in
doubt goes to HiGHS's own search.
"""

import heapq
import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sunsize.solver.settings import SolverLimits
from sunsize.studies.microgrid.cuts import ACCURACY, Planes, Point
from sunsize.studies.microgrid.equipment import Items
from sunsize.studies.microgrid.formulation import Formulation, Goal
from sunsize.studies.microgrid.investment import BOUGHT, UNITS, Key
from sunsize.studies.microgrid.portfolio import Found, Portfolio
from sunsize.studies.microgrid.problem import Problem
from sunsize.studies.microgrid.relaxation import LOWER, UPPER, Relaxation

_WHOLE = 1e-6
_LEAST_GAP = 1e-7
# Costs are flat near the optimum, so the gap alone admits very different designs. This many are tried even within it.
_THOROUGH_PORTFOLIOS = 2


class Result(NamedTuple):
    best: Found | None
    bound: float  # on the objective of any answer
    timed_out: bool


@dataclass(order=True)
class Node:
    bound: float
    order: int
    ranges: np.ndarray = field(compare=False)


class Search:
    def __init__(self, problem: Problem, items: Items, goal: Goal, deadline: float, known: Found | None = None) -> None:
        """`deadline` is by `time.monotonic`. `known` is an answer from elsewhere, which it returns unless beaten."""
        self._problem, self._items, self._goal, self._deadline = problem, items, goal, deadline
        self._best = known
        self._best_portfolio: Portfolio | None = None
        self._in_doubt: list[Portfolio] = []
        self._least_closed = math.inf
        self._tried = 0
        self._order = itertools.count()

    def run(self) -> Result:
        formulation = Formulation(self._problem, self._items, self._goal)
        if not formulation.investment.is_possible:
            return Result(None, math.inf, timed_out=False)
        timed_out = False
        if any(kind in (UNITS, BOUGHT) for _, kind in formulation.investment.variables):
            start = (
                dict.fromkeys(formulation.investment.variables, 0.0) | dict(self._best.operation.design.sizes)
                if self._best
                else None
            )
            timed_out = self._branch(Planes(Relaxation(formulation, self._limits), start))
        else:
            self._try(formulation, None)
        for portfolio in sorted(self._in_doubt, key=lambda portfolio: portfolio.bound):
            if portfolio.bound < self._within_gap and not self._is_late:
                found = portfolio.prove(self._within_gap, holds_the_best=portfolio is self._best_portfolio)
                self._keep(found, portfolio)
            timed_out |= portfolio.timed_out or self._is_late
            self._close(portfolio.bound)
        bound = min(self._least_closed, self._target)
        return Result(self._best, bound, timed_out and bound < self._within_gap)

    @property
    def _is_late(self) -> bool:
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
    def _cutoff(self) -> float:
        is_thorough = self._tried < _THOROUGH_PORTFOLIOS
        return max(self._within_gap, _less_share(self._target, 2 * ACCURACY) if is_thorough else -math.inf)

    def _branch(self, planes: Planes) -> bool:
        """Try portfolios in the order of their bounds. Returns whether time ran out."""
        nodes = [self._node(-math.inf, planes.ranges)]
        while nodes and nodes[0].bound < self._cutoff and not self._is_late:
            node = heapq.heappop(nodes)
            if (lowest := planes.lowest(node.ranges)) is None:
                continue
            node.bound = max(node.bound, lowest.bound)
            is_first = node.bound < self._cutoff and not (nodes and nodes[0].bound < node.bound)
            for child in self._children(planes, node, lowest) if is_first else [node]:
                heapq.heappush(nodes, child)
        self._close(nodes[0].bound if nodes else math.inf)
        return self._is_late

    def _children(self, planes: Planes, node: Node, lowest: Point) -> Iterator[Node]:
        chosen = _chosen(planes, lowest)
        doubt = np.where(planes.is_choice, abs(chosen - chosen.round()), 0)
        if doubt.max() > _WHOLE:
            at = int(doubt.argmax())
            yield from self._sides(planes, node, at, math.floor(chosen[at]), math.ceil(chosen[at]))
        elif planes.can_improve(node.ranges, lowest) or self._is_late:
            yield node
        else:
            amounts = dict(zip(planes.keys, lowest.amounts.tolist(), strict=True))
            self._try(Formulation(self._problem, _decided(self._items, amounts), self._goal), amounts, node.bound)
            for at in np.flatnonzero(planes.is_choice).tolist():  # the node's ranges without this portfolio
                value = round(chosen[at])
                yield from self._sides(planes, node, at, value - 1, value + 1)
                node.ranges = _narrowed(planes, node.ranges, at, value, value)

    def _sides(self, planes: Planes, node: Node, at: int, up_to: float, down_to: float) -> Iterator[Node]:
        for least, most in ((node.ranges[LOWER, at], up_to), (down_to, node.ranges[UPPER, at])):
            if least <= most:
                yield self._node(node.bound, _narrowed(planes, node.ranges, at, least, most))

    def _node(self, bound: float, ranges: np.ndarray) -> Node:
        return Node(bound, next(self._order), ranges)

    def _try(self, formulation: Formulation, start: dict[Key, float] | None, bound: float = -math.inf) -> None:
        if not formulation.investment.is_possible:
            return
        portfolio = Portfolio(formulation, self._limits)
        self._keep(portfolio.round(start, self._cutoff if start else self._target), portfolio)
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


def _sizes_of(planes: Planes, at: int) -> list[int]:
    """The other amounts of the item whose purchase is at `at`."""
    item, kind = planes.keys[at]
    return [other for other, key in enumerate(planes.keys) if kind == BOUGHT and key[0] == item and other != at]


def _chosen(planes: Planes, lowest: Point) -> np.ndarray:
    """A size that comes without its fixed cost makes that purchase half made."""
    chosen = lowest.amounts.copy()
    for at, (_, kind) in enumerate(planes.keys):
        if kind == BOUGHT and chosen[at] < 1 - _WHOLE and lowest.amounts[_sizes_of(planes, at)].max() > _WHOLE:
            chosen[at] = 0.5
    return chosen


def _narrowed(planes: Planes, ranges: np.ndarray, at: int, least: float, most: float) -> np.ndarray:
    ranges = ranges.copy()
    ranges[:, at] = least, most
    if not most:
        ranges[UPPER, _sizes_of(planes, at)] = 0
    return ranges


def _decided(items: Items, amounts: dict[Key, float]) -> Items:
    decided = {}
    for name, item in items.items():
        units, bought = (round(amounts.get((name, kind), 1)) for kind in (UNITS, BOUGHT))
        if units and bought:
            decided[name] = replace(item.with_units(units) if (name, UNITS) in amounts else item, is_bought=True)
    return decided


def _less_share(objective: float, share: float) -> float:
    return objective - share * abs(objective) if math.isfinite(objective) else objective
