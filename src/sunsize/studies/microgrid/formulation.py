"""The whole model: the components, the balances that join them, and the objective (Schittekatte 2015, eq. 3.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from sunsize.components.battery.block import battery_block
from sunsize.components.costs import levelised_incentive
from sunsize.components.pv.block import pv_block
from sunsize.solver.benders import BendersCuts
from sunsize.solver.model import weighted_sum
from sunsize.solver.plain import OneWay
from sunsize.solver.relaxation import Relaxation
from sunsize.solver.settings import SolverLimits
from sunsize.solver.size import is_given, most_of
from sunsize.studies.microgrid import blocks
from sunsize.studies.microgrid.equipment import Items
from sunsize.studies.microgrid.investment import Investment, Key, leak_kw
from sunsize.studies.microgrid.outage import Outage
from sunsize.studies.microgrid.problem import Problem
from sunsize.studies.microgrid.year import OWN
from sunsize.tariffs.baseline import with_feed_in_scaled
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

    def unavoidable(self, problem: Problem) -> float:
        """What the objective leaves out, as no design changes it."""
        return problem.unavoidable[self.minimise == "co2"]


class Formulation:
    """Each `_add` puts in one technology, and appends its flows, by step, to the balances that it joins."""

    def __init__(self, problem: Problem, items: Items, goal: Goal) -> None:
        self.problem, self.items, self.goal = problem, items, goal
        self.model = pyo.ConcreteModel()
        self.model.limits = pyo.ConstraintList()
        self.model.excess = pyo.VarList(bounds=(0, 0))
        self.model.one_way = []
        self.most_cost: Any = None  # what the payback limit allows the objective
        self._penalty: Any = 0.0
        self.generators: dict[str, Any] = {}
        self.tranches: list[Any] = []
        self.sunshine: list[Any] = []  # what is used of the new panels' and turbines' output, and of the site's own
        self._generated: list[Any] = []
        self._supplied: list[Any] = []
        self._drawn: list[Any] = []
        self._heat_supplied: list[Any] = []
        self._heat_drawn: list[Any] = []
        self._cover: list[Any] = []
        self._discouraged: list[Any] = []
        self._cost: Any = 0.0
        self._co2_kg: Any = 0.0
        self._drop_steps = np.flatnonzero(problem.drop_kw_per_kw * ("pv" in items) + problem.own_drop_kw).tolist()
        self.backup_kwh: Any = goal.backup_kwh or 0.0
        with PauseGC():
            self.investment = Investment(problem, items)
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
        for name in (name for name in ("pv", "wind") if name in self.items):
            block = pv_block(problem.steps, problem.kw[name], self.investment.kw(name))
            self.model.add_component(name, block)
            self.sunshine.append(block.used_kw)
            if per_kwh := levelised_incentive(getattr(problem.settings, name), problem.settings.finance):
                self._cost -= weighted_sum(problem.hours * per_kwh, block.used_kw.values())
        if problem.kw[OWN].any():
            self.model.own = pv_block(problem.steps, problem.kw[OWN], 1.0)
            self.sunshine.append(self.model.own.used_kw)
        self._generated += self.sunshine
        if "solar_thermal" in self.items:
            kw = self.investment.kw("solar_thermal")
            self._heat_supplied.append([output * kw for output in problem.kw["solar_thermal"].tolist()])

    def _add_store(self, name: str, store: Any, supplied: list[Any], drawn: list[Any]) -> None:
        self.model.add_component(name, store)
        supplied.append(store.discharge_kw)
        drawn.append(store.charge_kw)
        self._discouraged.append(store.charge_kw)

    def _add_battery(self, goal: Goal) -> None:
        problem, model, investment, bank = self.problem, self.model, self.investment, self.problem.bank
        if "battery" not in self.items and not bank.existing_kwh:
            return
        new_kwh = investment.kwh("battery")
        battery = battery_block(problem.steps, bank.losses, bank.kwh(new_kwh), bank.kw(investment.kw("battery")))
        self._add_store("battery", battery, self._supplied, self._drawn)
        most_given_kw = problem.electric_kw + self._battery_sells * problem.connection_kw
        model.one_way.append(OneWay(battery.charge_kw, battery.discharge_kw, problem.connection_kw, most_given_kw))
        if "battery" in self.items and problem.settings.battery and problem.settings.battery.wear_cost_per_kwh:
            worn = problem.hours * problem.settings.battery.wear_cost_per_kwh
            self._cost += weighted_sum(worn, battery.discharge_kw.values())
        if goal.outage:
            self.backup_kwh = investment.amount(("battery", "backup_kwh"), 0, None)
            most_faded_kwh = goal.outage.bank.kwh(new_kwh)
            investment.require_at_most(bank.losses.min_soc * most_faded_kwh + self.backup_kwh, most_faded_kwh)
            held_kwh = bank.losses.min_soc * battery.kwh + self.backup_kwh
            investment.require_at_most(leak_kw(bank.losses, held_kwh), battery.kw)
            investment.tie_break += 1e-3 * self.backup_kwh
        if goal.outage or goal.backup_kwh:
            steps = self.problem.steps.all
            model.keeps_backup = pyo.Constraint(steps, rule=lambda _, t: self.backup_kwh - battery.usable_kwh[t] <= 0)
        if self._drop_steps:
            model.battery_cover = blocks.battery_cover_block(self.problem, battery, self.backup_kwh, self._drop_steps)
            self._cover.append(model.battery_cover.cover_kw)

    @property
    def _battery_sells(self) -> bool:
        return bool("battery" in self.items and self.problem.settings.battery and self.problem.settings.battery.export)

    @property
    def _most_charge_kw(self) -> float:
        return self.problem.bank.kw(most_of(self.investment.kw("battery")))

    def _add_generators(self) -> None:
        for number, (name, generator) in enumerate(self.problem.generators(self.items).items()):
            kw, most_charge_kw = self.investment.kw(name), self._most_charge_kw
            block = self.generators[name] = blocks.generator_block(self.problem, generator, kw, most_charge_kw)
            self.model.add_component(f"generator_{number}", block)
            self._generated.append(block.output_kw)
            if len(block.cover_kw):
                self._cover.append(block.cover_kw)
            self._cost += block.cost
            self._co2_kg += block.co2_kg

    def _add_demand_response(self) -> None:
        for number, tranche in enumerate(self.problem.settings.demand_response):
            block = blocks.demand_response_block(self.problem, tranche)
            self.model.add_component(f"demand_response_{number}", block)
            self.tranches.append(block)
            (self._supplied if tranche.end_use == "electricity" else self._heat_supplied).append(block.dropped_kw)
            self._cost += block.cost

    def _add_heat(self) -> None:
        """Eq. 3.3. Heat that finds no use is let off."""
        problem, model, chiller = self.problem, self.model, self.problem.settings.absorption_chiller
        if (tank := problem.settings.heat_storage) and "heat_storage" in self.items:
            sizes = self.investment.kwh("heat_storage"), self.investment.kw("heat_storage")
            self._add_store(
                "heat_storage", battery_block(problem.steps, tank, *sizes), self._heat_supplied, self._heat_drawn
            )
        if chiller and "absorption_chiller" in self.items:
            model.chiller = blocks.chiller_block(problem, chiller, self.investment.kw("absorption_chiller"))
            self._supplied.append(model.chiller.relieved_kw)
            self._heat_drawn.append(model.chiller.heat_kw)
        chp = {name: type_ for name, type_ in problem.generators(self.items).items() if type_.heat_per_kwh}
        is_chosen = bool(self._heat_supplied or self._heat_drawn or chp)
        model.boiler = blocks.boiler_block(problem, is_chosen=is_chosen)
        self._cost += model.boiler.cost
        self._co2_kg += model.boiler.co2_kg
        if not is_chosen:
            return
        supplied, load_kw = [model.boiler.heat_kw, *self._heat_supplied], problem.heat_kw.tolist()
        recovered = [(type_.heat_per_kwh, type_.module_kw, self.generators[name]) for name, type_ in chp.items()]

        @model.Constraint(problem.steps.all)
        def heat_balance(_: Any, t: int) -> Any:
            recovered_kw = sum(ratio * block.output_kw[t] for ratio, _, block in recovered)  # eq. 3.18
            return recovered_kw + _net(supplied, self._heat_drawn, t) >= load_kw[t]

        units = [(ratio * rating_kw, block.running) for ratio, rating_kw, block in recovered]
        model.heat_from_whole_units = blocks.whole_units_block(load_kw, units, supplied)

    def _add_grid(self) -> None:
        """Eqs. 3.2, 3.20 and 4.9. Only what is generated may be sold, unless the battery may export."""
        problem, model, steps = self.problem, self.model, self.problem.steps
        can_export = np.full(steps.count, bool(self.generators))  # even unpaid, it lets a unit keep its minimum load
        for name in {"pv", "wind"} & set(self.items):
            can_export |= (problem.kw[name] > 0) & (problem.schedule.export_price.max() > 0)
        can_export |= (problem.kw[OWN] > 0) | self._battery_sells
        most_export_kw = can_export * min(problem.export_limit_kw, problem.connection_kw)
        model.uncovered_kw = pyo.Var(self._drop_steps, bounds=(0, None))
        model.grid = grid = grid_block(
            steps,
            with_feed_in_scaled(problem.schedule, problem.weights.feed_in / problem.weights.price),
            problem.electric_kw + min(self._most_charge_kw, problem.connection_kw),
            most_export_kw,
            usual_import_kw=problem.electric_kw,
            step_of=problem.step_of,
            extra_demand_kw=model.uncovered_kw,
            array_kw=self.investment.kw("pv"),
        )
        self._cost += grid.cost if problem.weights.price == 1 else problem.weights.price * grid.cost
        if problem.lost_in_netting:
            self._cost += problem.levelised(problem.lost_in_netting)
        if problem.settings.co2:
            self._co2_kg += weighted_sum(problem.hours * problem.grid_co2_kg_per_kwh, grid.import_kw.values())
        if most_export_kw.any():
            self._drawn.append(grid.export_kw)
            self._cover.append(grid.export_kw)
            self._discouraged.append(grid.export_kw)
            model.one_way.append(OneWay(grid.import_kw, grid.export_kw))
            exporting = np.flatnonzero(most_export_kw).tolist()
            sellable = [*self._generated, *([model.battery.discharge_kw] if self._battery_sells else [])]
            model.sells_own = pyo.Constraint(exporting, rule=lambda _, t: _net(sellable, [grid.export_kw], t) >= 0)

        supplied, load_kw = [grid.import_kw, *self._generated, *self._supplied], problem.electric_kw.tolist()
        model.balance = pyo.Constraint(steps.all, rule=lambda _, t: _net(supplied, self._drawn, t) == load_kw[t])
        if types := problem.generators(self.items):
            running = [self.generators[name].running for name in types]
            ratings = list(zip((type_.module_kw for type_ in types.values()), running, strict=True))
            minimums = list(zip((type_.module_kw * type_.min_load for type_ in types.values()), running, strict=True))
            others = [grid.import_kw, *self.sunshine, *self._supplied]
            model.power_from_whole_units = blocks.whole_units_block(load_kw, ratings, others)
            model.minimum_has_outlet = blocks.outlet_block(load_kw, minimums, self._drawn)
            installed_kw = sum(self.investment.kw(name) for name in types)
            if is_given(installed_kw) and hasattr(grid, "within_peak"):
                model.peaks_need_whole_units = blocks.peak_block(problem, grid, installed_kw, ratings, others[1:])
        firm_per_kw = (problem.kw["pv"] - problem.drop_kw_per_kw).tolist()
        own_firm_kw = (problem.kw[OWN] - problem.own_drop_kw).tolist()

        @model.Constraint(self._drop_steps)
        def drop_is_covered_or_billed(_: Any, t: int) -> Any:
            firm_kw = firm_per_kw[t] * self.investment.kw("pv") + own_firm_kw[t]
            firm_kw += float(problem.kw["wind"][t]) * self.investment.kw("wind")
            return _net([model.uncovered_kw, *self._cover], self.sunshine, t) + firm_kw >= 0

    def _add_goal(self, goal: Goal) -> None:
        investment, finance = self.investment, self.problem.settings.finance
        operating_cost = self._cost + investment.om
        if self.problem.tax_per_kg:
            operating_cost += self.problem.tax_per_kg * self._co2_kg
        if finance.tax_rate:
            operating_cost *= 1 - finance.tax_rate
        buys_any = any(item.equipment.is_priced for item in self.items.values())
        if goal.baseline_cost is not None and finance.max_payback_years and buys_any:
            allowed = goal.baseline_cost - investment.outlay / finance.max_payback_years  # eq. 3.23
            self.model.limits.add(operating_cost - allowed <= self._excess(kwh=0 if goal.minimise == "cost" else 1e4))
            if goal.minimise == "cost" and not len(investment.block.rebates):  # which are no decisions of the cuts
                tie_breaks = 2 * _TIE_BREAK * 8784 * self.problem.scale_kw
                self.most_cost = allowed + investment.yearly_capital + tie_breaks - goal.unavoidable(self.problem)
        if goal.most_co2_kg is not None:
            self.model.limits.add(self._co2_kg - goal.most_co2_kg <= self._excess(kwh=1e3))
        cost = operating_cost + investment.yearly_capital
        weights = _TIE_BREAK * self.problem.hours
        tie_break = investment.tie_break + sum(weighted_sum(weights, flow.values()) for flow in self._discouraged)
        aim = cost if goal.minimise == "cost" else self._co2_kg + _COST_IN_CO2_GOAL * cost
        self.model.objective = pyo.Objective(expr=aim - goal.unavoidable(self.problem) + tie_break + self._penalty)

    def relaxation(self, limits: SolverLimits) -> Relaxation:
        self.investment.block.bought_if_any.deactivate()  # branching keeps it, without the rows' huge coefficients
        amounts = [decision.variable for decision in self.investment.decisions.values()]
        return Relaxation(self.model, limits, amounts, self.model.excess.values())

    def cuts(self, relaxation: Relaxation, start: Mapping[Key, float] | None) -> BendersCuts:
        decisions, rules = list(self.investment.decisions.values()), self.investment.block.rules.values()
        return BendersCuts(relaxation, decisions, rules, self.most_cost, start)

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
