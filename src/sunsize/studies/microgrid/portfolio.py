"""The best sizes and running for one portfolio: a set of items with no choice of whole units left."""

import math
from typing import NamedTuple

from sunsize.solver.relaxation import Answer, no_answer
from sunsize.solver.settings import SolverLimits
from sunsize.studies.microgrid.commitment import Commitment
from sunsize.studies.microgrid.formulation import Formulation
from sunsize.studies.microgrid.investment import Key
from sunsize.studies.microgrid.operation import Operation
from sunsize.studies.microgrid.reading import operation_of

_MOST_CUTS = 150


class Found(NamedTuple):
    objective: float
    operation: Operation


class Portfolio:
    """`bound` is proven for all of its answers, and infinite if it has none."""

    def __init__(self, formulation: Formulation, limits: SolverLimits) -> None:
        self._formulation, self._relaxation = formulation, formulation.relaxation(limits)
        self._commitment = Commitment(formulation, self._relaxation)
        self._best = no_answer("infeasible")
        self.bound = -math.inf
        self.timed_out = False

    def round(self, start: dict[Key, float] | None, cutoff: float) -> Found | None:
        """A good answer, unless none can be below `cutoff`."""
        relaxation = self._relaxation
        fallback = self._approach(start, cutoff)
        if self.bound >= cutoff:
            return None
        answer = relaxation.solve(relaxation.bounds)
        if answer.solution.status != "time_limit":
            self.bound = answer.objective
            if self.bound >= cutoff:
                return None
            answer = self._commitment.rounded(answer)
        self.timed_out = answer.solution.status == "time_limit"
        if not answer.solution.found and fallback.solution.found and self._commitment.is_kept(fallback):
            answer = fallback
        return self._keep(answer)

    def prove(self, cutoff: float, *, holds_the_best: bool) -> Found | None:
        """Raise the bound to `cutoff`, or find a better answer and bound that within the gap."""
        answer = self._commitment.proven(self._best if holds_the_best else None, cutoff)
        self.bound = max(self.bound, answer.solution.bound)
        self.timed_out = answer.solution.status == "time_limit"
        return self._keep(answer)

    def _approach(self, start: dict[Key, float] | None, cutoff: float) -> Answer:
        """Leave the solver so near the relaxed optimum that it needs few of its slow iterations."""
        if not len(self._relaxation.amounts):
            return no_answer("infeasible")
        cuts = self._formulation.cuts(self._relaxation, start)
        for _ in range(_MOST_CUTS):
            lowest = cuts.lowest(cuts.ranges)
            self.bound = lowest.bound if lowest else math.inf
            if lowest is None or self.bound >= cutoff or not cuts.can_improve(cuts.ranges, lowest):
                break
        return cuts.best

    def _keep(self, answer: Answer) -> Found | None:
        if answer.objective >= self._best.objective:
            return None
        self._best = answer
        self._relaxation.solver.load_answer(answer.columns)
        return Found(answer.objective, operation_of(self._formulation))
