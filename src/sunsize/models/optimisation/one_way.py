"""Keeping opposite flows, such as charge and discharge, out of the same step.

Losses and prices nearly always do that unaided, and a binary for every step makes a year many times slower. So the
model is solved without the rule, which gives a bound, and binaries go only where that answer breaks it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyomo.core as pyo

from sunsize.models.optimisation.solver import Solution, Solver, relative_gap

Pair = tuple[Any, Any]  # two variables from zero to a finite upper bound, of which one must be zero

NOTHING_KW = 1e-6
GRACE_SECONDS = 60  # for the linear solves that turn a search's best answer into one that keeps the rule


def solve_one_way(solver: Solver, pairs: Sequence[Pair], **options: Any) -> Solution:
    """Solve so that no pair flows both ways. `options` are those of `Solver.solve`, for the first solve."""
    solution = solver.solve(**options)
    if not solution.found or not (broken := _both_ways(pairs)):
        return solution
    variables = list(solver.model.component_data_objects(pyo.Var))
    best: Solution | None = None
    best_values: list[float | None] = []
    bound = solution.bound
    switches: dict[int, tuple[Pair, Any]] = {}
    while solution.found:
        kept = _with_lesser_flows_shut(solver, pairs) if broken else solution
        if kept.objective is not None and (best is None or kept.objective < best.objective):  # type: ignore[operator]
            best, best_values = kept, [variable.value for variable in variables]
        proven = best is not None and relative_gap(best.objective or 0, bound) <= solver.limits.gap + 1e-9
        new = [pair for pair in broken if id(pair) not in switches]
        if proven or not new or solution.status == "time_limit" or not solver.seconds_left:
            break
        switches |= _add_switches(solver, new)
        if best is not None:
            _restore(variables, best_values)
            for (forward, _), switch in switches.values():
                switch.set_value(int((forward.value or 0) > NOTHING_KW))
        solution = solver.solve(from_values=best is not None)
        bound = max(bound, solution.bound)
        broken = _both_ways(pairs)
    if best is None:
        return Solution("time_limit" if solution.found else solution.status, bound=bound)
    _restore(variables, best_values)
    finished = solution.status == "optimal" and solver.seconds_left > 0
    proven = relative_gap(best.objective or 0, bound) <= solver.limits.gap + 1e-9
    return replace(best, status="optimal" if proven or finished else "time_limit", bound=bound)


def _both_ways(pairs: Sequence[Pair]) -> list[Pair]:
    return [pair for pair in pairs if (pair[0].value or 0) > NOTHING_KW and (pair[1].value or 0) > NOTHING_KW]


def _with_lesser_flows_shut(solver: Solver, pairs: Sequence[Pair]) -> Solution:
    """A good answer that keeps the rule: close the lesser flow wherever both run, and solve again until none do."""
    whole = [v for v in solver.model.component_data_objects(pyo.Var) if v.is_integer() and not v.fixed]
    held = [variable for variable in whole if variable.value is not None]
    for variable in held:
        variable.fix(round(variable.value))
    solution = Solution("infeasible")
    while broken := _both_ways(pairs):
        shut = [min(pair, key=lambda flow: flow.value) for pair in broken]
        held += shut
        for flow in shut:
            flow.fix(0)
        solution = solver.solve(time_limit=solver.highs.getRunTime() + solver.seconds_left + GRACE_SECONDS)
        if not solution.found:
            break
    for variable in held:
        variable.unfix()
    return solution


def _add_switches(solver: Solver, pairs: Sequence[Pair]) -> dict[int, tuple[Pair, Any]]:
    model = solver.model
    if not hasattr(model, "one_way"):
        model.one_way = pyo.Block()
        model.one_way.is_forward = pyo.VarList(domain=pyo.Binary)
        model.one_way.limits = pyo.ConstraintList()
    switches = {}
    for pair in pairs:
        forward, backward = pair
        is_forward = model.one_way.is_forward.add()
        model.one_way.limits.add(forward <= forward.ub * is_forward)
        model.one_way.limits.add(backward <= backward.ub * (1 - is_forward))
        switches[id(pair)] = (pair, is_forward)
    solver.reread()
    return switches


def _restore(variables: Sequence[Any], answer: Sequence[float | None]) -> None:
    for variable, value in zip(variables, answer, strict=True):
        variable.set_value(value, skip_validation=True)
