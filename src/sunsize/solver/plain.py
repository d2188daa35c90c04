"""A model as it stands, with every binary: to write out as an LP file, or to solve as a check on a fast method.

A model lists under `one_way` the flows that may not both run in a step. Fast methods keep that rule with few binaries.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.repn.plugins.lp_writer import LPWriter

from sunsize.solver.matrix import Solution
from sunsize.solver.model import Solver
from sunsize.solver.settings import SolverLimits


class OneWay(NamedTuple):
    """Two variables by step. A switch needs a finite limit on each: its own upper bound, or the one given here."""

    forward: Any
    backward: Any
    most_forward: np.ndarray | float = np.inf
    most_backward: np.ndarray | float = np.inf

    def limits(self) -> list[np.ndarray]:
        pairs = ((self.forward, self.most_forward), (self.backward, self.most_backward))
        return [np.minimum([np.inf if at.ub is None else at.ub for at in flow.values()], most) for flow, most in pairs]


def solve_plainly(model: Any, limits: SolverLimits) -> Solution:
    """It leaves the answer in the model's variables."""
    _add_switches(model)
    return Solver(model, limits).solve()


def write_lp(model: Any, path: Path) -> None:
    _add_switches(model)
    with path.open("w", encoding="utf-8") as file:
        LPWriter().write(model, file, symbolic_solver_labels=True)


def _add_switches(model: Any) -> None:
    if model.component("is_forward") is not None:
        return
    model.is_forward, model.flows_one_way = pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
    for rule in model.one_way:
        flows = zip(
            rule.forward.values(), rule.backward.values(), *(most.tolist() for most in rule.limits()), strict=True
        )
        for forward, backward, most_forward, most_backward in flows:
            is_forward = model.is_forward.add()
            model.flows_one_way.add(forward <= most_forward * is_forward)
            model.flows_one_way.add(backward <= most_backward * (1 - is_forward))
