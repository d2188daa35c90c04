"""The least that a design's first year could cost, if its battery were run with knowledge of the whole year."""

from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from sunsize.components.battery.bank import bank_of
from sunsize.components.battery.block import battery_block
from sunsize.components.battery.settings import BatteryUnits
from sunsize.solver.model import Solver, values, weighted_sum
from sunsize.solver.steps import Steps
from sunsize.studies.household.home import Home
from sunsize.studies.household.lives import Design
from sunsize.tariffs.block import approximations, grid_block


class Yardstick(NamedTuple):
    bill: float
    is_least: bool  # otherwise some dispatch may cost less still


def perfect_dispatch(home: Home, product: BatteryUnits, design: Design) -> Yardstick | None:
    """The battery may also sell to the grid, and PV may be curtailed. None if the solver runs out of time."""
    schedule = home.schedule.for_array(design.pv_units * home.settings.pv.module_kw if home.settings.pv else 0)
    load_kw, pv_kw = home.net_load_kw, np.maximum(home.pv_kw(design), 0)
    steps = Steps(len(load_kw), schedule.step_hours)
    bank = bank_of(product, home.existing_battery)
    kwh = bank.kwh(design.battery_units * product.module_kwh)
    kw = bank.kw(design.battery_units * product.module_kw) if product.module_kw else None
    most_flow_kw = kw or kwh / steps.hours / bank.losses.round_trip_efficiency
    sells_all = home.tariff.export.rule == "buy_all_sell_all"
    short_kw = load_kw if sells_all else load_kw - pv_kw
    # Curtailing can gain only under an export limit or a negative price. Elsewhere its variables just slow the solve.
    may_curtail = (
        schedule.tariff.export.limit_kw is not None or min(schedule.export_price.min(), schedule.import_price.min()) < 0
    )
    spare_kw = (np.zeros_like(pv_kw) if sells_all else pv_kw) + np.maximum(-load_kw, 0) if may_curtail else 0 * pv_kw
    most_import_kw = np.maximum(short_kw + spare_kw + most_flow_kw, 0)
    most_export_kw = np.maximum(-short_kw + (0 if sells_all else most_flow_kw), 0)

    model = pyo.ConcreteModel()
    model.battery = battery = battery_block(steps, bank.losses, kwh, kw)
    model.grid = grid = grid_block(
        steps, schedule, most_import_kw, most_export_kw, usual_import_kw=np.maximum(short_kw, 0)
    )
    short, spare = short_kw.tolist(), spare_kw.tolist()

    @model.Constraint(steps.all)
    def balance(_: Any, t: int) -> Any:
        flows = (grid.import_kw[t], grid.export_kw[t], battery.discharge_kw[t], battery.charge_kw[t])
        supplied_kw = weighted_sum((1, -1, 1, -1), flows)
        return (short[t], supplied_kw, short[t] + spare[t]) if spare[t] else supplied_kw == short[t]

    model.cost = pyo.Objective(expr=grid.cost)
    solution = Solver(model).solve()
    if solution.status != "optimal" or solution.objective is None:
        return None
    # The solver may buy and sell in one step where selling pays more, which no meter allows.
    net_kw = values(grid.import_kw) - values(grid.export_kw)
    bought_kw, sold_kw = np.maximum(net_kw, 0), np.maximum(-net_kw, 0)
    reached = home.biller.settle(home.biller.read(bought_kw, sold_kw)).yearly
    is_least = reached <= solution.objective + 0.01 + 1e-4 * abs(reached) and not approximations(schedule)
    if sells_all:
        reached = home.biller.settle(
            home.biller.read(bought_kw, np.minimum(sold_kw + pv_kw, schedule.tariff.export.most_kw))
        ).yearly
    return Yardstick(reached + (home.lost_in_netting.yearly if home.lost_in_netting else 0), is_least)
