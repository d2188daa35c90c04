"""The hosting capacity: the most PV before the first limit is broken."""

from dataclasses import replace
from typing import NamedTuple

from sunsize.studies.feeder.circuit import NoSolution, Point
from sunsize.studies.feeder.problem import Problem

PRECISION = 0.005
_FIRST_TRY = 0.01  # of the short-circuit power, which moves the voltage there by 1% at most
_A_LITTLE = 0.1  # of that first try
_LEAST_KW = 0.001  # at each bus
_MOST_DOUBLINGS = 30
_SOLVER_NOISE = 1e-5


class Breach(NamedTuple):
    limit: str
    place: str | None
    load_share: float
    was_broken: bool = False  # even without the PV


class Hosting(NamedTuple):
    kw_per_bus: float
    breach: Breach


class _AtLoad:
    """PV of any size at one level of load."""

    def __init__(self, problem: Problem, point: Point) -> None:
        self._problem, self._point = problem, point
        when = f"at {point.load_share:.0%} of full load"
        self.without_pv = problem.assess_or_explain(replace(point, pv_buses=()), when)

    def breach(self, pv_kw: float) -> Breach | None:
        """The worst of what the PV breaks or makes worse. What it eases, such as a low voltage, is not its fault."""
        try:
            found = self._problem.assess(replace(self._point, pv_kw=pv_kw))
        except NoSolution:
            return Breach("no_convergence", None, self._point.load_share)
        breaches = []
        for limit in found.limits_broken:
            used, was_broken = found.used[limit], self.without_pv.broken[limit]
            blamed = found.broken[limit] & (~was_broken | (used > self.without_pv.used[limit] + _SOLVER_NOISE))
            if blamed.any():
                worst = int((used * blamed).argmax())
                breach = Breach(limit, found.place(limit, worst), self._point.load_share, bool(was_broken[worst]))
                breaches.append((breach.was_broken, used[worst], breach))
        return max(breaches)[-1] if breaches else None

    def narrowed(self, holds_kw: float, fails_kw: float, breach: Breach) -> Hosting:
        while fails_kw - holds_kw > PRECISION * holds_kw and fails_kw > _LEAST_KW:
            middle_kw = (holds_kw + fails_kw) / 2
            if found := self.breach(middle_kw):
                fails_kw, breach = middle_kw, found
            else:
                holds_kw = middle_kw
        return Hosting(holds_kw, breach)


def hosting_capacity(problem: Problem, point: Point, min_load_share: float) -> Hosting | None:
    """The most output at each of the point's PV buses, at light and at full load. None if nothing limits it."""
    levels = [_AtLoad(problem, replace(point, load_share=share)) for share in sorted({min_load_share, 1.0})]
    light, full = levels[0], levels[-1]
    holds_kw, fails_kw = 0.0, _first_try_kw(problem, full.without_pv.solution.demand_kw) / len(point.pv_buses)
    for level in levels:
        if level.without_pv.limits_broken and (breach := level.breach(_A_LITTLE * fails_kw)) and breach.was_broken:
            return Hosting(0.0, breach)
    for _ in range(_MOST_DOUBLINGS):
        if breach := light.breach(fails_kw):
            hosting = light.narrowed(holds_kw, fails_kw, breach)
            if full is not light and (breach := full.breach(hosting.kw_per_bus)):
                return full.narrowed(0.0, hosting.kw_per_bus, breach)
            return hosting
        holds_kw, fails_kw = fails_kw, 2 * fails_kw
    return None


def _first_try_kw(problem: Problem, demand_kw: float) -> float:
    """A model's source may be stiff beyond all reason, and then its load is the better guide."""
    network = problem.network
    pcc = network.buses[network.pcc]
    from_source_kw = _FIRST_TRY * network.short_circuit_a * pcc.phase_kv * len(pcc.phases)
    return min(from_source_kw, demand_kw / 2) if demand_kw > 1 else from_source_kw
