"""Unit commitment: from a relaxed answer to one in which whole units run, and no flow runs both ways."""

import math

import numpy as np

from sunsize.solver.matrix import MatrixSolver, Solution
from sunsize.solver.one_way import keep_one_way
from sunsize.solver.relaxation import LOWER, UPPER, Answer, Relaxation, no_answer
from sunsize.solver.settings import SolverLimits
from sunsize.solver.switches import both_ways, lesser_flows
from sunsize.studies.microgrid.formulation import Formulation

_WHOLE = 1e-6
_CAREFUL_ROUNDS = 6
# How much more readily a part of a unit is started than stopped. Stopping one that trims a peak can cost a great deal.
_LEANINGS = (4.0, 1.0, 30.0)
_NEAR_ENOUGH = 1e-3


class Commitment:
    """Arrays have one entry for each generator type and step."""

    def __init__(self, formulation: Formulation, relaxation: Relaxation) -> None:
        self._relaxation, self._one_way, columns = relaxation, formulation.model.one_way, relaxation.solver.columns
        types, count = formulation.problem.generators(formulation.items), formulation.problem.steps.count
        blocks = formulation.generators.values()
        self.running = columns(variable for block in blocks for variable in block.running.values())
        self._above = columns(variable for block in blocks for variable in block.above_minimum_kw.values())
        self._cover = columns(variable for block in blocks for variable in block.cover_kw.values())
        self._covering = [at * count + t for at, block in enumerate(blocks) for t in block.cover_kw]
        self._rating_kw = np.repeat([generator.module_kw for generator in types.values()], count)
        self._min_load = np.repeat([generator.min_load for generator in types.values()], count)
        self._outlet_kw = formulation.problem.electric_kw + formulation.problem.export_limit_kw
        pairs = (flows[t] for rule in self._one_way for t in range(count) for flows in (rule.forward, rule.backward))
        self._pairs = columns(pairs).reshape(-1, 2)

    def is_kept(self, answer: Answer) -> bool:
        running = answer.columns[self.running]
        is_whole = (abs(running - running.round()) <= _WHOLE).all()
        return bool(is_whole and not both_ways(answer.columns, self._pairs).any())

    def rounded(self, relaxed: Answer) -> Answer:
        """A good answer, found quickly: settle the running at the relaxed sizes, and then fit the sizes to it."""
        relaxation = self._relaxation
        if self.is_kept(relaxed):
            return relaxed
        at_sizes = relaxation.at_sizes(relaxed.columns[relaxation.amounts])
        first, dives = relaxation.solve(at_sizes), []
        for leaning in _LEANINGS:
            held = at_sizes.copy()
            dives.append((self._dive(held, first, leaning), held))
            if dives[-1][0].objective - relaxed.objective <= _NEAR_ENOUGH * abs(relaxed.objective):
                break
        settled, held = min(dives, key=lambda dive: dive[0].objective)
        if not settled.solution.found:
            return settled
        for freed in (relaxation.amounts, relaxation.excesses):
            held[:, freed] = relaxation.bounds[:, freed]
        held[:, self.running] = settled.columns[self.running].round()
        return self._dive(held, relaxation.solve(held), 1.0)

    def _dive(self, bounds: np.ndarray, answer: Answer, leaning: float) -> Answer:
        """Settle the plainest steps in `bounds`, let the rest adapt, and repeat."""
        rounds = 0
        while answer.solution.found and not self.is_kept(answer):
            before, columns, rounds = bounds.copy(), answer.columns, rounds + 1
            running = columns[self.running]
            if (abs(running - running.round()) <= _WHOLE).all():
                bounds[:, self.running] = running.round()
                bounds[UPPER, lesser_flows(columns, self._pairs[both_ways(columns, self._pairs)])] = 0
                answer = self._relaxation.solve(bounds)
                continue
            for attempt in (leaning, 0.0, None):  # fewer units never exceed a load or a limit on hours
                bounds[:] = before
                if attempt is None:
                    bounds[:, self.running] = np.floor(running + _WHOLE)
                else:
                    self._settle_units(bounds, columns, attempt, is_last=rounds > _CAREFUL_ROUNDS)
                answer = self._relaxation.solve(bounds)
                if answer.solution.status != "infeasible":
                    break
        return answer

    def proven(self, start: Answer | None, cutoff: float) -> Answer:
        """HiGHS's own search of every step, until no answer can be below `cutoff` or the best is within the gap."""
        source = self._relaxation.solver
        limits = SolverLimits(gap=source.limits.gap, time_limit_seconds=max(source.seconds_left, 1e-3))
        solver = MatrixSolver(limits, source.snapshot())
        solver.set_bounds(*self._one_way_bounds())
        solver.make_whole(self.running, None if start is None else start.columns)
        is_cut_off = solver.is_mixed and start is None and math.isfinite(cutoff)
        solution = solver.solve_again(objective_bound=cutoff) if is_cut_off else solver.solve_again()
        if solution.status == "infeasible":
            return no_answer("infeasible", cutoff if is_cut_off else math.inf)
        if is_cut_off:  # what was cut off is not in HiGHS's bound
            solution = Solution(solution.status, solution.objective, min(solution.bound, cutoff))
        return Answer(*keep_one_way(solver, self._pairs, solution))

    def _one_way_bounds(self) -> np.ndarray:
        """A switch needs a finite limit on each flow."""
        bounds = self._relaxation.bounds.copy()
        for rule in self._one_way:
            for flow, most_kw in zip((rule.forward, rule.backward), rule.limits(), strict=True):
                bounds[UPPER, self._relaxation.solver.columns(flow.values())] = most_kw
        return bounds

    def _settle_units(self, bounds: np.ndarray, columns: np.ndarray, leaning: float, *, is_last: bool) -> None:
        running = columns[self.running]
        load = running * self._min_load + columns[self._above] / self._rating_kw  # in units at full output
        needed = load.copy()
        needed[self._covering] += columns[self._cover] / self._rating_kw[self._covering]
        more = np.ceil(needed - _WHOLE)
        too_low, too_high = more * self._min_load - load, needed - (more - 1)  # for `more` units, and for one fewer
        broken = too_low > _WHOLE
        too_high *= leaning
        least_kw = (more * self._min_load * self._rating_kw).reshape(-1, len(self._outlet_kw))
        output_kw = (load * self._rating_kw).reshape(least_kw.shape)
        fits = (least_kw + output_kw.sum(axis=0) - output_kw <= self._outlet_kw).ravel()
        goes_up = ~broken | (fits & (too_low <= too_high))
        if is_last or not broken.any():
            bounds[:, self.running] = np.clip(np.where(goes_up, more, more - 1), *bounds[:, self.running])
            return
        ambiguity = np.minimum(too_low, too_high) / np.maximum(too_low + too_high, _WHOLE)
        plain = broken & (ambiguity <= max(np.median(ambiguity[broken]), 0.2))
        bounds[LOWER, self.running[plain & goes_up]] = more[plain & goes_up]
        bounds[UPPER, self.running[plain & ~goes_up]] = more[plain & ~goes_up] - 1
