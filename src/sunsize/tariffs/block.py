"""A grid connection in an optimisation, priced as `billing.py` prices it."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo

from sunsize.solver.steps import Steps
from sunsize.tariffs.block_demand import demand_charges
from sunsize.tariffs.block_energy import energy_costs, kwh_kept_at_handover
from sunsize.tariffs.block_meter import Meter
from sunsize.tariffs.model import Tier
from sunsize.tariffs.schedule import Schedule


def grid_block(
    steps: Steps,
    schedule: Schedule,
    most_import_kw: np.ndarray | float,
    most_export_kw: np.ndarray | float,
    *,
    usual_import_kw: np.ndarray | float = 0.0,
    step_of: np.ndarray | None = None,
    extra_demand_kw: Mapping[int, Any] | None = None,
    array_kw: Any = None,
) -> Any:
    """`import_kw[t]`, `export_kw[t]`, and their `cost` over the schedule. Nothing here stops both flows in one step.

    `cost` is the bill once it is minimised, but for what `approximations` lists. A falling price is taken at the tier
    that `usual_import_kw` reaches. `step_of` gives the model's step for each of the schedule's, where they differ, as
    with typical days. `extra_demand_kw[t]` counts towards demand charges but is not bought. `array_kw`, a number or an
    expression, is the new PV, for the tariff's `limit_share`.
    """
    export = schedule.tariff.export
    has_share = export.limit_share is not None and array_kw is not None
    is_sized = has_share and not pyo.is_constant(array_kw)
    limit_kw = export.most_kw_from(pyo.value(array_kw)) if has_share and not is_sized else export.most_kw
    most_export_kw = np.minimum(most_export_kw, limit_kw)
    most_in, most_out = (np.broadcast_to(most, steps.count).tolist() for most in (most_import_kw, most_export_kw))

    grid = pyo.Block(concrete=True)
    grid.import_kw = pyo.Var(steps.all, bounds=lambda _, t: (0, most_in[t]))
    grid.export_kw = pyo.Var(steps.all, bounds=lambda _, t: (0, most_out[t]))
    if is_sized:
        exporting = [t for t in steps.all if most_out[t] > 0]
        grid.within_share = pyo.Constraint(
            exporting, rule=lambda _, t: grid.export_kw[t] <= export.limit_share * (export.existing_array_kw + array_kw)
        )
    step_of = np.arange(steps.count) if step_of is None else step_of
    meter = Meter(grid, schedule, step_of, np.broadcast_to(usual_import_kw, steps.count)[step_of])

    fixed = schedule.by_bill(schedule.fixed_charge).tolist()
    energy_of_bills, true_up = energy_costs(meter)
    bills = [energy + fixed[bill] for bill, energy in enumerate(energy_of_bills)]
    for month, charge in demand_charges(meter, extra_demand_kw or {}):
        bills[schedule.bill_of_month[month]] += charge
    never_negative = export.roll_over == "none" and not export.rule.startswith("net_")
    for bill in np.flatnonzero((schedule.minimum > 0) | never_negative):
        bills[bill] = meter.at_least(bills[bill], schedule.minimum[bill])
    billed = meter.at_least(sum(bills), schedule.yearly_minimum) if schedule.yearly_minimum else sum(bills)
    grid.cost = pyo.Expression(expr=billed - true_up)
    return grid


def approximations(schedule: Schedule) -> list[str]:
    """A sentence for each part of the tariff at which a grid block's `cost` may differ from the bill."""
    tariff, export = schedule.tariff, schedule.tariff.export
    bill_of_step = schedule.bill_of_month[schedule.month]
    rates_of_bills = [[tariff.rates[at] for at in np.unique(schedule.rate[bill_of_step == bill])] for bill in range(12)]
    carries_credit = export.rule.startswith("net_") and export.roll_over != "none"
    pays_out = export.true_up_price > 0 or export.unused_credit == "paid"
    has_minimum = schedule.minimum.any() or (tariff.minimum_per_year > 0 and pays_out)
    least_price = (schedule.import_price - schedule.non_bypassable_price).min()
    parts = {
        "energy prices that fall with use": any(_rises(rate.tiers, -1) for rate in tariff.rates),
        "demand prices that fall with the peak": any(
            _rises(charge.tiers, -1) and not charge.steps for charge in tariff.demand_charges
        ),
        "a capacity charge in steps": any(charge.steps for charge in tariff.demand_charges),
        "export prices that rise with the amount": any(_rises(rate.tiers, 1) for rate in export.rates),
        "tiers in kWh for each kW": any(rate.has_limits_per_kw and len(rate.tiers) > 1 for rate in tariff.rates),
        "shared tiers that differ between periods": tariff.shared_tiers
        and any(len({_steps_of(rate.tiers) for rate in rates}) > 1 for rates in rates_of_bills),
        "netting over more than a step": (export.netting_minutes or 0) > schedule.step_hours * 60,
        "a minimum bill with credit that rolls over": carries_credit and has_minimum,
        "negative prices with credit that lapses": export.rule.startswith("net_") and least_price < 0,
    }
    if export.rule == "net_metering" and export.roll_over != "money":
        parts["a true-up price above the retail price"] = export.true_up_price > least_price
        if export.netting == "year":
            parts["kWh netted over the year between periods"] = len(tariff.rates) > 1
        elif export.roll_over == "kwh":
            parts["tiers with kWh that roll over"] = tariff.tiered
            parts["kWh that roll over into a dearer season"] = kwh_kept_at_handover(schedule).sum(axis=2).min() < 1
    if export.true_up_on == "net_surplus" and export.true_up_price > 0:
        parts["a true-up on the net surplus"] = len(tariff.rates) > 1 or export.roll_over == "money"
    return [
        f'Tariff "{tariff.name}" has {part}, which the optimisation only approximates. The costs shown are billed '
        "exactly, but a cheaper answer may exist."
        for part, applies in parts.items()
        if applies
    ]


def _steps_of(tiers: tuple[Tier, ...]) -> tuple[tuple[float, float], ...]:
    """Where the price changes, and by how much."""
    changes = ((lower.limit, round(upper.price - lower.price, 9)) for lower, upper in pairwise(tiers))
    return tuple(change for change in changes if change[1])


def _rises(tiers: tuple[Tier, ...], sign: int) -> bool:
    return any(sign * change > 0 for _, change in _steps_of(tiers))
