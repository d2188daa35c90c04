"""The whole model: the components, the balances that join them, and the objective (Schittekatte 2015, eq. 3.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from sunsize.components.battery.block import battery_block
from sunsize.components.pv.block import pv_block
from sunsize.solver.model import weighted_sum
from sunsize.solver.size import is_given, most_of
from sunsize.studies.microgrid import components
from sunsize.studies.microgrid.equipment import Items
from sunsize.studies.microgrid.investment import Investment, leak_kw
from sunsize.studies.microgrid.outage import Outage
from sunsize.studies.microgrid.problem import Problem
from sunsize.tariffs.block import grid_block

_TIE_BREAK = 1e-5  # money for each kWh stored or exported, so that neither happens for no gain
_COST_IN_CO2_GOAL = 1e-6  # kg for each unit of money


@dataclass(frozen=True)
class Goal:
    minimise: Literal["cost", "co2"] = "cost"
    baseline_cost: float | None = None  # given, the payback limit applies
    most_co2_kg: float | None = None
    outage: Outage | None = None
    backup_kwh: float | None = None  # given, it is kept in the battery


class Formulation:
    """Each `_add` puts in one technology, and appends its flows, by step, to the balances that it joins."""

    def __init__(self, problem: Problem, items: Items, goal: Goal) -> None:
        self.problem, self.items, self.goal = problem, items, goal
        self.model = pyo.ConcreteModel()
        self.model.limits = pyo.ConstraintList()
        self.model.excess = pyo.VarList(bounds=(0, 0))
        self.payback: Any = None  # the objective plus this is at most zero
        self._penalty: Any = 0.0
        self.generators: dict[str, Any] = {}
        self.tranches: list[Any] = []
        self.opposites: list[tuple[Any, Any]] = []  # indexed variables of which only one may flow in a step
        self._generated: list[Any] = []
        self._supplied: list[Any] = []
        self._drawn: list[Any] = []
        self._heat_supplied: list[Any] = []
        self._heat_drawn: list[Any] = []
        self._cover: list[Any] = []
        self._discouraged: list[Any] = []
        self._cost: Any = 0.0
        self._co2_kg: Any = 0.0
        self._drop_steps = np.flatnonzero(problem.drop_kw_per_kw).tolist() if "pv" in items else []
        self.backup_kwh: Any = goal.backup_kwh or 0.0
        with PauseGC():
            self.investment = Investment(problem.settings, items)
            self.model.investment = self.investment.block
            self._add_sunshine()
            self._add_battery(goal)
            self._add_generators()
            self._add_demand_response()
            self._add_heat()
            self._add_grid()
            if goal.outage:
                self.model.outage = goal.outage.block(self.investment, self.backup_kwh, self._excess(kwh=1e6))
            self._add_goal(goal)

    def _add_sunshine(self) -> None:
        problem = self.problem
        if "pv" in self.items:
            self.model.pv = pv_block(problem.steps, problem.kw["pv"], self.investment.kw("pv"))
            self._generated.append(self.model.pv.used_kw)
        if "solar_thermal" in self.items:
            kw = self.investment.kw("solar_thermal")
            self._heat_supplied.append([output * kw for output in problem.kw["solar_thermal"].tolist()])

    def _add_store(self, name: str, supplied: list[Any], drawn: list[Any]) -> Any:
        sizes = self.investment.kwh(name), self.investment.kw(name)
        store = battery_block(self.problem.steps, getattr(self.problem.settings, name), *sizes)
        self.model.add_component(name, store)
        supplied.append(store.discharge_kw)
        drawn.append(store.charge_kw)
        self._discouraged.append(store.charge_kw)
        return store

    def _add_battery(self, goal: Goal) -> None:
        if "battery" not in self.items:
            return
        model = self.model
        battery = self._add_store("battery", self._supplied, self._drawn)
        self.opposites.append((battery.charge_kw, battery.discharge_kw))
        if goal.outage:
            investment, settings = self.investment, self.problem.settings.battery
            assert settings is not None
            self.backup_kwh = investment.amount(("battery", "backup_kwh"), 0, None)
            held_kwh = settings.min_soc * battery.kwh + self.backup_kwh
            investment.require_at_most(held_kwh, battery.kwh)
            investment.require_at_most(leak_kw(settings, held_kwh), battery.kw)
            investment.tie_break += 1e-3 * self.backup_kwh
        if goal.outage or goal.backup_kwh:
            steps = self.problem.steps.all
            model.keeps_backup = pyo.Constraint(steps, rule=lambda _, t: self.backup_kwh - battery.usable_kwh[t] <= 0)
        if self._drop_steps:
            model.battery_cover = components.battery_cover_block(
                self.problem, battery, self.backup_kwh, self._drop_steps
            )
            self._cover.append(model.battery_cover.cover_kw)

    def _add_generators(self) -> None:
        for number, (name, generator) in enumerate(self.problem.generators(self.items).items()):
            kw, most_charge_kw = self.investment.kw(name), most_of(self.investment.kw("battery"))
            block = self.generators[name] = components.generator_block(self.problem, generator, kw, most_charge_kw)
            self.model.add_component(f"generator_{number}", block)
            self._generated.append(block.output_kw)
            if len(block.cover_kw):
                self._cover.append(block.cover_kw)
            self._cost += block.cost
            self._co2_kg += block.co2_kg

    def _add_demand_response(self) -> None:
        for number, tranche in enumerate(self.problem.settings.demand_response):
            block = components.demand_response_block(self.problem, tranche)
            self.model.add_component(f"demand_response_{number}", block)
            self.tranches.append(block)
            (self._supplied if tranche.end_use == "electricity" else self._heat_supplied).append(block.dropped_kw)
            self._cost += block.cost

    def _add_heat(self) -> None:
        """Eq. 3.3. Heat that finds no use is let off."""
        problem, model, chiller = self.problem, self.model, self.problem.settings.absorption_chiller
        if "heat_storage" in self.items:
            self._add_store("heat_storage", self._heat_supplied, self._heat_drawn)
        if chiller and "absorption_chiller" in self.items:
            model.chiller = components.chiller_block(problem, chiller, self.investment.kw("absorption_chiller"))
            self._supplied.append(model.chiller.relieved_kw)
            self._heat_drawn.append(model.chiller.heat_kw)
        chp = {name: type_ for name, type_ in problem.generators(self.items).items() if type_.heat_per_kwh}
        is_chosen = bool(self._heat_supplied or self._heat_drawn or chp)
        model.boiler = components.boiler_block(problem, is_chosen=is_chosen)
        self._cost += model.boiler.cost
        self._co2_kg += model.boiler.co2_kg
        if not is_chosen:
            return
        supplied, load_kw = [model.boiler.heat_kw, *self._heat_supplied], problem.heat_kw.tolist()
        recovered = [(type_.heat_per_kwh, type_.set_kw, self.generators[name]) for name, type_ in chp.items()]

        @model.Constraint(problem.steps.all)
        def heat_balance(_: Any, t: int) -> Any:
            recovered_kw = sum(ratio * block.output_kw[t] for ratio, _, block in recovered)  # eq. 3.18
            return recovered_kw + _net(supplied, self._heat_drawn, t) >= load_kw[t]

        units = [(ratio * rating_kw, block.running) for ratio, rating_kw, block in recovered]
        model.heat_from_whole_units = components.whole_units_block(load_kw, units, supplied)

    def _add_grid(self) -> None:
        """Eqs. 3.2, 3.20 and 4.9. Only what is generated may be sold."""
        problem, model, steps = self.problem, self.model, self.problem.steps
        can_export = np.full(steps.count, bool(self.generators))  # even unpaid, it lets a unit keep its minimum load
        if "pv" in self.items:
            can_export |= (problem.kw["pv"] > 0) & (problem.schedule.export_price.max() > 0)
        most_export_kw = can_export * min(problem.export_limit_kw, problem.connection_kw)
        model.uncovered_kw = pyo.Var(self._drop_steps, bounds=(0, None))
        model.grid = grid = grid_block(
            steps,
            problem.schedule,
            problem.electric_kw + min(most_of(self.investment.kw("battery")), problem.connection_kw),
            most_export_kw,
            usual_import_kw=problem.electric_kw,
            step_of=problem.step_of,
            extra_demand_kw=model.uncovered_kw,
        )
        self._cost += grid.cost
        if problem.settings.co2:
            self._co2_kg += weighted_sum(problem.hours * problem.grid_co2_kg_per_kwh, grid.import_kw.values())
        if most_export_kw.any():
            self._drawn.append(grid.export_kw)
            self._cover.append(grid.export_kw)
            self._discouraged.append(grid.export_kw)
            self.opposites.append((grid.import_kw, grid.export_kw))
            exporting = np.flatnonzero(most_export_kw).tolist()
            model.sells_own = pyo.Constraint(
                exporting, rule=lambda _, t: _net(self._generated, [grid.export_kw], t) >= 0
            )

        supplied, load_kw = [grid.import_kw, *self._generated, *self._supplied], problem.electric_kw.tolist()
        model.balance = pyo.Constraint(steps.all, rule=lambda _, t: _net(supplied, self._drawn, t) == load_kw[t])
        if types := problem.generators(self.items):
            running = [self.generators[name].running for name in types]
            ratings = list(zip((type_.set_kw for type_ in types.values()), running, strict=True))
            minimums = list(zip((type_.set_kw * type_.min_load for type_ in types.values()), running, strict=True))
            others = [grid.import_kw, *([model.pv.used_kw] if "pv" in self.items else []), *self._supplied]
            model.power_from_whole_units = components.whole_units_block(load_kw, ratings, others)
            model.minimum_has_outlet = components.outlet_block(load_kw, minimums, self._drawn)
            installed_kw = sum(self.investment.kw(name) for name in types)
            if is_given(installed_kw) and hasattr(grid, "within_peak"):
                model.peaks_need_whole_units = components.peak_block(problem, grid, installed_kw, ratings, others[1:])
        firm_per_kw = (problem.kw["pv"] - problem.drop_kw_per_kw).tolist()

        @model.Constraint(self._drop_steps)
        def drop_is_covered_or_billed(_: Any, t: int) -> Any:
            firm_kw = firm_per_kw[t] * self.investment.kw("pv")
            return _net([model.uncovered_kw, *self._cover], [model.pv.used_kw], t) + firm_kw >= 0

    def _add_goal(self, goal: Goal) -> None:
        investment, payback_years = self.investment, self.problem.settings.finance.max_payback_years
        operating_cost = self._cost + investment.upkeep
        if self.problem.tax_per_kg:
            operating_cost += self.problem.tax_per_kg * self._co2_kg
        if goal.baseline_cost is not None and payback_years and any(i.costs_capital for i in self.items.values()):
            due = investment.capital / payback_years - goal.baseline_cost  # eq. 3.23
            self.model.limits.add(operating_cost + due <= self._excess(kwh=0 if goal.minimise == "cost" else 1e4))
            if goal.minimise == "cost":
                self.payback = due - investment.yearly_capital - 2 * _TIE_BREAK * 8784 * self.problem.scale_kw
        if goal.most_co2_kg is not None:
            self.model.limits.add(self._co2_kg - goal.most_co2_kg <= self._excess(kwh=1e3))
        cost = operating_cost + investment.yearly_capital
        weights = _TIE_BREAK * self.problem.hours
        tie_break = investment.tie_break + sum(weighted_sum(weights, flow.values()) for flow in self._discouraged)
        aim = cost if goal.minimise == "cost" else self._co2_kg + _COST_IN_CO2_GOAL * cost
        self.model.objective = pyo.Objective(expr=aim + tie_break + self._penalty)

    def _excess(self, *, kwh: float) -> Any:
        """By how much a limit is broken. It is held at zero but while sizes are tried, at the price of `kwh` each."""
        excess = self.model.excess.add()
        self._penalty += kwh * max(float(self.problem.import_price.mean()), 0.01) * excess
        return excess


def _net(added: Sequence[Any], taken: Sequence[Any], t: int) -> Any:
    total = sum(flow[t] for flow in added)
    for flow in taken:
        total -= flow[t]
    return total
