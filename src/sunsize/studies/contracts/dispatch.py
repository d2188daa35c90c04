"""Solving for the owner's best plan under some contracts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sunsize.solver.matrix import MatrixSolver, Solution, Status
from sunsize.solver.model import values
from sunsize.solver.one_way import GRACE_SECONDS, keep_one_way
from sunsize.solver.plain import solve_plainly
from sunsize.solver.switches import both_ways
from sunsize.studies.contracts.model import model_with
from sunsize.studies.contracts.problem import Buyers, Site
from sunsize.studies.contracts.program import program_of
from sunsize.studies.contracts.shared_steps import meter_runs_both_ways, within_shared_steps
from sunsize.studies.contracts.terms import Terms, terms_of

_ROUNDING_KW = 1e-9


@dataclass(frozen=True)
class DispatchSchedule:
    """Arrays by step, by buyer and step, or by the fleet's slot."""

    cost: float  # the owner's, as the solver sees it
    pv_used_kw: np.ndarray
    import_kw: np.ndarray
    export_kw: np.ndarray
    charge_kw: np.ndarray
    discharge_kw: np.ndarray
    stored_kwh: np.ndarray
    sold_kw: np.ndarray  # by buyer, with what the cars supply
    car_charge_kw: np.ndarray
    car_discharge_kw: np.ndarray
    v2x_to_site_kw: np.ndarray
    v2x_to_grid_kw: np.ndarray
    v2x_to_buyers_kw: np.ndarray


@dataclass(frozen=True)
class Attempt:
    status: Status
    plan: DispatchSchedule | None = None
    gap: float = math.inf

    @property
    def proven(self) -> DispatchSchedule | None:
        return self.plan if self.status == "optimal" else None


@dataclass
class MatrixTerms:
    """Bounds and costs, by column."""

    lower: np.ndarray
    upper: np.ndarray
    cost: np.ndarray
    fixed_cost: float = 0.0
    nudge: np.ndarray | float = 0.0


class Dispatcher:
    """Solves one site for one pooling of the buyers, each time from the last answer, within one time limit."""

    def __init__(self, site: Site, pools: list[list[int]]) -> None:
        self.site, self.pools = site, pools
        self.program = program_of(site, len(pools))
        self.columns = self.program.columns
        self.solver = MatrixSolver(site.limits, self.program.start)

    def best_plan(self, buyers: Buyers, *, smart: bool = True, pv_share: float = 1.0) -> Attempt:
        if self.site.limits.method == "plain":
            return self._solved_plainly(buyers, terms_of(self.site, buyers, self.pools, smart=smart, pv_share=pv_share))
        terms = self.terms(buyers, smart=smart, pv_share=pv_share)
        return self._attempt(buyers, terms, self.solve(terms))

    def idle_plan(self, buyers: Buyers) -> Attempt:
        """With the battery idle and the cars charged at once: what is left if time runs out before any answer."""
        terms = self.terms(buyers, smart=False)
        if self.site.battery:
            terms.upper[self.columns["battery.discharge_kw"]] = 0
        self.solver.forget_basis()
        self.solver.restart_clock(GRACE_SECONDS)
        return Attempt("time_limit", self._attempt(buyers, terms, self.solve(terms)).plan)

    def terms(self, buyers: Buyers, *, smart: bool = True, pv_share: float = 1.0) -> MatrixTerms:
        program, terms = self.program, terms_of(self.site, buyers, self.pools, smart=smart, pv_share=pv_share)
        lower, upper, cost, nudge = (
            array.copy() for array in (program.lower, program.upper, program.cost, program.nudge)
        )
        for by_column, by_name in ((lower, terms.lower), (upper, terms.upper), (cost, terms.cost)):
            for name, figures in by_name.items():
                by_column[self.columns[name]] = figures
        nudge[self.columns["pv.used_kw"]] -= terms.incentive
        return MatrixTerms(lower, upper, cost, program.fixed_cost + terms.fixed_cost, nudge)

    def solve(self, terms: MatrixTerms) -> Solution:
        """Without the rule against opposite flows. The objective is the loss against the baseline."""
        unit, constant = self.program.money_unit, terms.fixed_cost - self.site.meter.bill_before.yearly
        self.solver.set_bounds(terms.lower, terms.upper)
        self.solver.set_costs((terms.cost + terms.nudge) / unit, constant / unit)
        return self.solver.solve_again()

    def _solved_plainly(self, buyers: Buyers, terms: Terms) -> Attempt:
        model = model_with(self.site, len(self.pools), terms)
        if not (solution := solve_plainly(model, self.site.limits)).found:
            return Attempt(solution.status)
        found = {name: values(model.find_component(name)).round(9).clip(0) for name in self.columns}
        return Attempt(solution.status, self._plan(buyers, found, model.cost()), solution.gap)

    def _attempt(self, buyers: Buyers, terms: MatrixTerms, relaxed: Solution) -> Attempt:
        solution, answer = self._kept_one_way(terms, relaxed)
        if not solution.found:
            return Attempt(solution.status)
        answer[np.abs(answer) < _ROUNDING_KW] = 0
        found = {name: answer[columns].clip(0) for name, columns in self.columns.items()}
        return Attempt(solution.status, self._plan(buyers, found, terms.cost @ answer + terms.fixed_cost), solution.gap)

    def _kept_one_way(self, terms: MatrixTerms, relaxed: Solution) -> tuple[Solution, np.ndarray]:
        solver, at, pairs = self.solver, self.columns, self.program.opposites
        if not relaxed.found or not meter_runs_both_ways(solver.answer(), at).any():
            return keep_one_way(solver, pairs, relaxed, self._days())
        with within_shared_steps(solver.highs, at, terms.upper):
            tighter = solver.solve_again()
            return keep_one_way(solver, pairs, tighter, self._days())

    def _days(self) -> np.ndarray | None:
        """Each column's day. Days searched apart join up best if they end at the hour that breaks the rule least."""
        step, pairs, steps = self.program.step, self.program.opposites, len(self.site.index)
        per_day = round(24 / self.site.step_hours)
        broken = np.bincount(step[pairs[both_ways(self.solver.answer(), pairs), 0]] % per_day, minlength=per_day)
        if steps == per_day or not broken.any():
            return None
        reach = per_day // 12
        first = np.argmin(np.sum([np.roll(broken, shift) for shift in range(1 - reach, reach + 1)], axis=0))
        return np.where(step < 0, -1, (step - first) % steps // per_day)

    def _plan(self, buyers: Buyers, found: Mapping[str, np.ndarray], cost: float) -> DispatchSchedule:
        site, pools = self.site, self.pools
        steps, slots = len(site.index), len(site.fleet.step) if site.fleet else 0
        v2x_kw = np.zeros((2 + len(pools), steps))
        if site.fleet and site.v2x:
            uses = [found[f"v2x.to_{use}_kw"] for use in ("site", "grid", "buyers")]
            v2x_kw[:, np.unique(site.fleet.step)] = np.concatenate(uses).reshape(len(v2x_kw), -1)
        floor_kwh = site.battery.losses.min_soc * site.battery.kwh if site.battery else 0
        return DispatchSchedule(
            cost,
            pv_used_kw=found["pv.used_kw"],
            import_kw=found["grid.import_kw"],
            export_kw=found["grid.export_kw"],
            charge_kw=found.get("battery.charge_kw", np.zeros(steps)),
            discharge_kw=found.get("battery.discharge_kw", np.zeros(steps)),
            stored_kwh=found.get("battery.usable_kwh", np.zeros(steps)) + floor_kwh,
            sold_kw=buyers.guaranteed_kw + buyers.shared_out(pools, found["extra_kw"].reshape(-1, steps)),
            car_charge_kw=found.get("cars.charge_kw", np.zeros(slots)),
            car_discharge_kw=found.get("cars.discharge_kw", np.zeros(slots)),
            v2x_to_site_kw=v2x_kw[0],
            v2x_to_grid_kw=v2x_kw[1],
            v2x_to_buyers_kw=buyers.shared_out(pools, v2x_kw[2:]),
        )
