"""A design's cash flow: its replay against that of business as usual, through the years."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sunsize.components.costs import asset_of
from sunsize.economics.cash_flows import cash_flows
from sunsize.economics.discounting import rates_of
from sunsize.results.design_rows import design_rows
from sunsize.studies.microgrid.accounts import accounts_of
from sunsize.studies.microgrid.operation import Operation
from sunsize.tariffs.baseline import at_each_years_prices, total_and_feed_in
from sunsize.timeline.ageing import Ageing, Condition

Replay = Callable[[Operation, Condition], Operation]  # a plan, run through the recorded year in that condition

_LINES = ("gas", "fuel", "upkeep", "carbon_tax", "demand_response")


class OtherYears(NamedTuple):
    """Years on another tariff, with the design and the baseline as they are run on it."""

    years: slice
    plan: Operation
    baseline: Operation
    replay: Replay


def appraised(
    plan: Operation, baseline: Operation, ageing: Ageing, replay: Replay, others: Sequence[OtherYears] = ()
) -> dict[str, pd.DataFrame]:
    """Rows by table. Gas counts by what the design changes, so that the NPC and LCOE are those of electricity."""
    problem, design = plan.problem, plan.design
    finance, fuel_growth = problem.settings.finance, rates_of(problem.settings.finance).fuel_price_growth
    before = _by_year(baseline, ageing._replace(**_as_new(baseline, ageing)), replay)
    after = _by_year(plan, ageing._replace(**_as_new(plan, ageing)), replay)
    for other in others:
        for figures, own in ((before, other.baseline), (after, other.plan)):
            for name, yearly in _by_year(own, ageing._replace(**_as_new(own, ageing)), other.replay).items():
                figures[name][other.years] = yearly[other.years]
    saved = {line: before[line] - after[line] for line in ("bill", *_LINES)}
    assets = [
        replace(asset_of(item.equipment, design.kw(name), design.kwh(name), after[name], item.life_years), om=0.0)
        for name, item in problem.items.items()
        if design.has(name) and not item.exists
    ]
    flows = cash_flows(
        assets,
        finance,
        bill_savings=saved["bill"] + saved["gas"] * fuel_growth,
        fuel=saved["fuel"] * fuel_growth,
        om=saved["upkeep"],
        other=saved["carbon_tax"] + saved["demand_response"],
    )
    old = baseline.design
    sizes = {
        "pv_kw": design.kw("pv") - old.kw("pv"),
        "battery_kwh": design.kwh("battery") - old.kwh("battery"),
        "battery_kw": design.kw("battery") - old.kw("battery"),
        "generator_kw": design.generator_kw - old.generator_kw,
    }
    baseline_cost = before["bill"] + before["fuel"] * fuel_growth + sum(before[line] for line in _LINES[2:])
    return design_rows(
        flows, {name: max(size, 0.0) for name, size in sizes.items()}, after["served_kwh"], baseline_cost
    )


def _as_new(plan: Operation, ageing: Ageing) -> dict[str, np.ndarray]:
    """What a plan does not have needs no replays at other ages."""
    known = plan.problem.year.condition
    lacking = [f"{item}_share" for item in ("pv", "battery") if not plan.design.has(item)]
    return {share: np.full_like(ageing.load_share, getattr(known, share)) for share in lacking}


def _by_year(plan: Operation, ageing: Ageing, replay: Replay) -> dict[str, np.ndarray]:
    """The bill at each year's prices, the other costs at today's, the load served, and each item's output."""
    problem = plan.problem

    def figures(condition: Condition) -> np.ndarray:
        operation = replay(plan, condition)
        accounts, year = accounts_of(operation), operation.problem
        served_kwh = (
            year.hours @ (year.electric_kw - operation.dropped(electric=True)) + year.schedule.tariff.controlled_kwh
        )
        outputs = [accounts.output_kwh.get(name, 0.0) for name in problem.items]
        bill = total_and_feed_in(accounts.bill, year.schedule.tariff)
        return np.array([*bill, *(accounts.lines[line] for line in _LINES), served_kwh, *outputs])

    yearly = ageing.by_year(figures, problem.year.condition)
    bill = at_each_years_prices(yearly[:2], problem.settings.finance)
    return dict(zip(("bill", *_LINES, "served_kwh", *problem.items), (bill, *yearly[2:]), strict=True))
