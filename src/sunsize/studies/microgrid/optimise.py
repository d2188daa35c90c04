"""The optimisations of one case: business as usual, the cheapest design, the cleanest, and those between."""

import math
import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sunsize.solver.matrix import relative_gap
from sunsize.solver.settings import SolverLimits
from sunsize.studies.microgrid.accounts import Accounts, accounts_of
from sunsize.studies.microgrid.audit import audit, audit_goal
from sunsize.studies.microgrid.equipment import Design, Items, existing, without_optional_generators
from sunsize.studies.microgrid.formulation import Formulation, Goal
from sunsize.studies.microgrid.operation import Operation
from sunsize.studies.microgrid.outage import Outage
from sunsize.studies.microgrid.portfolio import Found
from sunsize.studies.microgrid.problem import Problem
from sunsize.studies.microgrid.search import Result, Search
from sunsize.tariffs.block import approximations

CO2_SLACK = 1e-3  # of the cheapest design's emissions; without it the last kilogram would decide the cleanest design


@dataclass(frozen=True)
class Optimum:
    operation: Operation
    objective: float  # with what no design changes
    gap: float | None  # None if time ran out before any bound was known
    timed_out: bool = False
    without_generators: Design | None = None  # the best that has none of those on offer

    @cached_property
    def accounts(self) -> Accounts:
        return accounts_of(self.operation)


class NoAnswerError(Exception):
    def __init__(self, *, timed_out: bool) -> None:
        self.timed_out = timed_out


class Optimiser:
    def __init__(self, problem: Problem, outage: Outage | None = None) -> None:
        self.problem, self._items = problem, problem.items
        self._outage = outage if outage and outage.starts else None

    @cached_property
    def baseline(self) -> Optimum:
        """No new equipment and no outage requirement. The savings rest on it, so a short time limit does not apply."""
        items, problem = existing(self._items), self.problem
        if items or problem.has_own_equipment or problem.settings.demand_response or approximations(problem.schedule):
            seconds = max(problem.settings.solver.time_limit_seconds, SolverLimits().time_limit_seconds)
            return self._optimum(Search(problem, items, Goal(), time.monotonic() + seconds).run(), Goal())
        return self._grid_only()

    @property
    def may_buy_nothing(self) -> bool:
        return not self._outage and all(item.exists or not item.required for item in self._items.values())

    @cached_property
    def cheapest(self) -> Optimum:
        if self.may_buy_nothing and existing(self._items) == self._items:
            return self.baseline
        return self._best(self._goal, fallback=self.baseline if self.may_buy_nothing else None)

    @cached_property
    def cleanest(self) -> Optimum:
        """The cheapest of the designs with the least CO2."""
        cheapest = self.cheapest
        goal = replace(self._goal, minimise="co2")
        clean = self._best(goal, Found(cheapest.accounts.co2_kg - goal.unavoidable(self.problem), cheapest.operation))
        cheap = self._within(clean.accounts.co2_kg + CO2_SLACK * cheapest.accounts.co2_kg, clean)
        gap = None if clean.gap is None or cheap.gap is None else max(clean.gap, cheap.gap)
        return replace(cheap, gap=gap, timed_out=clean.timed_out or cheap.timed_out)

    def front(self, points: int) -> list[Optimum]:
        """From the cheapest to the cleanest, at even steps of CO2."""
        front = [self.cleanest]
        for most_kg in np.linspace(self.cleanest.accounts.co2_kg, self.cheapest.accounts.co2_kg, points)[1:-1]:
            front.append(self._within(float(most_kg), front[-1]))
        return [self.cheapest, *reversed(front)]

    def without_payback_limit(self) -> Optimum:
        return self._best(Goal(outage=self._outage))

    def running(self, design: Design) -> Optimum:
        """The best operation of a design that is already chosen."""
        if not (design.sizes or self.problem.has_own_equipment or self.problem.settings.demand_response):
            return self._grid_only()
        goal = Goal(backup_kwh=design.backup_kwh)
        return self._optimum(Search(self.problem, design.as_fixed(self._items), goal, self._deadline()).run(), goal)

    def least_cost(self, design: Design) -> float | None:
        """No operation of the design costs less. Units may run in part. None if time runs out."""
        goal = Goal(backup_kwh=design.backup_kwh)
        relaxation = Formulation(self.problem, design.as_fixed(self._items), goal).relaxation(SolverLimits())
        objective = relaxation.solve(relaxation.bounds).solution.objective
        return None if objective is None else objective + goal.unavoidable(self.problem)

    @property
    def _goal(self) -> Goal:
        return Goal(baseline_cost=self.baseline.objective, outage=self._outage)

    def _grid_only(self) -> Optimum:
        operation = Operation.grid_only(self.problem)
        return Optimum(operation, accounts_of(operation).annual_cost, 0.0)

    def _deadline(self) -> float:
        return time.monotonic() + self.problem.settings.solver.time_limit_seconds

    def _within(self, most_co2_kg: float, cleaner: Optimum) -> Optimum:
        if self.cheapest.accounts.co2_kg <= most_co2_kg:
            return self.cheapest
        known = Found(cleaner.accounts.annual_cost - self._goal.unavoidable(self.problem), cleaner.operation)
        return self._best(replace(self._goal, most_co2_kg=most_co2_kg), known)

    def _best(self, goal: Goal, known: Found | None = None, fallback: Optimum | None = None) -> Optimum:
        """First without the generators on offer, so that offering them cannot make the answer worse."""
        deadline, fewer = self._deadline(), without_optional_generators(self._items)
        result = self._search(fewer, goal, deadline, known)
        simpler = [Found(fallback.objective - goal.unavoidable(self.problem), fallback.operation)] if fallback else []
        without_generators = None
        if fewer != self._items:
            simpler += [result.best] if result.best else []
            without_generators = result.best.operation.design if result.best else None
            result = self._search(self._items, goal, deadline, result.best)
        if goal.minimise == "cost":  # by the bill, which for some tariffs is not quite the objective
            answers = [*simpler, *([result.best] if result.best else [])]
            best = min(answers, key=lambda found: round(accounts_of(found.operation).annual_cost, 6), default=None)
            result = result._replace(best=best)
        optimum = replace(self._optimum(result, goal), without_generators=without_generators)
        audit_goal(optimum.operation, optimum.accounts, goal)
        return optimum

    def _search(self, items: Items, goal: Goal, deadline: float, known: Found | None) -> Result:
        """Again and again, while the answer fails an outage that its model did not hold."""
        while True:
            if goal.outage and goal.outage.why_not(items):
                return Result(known, math.inf, timed_out=False)
            result = Search(self.problem, items, goal, deadline, known).run()
            if not (goal.outage and result.best and goal.outage.add_failed_starts(result.best.operation.design)):
                return result
            if time.monotonic() >= deadline:
                return Result(known, result.bound, timed_out=True)

    def _optimum(self, result: Result, goal: Goal) -> Optimum:
        if result.best is None:
            raise NoAnswerError(timed_out=result.timed_out)
        audit(result.best.operation)
        gap = relative_gap(result.best.objective, result.bound)
        objective = result.best.objective + goal.unavoidable(self.problem)
        return Optimum(result.best.operation, objective, gap if gap < math.inf else None, result.timed_out)
