"""The blocks of the technologies that only this study has. Equations are those of Schittekatte 2015.

A block's `cost` and `co2_kg` are for a year. Costs are levelised, and before tax.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from sunsize.components.battery.step import losses_of
from sunsize.components.costs import levelised_incentive
from sunsize.solver.model import weighted_sum
from sunsize.solver.size import is_given
from sunsize.studies.microgrid.problem import Problem
from sunsize.studies.microgrid.technology_settings import AbsorptionChiller, DemandResponse, GeneratorType


def generator_block(problem: Problem, generator: GeneratorType, kw: Any, most_charge_kw: float) -> Any:
    """`running[t]` units at their minimum load, plus `above_minimum_kw[t]` (eqs. 3.6, 3.19, 4.10 and 4.11)."""
    steps, hours = problem.steps, problem.hours
    units = kw / generator.module_kw
    least_kw = generator.min_load * generator.module_kw
    range_kw = generator.module_kw - least_kw
    outlet_kw = problem.electric_kw + problem.export_limit_kw + most_charge_kw
    most_running = np.floor(outlet_kw / least_kw + 1e-9) if least_kw else np.full(steps.count, np.inf)
    most_running = np.minimum(most_running, round(units) if is_given(units) else np.inf).tolist()
    can_cover = (
        np.flatnonzero(problem.drop_kw_per_kw + problem.own_drop_kw).tolist() if generator.fast and range_kw else []
    )

    block = pyo.Block(concrete=True)
    block.running = running = pyo.Var(steps.all, domain=pyo.Integers, bounds=lambda _, t: (0, most_running[t]))
    block.above_minimum_kw = above = pyo.Var(steps.all, bounds=(0, None if range_kw else 0))
    block.cover_kw = cover = pyo.Var(can_cover, bounds=(0, None))
    block.output_kw = [least_kw * running[t] + above[t] for t in steps.all]

    if not is_given(units):
        block.within_units = pyo.Constraint(steps.all, rule=lambda _, t: generator.module_kw * running[t] - kw <= 0)
    if range_kw:
        covering = dict(cover.items())

        @block.Constraint(steps.all)
        def within_rating(_: Any, t: int) -> Any:
            return above[t] + covering.get(t, 0) - range_kw * running[t] <= 0

    if generator.max_hours_per_year is not None:
        unit_hours = weighted_sum(hours, running.values())
        block.within_hours = pyo.Constraint(expr=unit_hours - generator.max_hours_per_year * units <= 0)

    def yearly(per_kwh: np.ndarray | float) -> Any:
        return weighted_sum(hours * per_kwh * least_kw, running.values()) + weighted_sum(
            hours * per_kwh, above.values()
        )

    per_kwh = problem.weights.fuel * problem.fuel_cost(generator) + generator.om_per_year(output_kwh=1)
    cover_cost = weighted_sum(problem.weights.fuel * problem.cover_cost(generator)[can_cover], cover.values())
    block.cost = yearly(per_kwh - levelised_incentive(generator, problem.settings.finance)) + cover_cost
    block.co2_kg = yearly(problem.co2_kg_per_kwh(generator)) if problem.settings.co2 else 0.0
    return block


def chiller_block(problem: Problem, chiller: AbsorptionChiller, kw: Any) -> Any:
    """`relieved_kw[t]` of the electric chillers' draw is met from `heat_kw[t]` (eqs. 3.4 and 3.17)."""
    steps, cooling_kw = problem.steps, problem.kw["cooling"].tolist()
    block = pyo.Block(concrete=True)
    block.relieved_kw = relieved = pyo.Var(steps.all, bounds=lambda _, t: (0, cooling_kw[t]))
    block.within_size = pyo.Constraint(steps.all, rule=lambda _, t: chiller.electric_cop * relieved[t] - kw <= 0)
    block.heat_kw = [chiller.electric_cop / chiller.cop * relieved[t] for t in steps.all]
    return block


def demand_response_block(problem: Problem, tranche: DemandResponse) -> Any:
    """`dropped_kw[t]` of one end use goes unserved."""
    most_kw = tranche.share * problem.kw[tranche.end_use]
    most_kw = np.where(most_kw > 1e-6, most_kw, 0)
    block = pyo.Block(concrete=True)
    block.dropped_kw = dropped = pyo.Var(problem.steps.all, bounds=lambda _, t: (0, float(most_kw[t])))
    if tranche.max_hours_per_year is not None and most_kw.any():
        hours_per_kw = np.divide(problem.hours, most_kw, out=np.zeros_like(most_kw), where=most_kw > 0)
        hours_used = weighted_sum(hours_per_kw, dropped.values())
        block.within_hours = pyo.Constraint(expr=hours_used <= tranche.max_hours_per_year)
    block.cost = weighted_sum(problem.hours * tranche.cost_per_kwh, dropped.values())
    return block


def boiler_block(problem: Problem, *, is_chosen: bool) -> Any:
    """The gas boiler, of any size, and gas that nothing can replace (eqs. 3.3 and 3.5).

    With no other source of heat, its `heat_kw[t]` is simply the load.
    """
    gas, hours = problem.settings.gas, problem.hours
    block = pyo.Block(concrete=True)
    block.heat_kw = pyo.Var(problem.steps.all if is_chosen else [], bounds=(0, None))

    def yearly(per_kwh_of_gas: np.ndarray | float) -> Any:
        per_kw_of_heat = hours * per_kwh_of_gas / gas.boiler_efficiency
        heat = weighted_sum(per_kw_of_heat, block.heat_kw.values()) if is_chosen else per_kw_of_heat @ problem.heat_kw
        return float((hours * per_kwh_of_gas) @ problem.kw["gas"]) + (heat if is_chosen else float(heat))

    block.cost = yearly(problem.weights.fuel * problem.gas_price) + problem.weights.fuel * 12 * gas.fixed_per_month
    block.co2_kg = yearly(gas.co2_kg_per_kwh)
    return block


def battery_cover_block(problem: Problem, battery: Any, backup_kwh: Any, drop_steps: Sequence[int]) -> Any:
    """`cover_kw[t]` that the battery could add for as long as a drop lasts (eqs. 4.6 and 4.7)."""
    previous, usable = problem.steps.previous, battery.usable_kwh
    drawn_per_kw = (problem.drop_hours * losses_of(problem.bank.losses).drawn_per_delivered).tolist()
    block = pyo.Block(concrete=True)
    block.cover_kw = cover = pyo.Var(drop_steps, bounds=(0, None))

    @block.Constraint(drop_steps)
    def within_power(_: Any, t: int) -> Any:
        return cover[t] + battery.discharge_kw[t] - battery.kw <= 0

    @block.Constraint(drop_steps)
    def within_energy(_: Any, t: int) -> Any:
        return drawn_per_kw[t] * cover[t] - 0.5 * usable[previous[t]] - 0.5 * usable[t] + backup_kwh <= 0

    return block


def whole_units_block(load_kw: Sequence[float], units: Sequence[tuple[float, Any]], others: Sequence[Any]) -> Any:
    """Part of a large unit meets only that part of a small load. `units` has each type's kW and `running`.

    Whole units keep this rule and the next anyway. They bring the relaxed cost close to the real one.
    """
    largest_kw = max((kw for kw, _ in units), default=0)
    block = pyo.Block(concrete=True)

    @block.Constraint([t for t, kw in enumerate(load_kw) if 1e-3 < kw < largest_kw])
    def rule(_: Any, t: int) -> Any:
        useful_kw = sum(min(kw, load_kw[t]) * running[t] for kw, running in units)
        return useful_kw + sum(flow[t] for flow in others) >= load_kw[t]

    return block


def outlet_block(load_kw: Sequence[float], minimums: Sequence[tuple[float, Any]], outlets: Sequence[Any]) -> Any:
    """What a unit's minimum load gives beyond the site's load must be stored or exported."""
    largest_kw = max(kw for kw, _ in minimums)
    block = pyo.Block(concrete=True)

    @block.Constraint([t for t, kw in enumerate(load_kw) if kw < largest_kw - 1e-3])
    def rule(_: Any, t: int) -> Any:
        beyond_kw = sum((kw - load_kw[t]) * running[t] for kw, running in minimums if kw > load_kw[t])
        return beyond_kw - sum(flow[t] for flow in outlets) <= 0

    return block


def peak_block(
    problem: Problem, grid: Any, installed_kw: float, units: Sequence[tuple[float, Any]], others: Sequence[Any]
) -> Any:
    """A peak is at least the load of its busiest dark step, less all the units. So holding a lighter step to that peak
    takes a whole unit, where a relaxed answer would run only the part that it needs (a mixing inequality).
    """
    load_kw, largest_kw = problem.electric_kw.tolist(), max(kw for kw, _ in units)
    steps_of_peak = defaultdict(list)
    for peak, t in grid.within_peak:
        steps_of_peak[peak].append(t)
    block = pyo.Block(concrete=True)
    block.rules = pyo.ConstraintList()
    for peak, steps in steps_of_peak.items():
        busiest = max(steps, key=lambda t: (problem.kw["pv"][t] < 0.01, load_kw[t]))
        for t in steps:
            above_kw = load_kw[t] - (load_kw[busiest] - installed_kw)
            if t != busiest and 1e-3 < above_kw < largest_kw:
                useful_kw = sum(min(kw, above_kw) * running[t] for kw, running in units)
                helped_kw = sum(flow[t] + flow[busiest] for flow in others)
                block.rules.add(grid.peak_kw[peak] + useful_kw + helped_kw >= load_kw[t])
    return block
