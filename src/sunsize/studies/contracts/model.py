"""The owner's least cost as a linear model.

All power meets at the owner's board, so the model has one balance a step and no flow from each source to each user:
`flows.py` works those out afterwards.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from sunsize.components.battery.block import battery_block
from sunsize.components.pv.block import pv_block
from sunsize.solver.model import weighted_sum
from sunsize.solver.plain import OneWay
from sunsize.solver.steps import Steps
from sunsize.studies.contracts.fleet import Fleet
from sunsize.studies.contracts.problem import Site
from sunsize.studies.contracts.terms import Terms
from sunsize.tariffs.block import grid_block


def model_with(site: Site, pools: int, terms: Terms) -> Any:
    """The whole model. Its objective is the owner's loss against the baseline."""
    model = build_model(site, pools)
    for bounds, setter in ((terms.lower, "setlb"), (terms.upper, "setub")):
        for name, limits in bounds.items():
            for variable, limit in zip(model.find_component(name).values(), limits.tolist(), strict=True):
                getattr(variable, setter)(limit)
    priced = sum(weighted_sum(cost, model.find_component(name).values()) for name, cost in terms.cost.items())
    model.cost.expr += priced + terms.fixed_cost
    incentive = weighted_sum(terms.incentive, model.pv.used_kw.values())
    model.objective.expr = model.cost - incentive - site.meter.bill_before.yearly
    return model


def build_model(site: Site, pools: int) -> Any:
    """With no buyers yet. `served_kw` is the owner's load and the guarantees.

    `extra_kw`, by pool and then by step, is sold on top.
    """
    steps, load_kw = Steps(len(site.index), site.step_hours), site.meter.load_kw
    model = pyo.ConcreteModel()
    model.pv = pv_block(steps, site.generation_kw, 1)
    model.grid = grid_block(
        steps,
        site.meter.schedule,
        site.most_import_kw(load_kw + site.most_sold_kw),
        site.most_export_kw(load_kw),
        usual_import_kw=np.maximum(load_kw - site.generation_kw, 0),
    )
    model.served_kw = pyo.Var(steps.all, bounds=lambda _, t: (float(load_kw[t]),) * 2)
    model.extra_kw = pyo.Var(range(pools * steps.count), bounds=(0, 0))
    sources = [model.pv.used_kw, model.grid.import_kw]
    users = [model.served_kw, model.grid.export_kw]
    cost = model.grid.cost
    model.one_way = [OneWay(model.grid.import_kw, model.grid.export_kw)]

    if site.battery:
        model.battery = battery = battery_block(steps, site.battery.losses, site.battery.kwh, site.battery.kw)
        model.one_way.append(OneWay(battery.charge_kw, battery.discharge_kw))
        sources.append(battery.discharge_kw)
        users.append(battery.charge_kw)
        cost += _worth(np.full(steps.count, site.battery.wear_cost_per_kwh), battery.discharge_kw, steps)
    if site.fleet:
        model.cars = _cars(site.fleet, steps)
        users.append(model.cars.total_charge_kw)
    if site.fleet and site.v2x:
        model.v2x = _v2x(model, site.fleet, steps, pools)
        sources.append(model.v2x.total_kw)
        model.one_way.append(OneWay(model.cars.charge_kw, model.cars.discharge_kw))
        cost += model.v2x.cost

    if site.battery and not site.battery.export:
        sellable = [
            source for source in sources if source is not model.grid.import_kw and source is not battery.discharge_kw
        ]
        model.battery_sells_nothing = pyo.Constraint(
            steps.all, rule=lambda _, t: model.grid.export_kw[t] - sum(source[t] for source in sellable) <= 0
        )

    flows = [list(flow.values()) for flow in (*sources, *users)]
    extra = list(model.extra_kw.values())
    flows += [extra[pool * steps.count : (pool + 1) * steps.count] for pool in range(pools)]
    signs = [1] * len(sources) + [-1] * (len(users) + pools)
    in_step = list(zip(*flows, strict=True))
    model.balance = pyo.Constraint(steps.all, rule=lambda _, t: weighted_sum(signs, in_step[t]) == 0)
    model.cost = pyo.Expression(expr=cost)
    model.objective = pyo.Objective(expr=model.cost)
    return model


def _worth(price: np.ndarray, flow_kw: Any, steps: Steps) -> Any:
    return weighted_sum(price * steps.hours, flow_kw.values()) if price.any() else 0.0


def _cars(fleet: Fleet, steps: Steps) -> Any:
    """Each car gets its due by the time that it leaves. `short_kwh` is freed only to find out why it cannot."""
    slots, stays = range(len(fleet.stay)), np.unique(fleet.stay).tolist()
    most_kw, due_kwh = fleet.most_kw.tolist(), fleet.stays["due_kwh"].tolist()
    cars = pyo.Block(concrete=True)
    cars.charge_kw = pyo.Var(slots, bounds=lambda _, slot: (0, most_kw[slot]))
    cars.short_kwh = pyo.Var(stays, bounds=(0, 0))
    cars.total_charge_kw = _total(fleet, steps)
    cars.adds_up = _adding_up(fleet, cars.charge_kw, cars.total_charge_kw)
    if fleet.settings.v2x:
        _add_stores(cars, fleet, steps)
    else:
        of_stay = _grouped(cars.charge_kw, fleet.stay)
        cars.gets_its_due = pyo.Constraint(
            stays, rule=lambda _, stay: steps.hours * sum(of_stay[stay]) + cars.short_kwh[stay] == due_kwh[stay]
        )
    return cars


def _add_stores(cars: Any, fleet: Fleet, steps: Steps) -> None:
    """`gained_kwh[slot]` is what a car's battery holds at the end of a slot, over what it came with."""
    slots, stay, losses = range(len(fleet.stay)), fleet.stay, fleet.losses
    arrival_kwh, capacity_kwh, due_kwh = fleet.stays[["arrival_kwh", "capacity_kwh", "due_kwh"]].to_numpy(float).T
    is_first, is_last = (fleet.position == 0).tolist(), np.append(stay[1:] != stay[:-1], True)
    on_leaving = (due_kwh * losses.stored_per_charged)[stay]
    least = np.where(is_last, on_leaving, (fleet.floor_kwh - arrival_kwh)[stay]).tolist()
    most = np.where(is_last, on_leaving, (capacity_kwh - arrival_kwh)[stay]).tolist()
    cars.discharge_kw = pyo.Var(slots, bounds=lambda _, slot: cars.charge_kw[slot].bounds)
    cars.gained_kwh = gained = pyo.Var(slots, bounds=lambda _, slot: (least[slot], most[slot]))
    stored_per_kw, drawn_per_kw = losses.stored_per_charged * steps.hours, losses.drawn_per_delivered * steps.hours

    @cars.Constraint(slots)
    def balance(_: Any, slot: int) -> Any:
        change = stored_per_kw * cars.charge_kw[slot] - drawn_per_kw * cars.discharge_kw[slot] - gained[slot]
        if not is_first[slot]:
            change += gained[slot - 1]
        if is_last[slot]:
            change += losses.stored_per_charged * cars.short_kwh[int(stay[slot])]
        return change == 0


def _v2x(model: Any, fleet: Fleet, steps: Steps, pools: int) -> Any:
    """Where the cars' power goes, as each use has its own price. The owner pays for wear, and sells the refill."""
    busy = np.unique(fleet.step).tolist()
    v2x = pyo.Block(concrete=True)
    v2x.total_kw = _total(fleet, steps)
    v2x.adds_up = _adding_up(fleet, model.cars.discharge_kw, v2x.total_kw)
    v2x.to_site_kw, v2x.to_grid_kw = pyo.Var(busy, bounds=(0, None)), pyo.Var(busy, bounds=(0, None))
    v2x.to_buyers_kw = pyo.Var(range(pools), busy, bounds=(0, 0))

    @v2x.Constraint(busy)
    def all_is_used(_: Any, t: int) -> Any:
        to_buyers_kw = sum(v2x.to_buyers_kw[pool, t] for pool in range(pools))
        return v2x.to_site_kw[t] + v2x.to_grid_kw[t] + to_buyers_kw - v2x.total_kw[t] == 0

    @v2x.Constraint(busy)
    def within_own_use(_: Any, t: int) -> Any:
        stored_kw = model.battery.charge_kw[t] if hasattr(model, "battery") else 0
        return v2x.to_site_kw[t] - model.served_kw[t] - model.cars.total_charge_kw[t] - stored_kw <= 0

    v2x.within_export = pyo.Constraint(busy, rule=lambda _, t: v2x.to_grid_kw[t] - model.grid.export_kw[t] <= 0)

    @v2x.Constraint(range(pools), busy)
    def within_sales(_: Any, pool: int, t: int) -> Any:
        return v2x.to_buyers_kw[pool, t] - model.extra_kw[pool * steps.count + t] <= 0

    cost = _worth(np.full(steps.count, fleet.settings.wear_cost_per_kwh), v2x.total_kw, steps)
    for price, flow_kw in ((fleet.v2x_price, v2x.to_site_kw), (fleet.export_price, v2x.to_grid_kw)):
        cost += _worth((price - fleet.buy_back_price(price))[busy], flow_kw, steps)
    v2x.cost = pyo.Expression(expr=cost)
    return v2x


def _total(fleet: Fleet, steps: Steps) -> Any:
    most_kw = fleet.by_step(fleet.most_kw).tolist()
    return pyo.Var(steps.all, bounds=lambda _, t: (0, most_kw[t]))


def _adding_up(fleet: Fleet, slot_kw: Any, total_kw: Any) -> Any:
    of_step = _grouped(slot_kw, fleet.step)
    return pyo.Constraint(sorted(of_step), rule=lambda _, t: sum(of_step[t]) - total_kw[t] == 0)


def _grouped(by_slot: Any, group_of_slot: np.ndarray) -> dict[int, list[Any]]:
    groups: dict[int, list[Any]] = {}
    for group, variable in zip(group_of_slot.tolist(), by_slot.values(), strict=True):
        groups.setdefault(group, []).append(variable)
    return groups
