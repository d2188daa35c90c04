"""The tables that describe a plan's best design."""

from typing import Any

import numpy as np
import pandas as pd

from sunsize.economics.discounting import mirr, payback_years
from sunsize.studies.household.choice import Choice, Chooser
from sunsize.studies.household.money import costs_of, grown
from sunsize.studies.household.plan import Life, Plan
from sunsize.studies.household.search import spread_over

_MOST_PV_SIZES, _MOST_BATTERY_SIZES = 31, 8


def design_row(plan: Plan, choice: Choice) -> dict[str, Any]:
    settings, design, (battery, mode) = plan.settings, choice.design, choice.storage
    has_battery = battery is not None and design.battery_units > 0
    return {
        "tariff": plan.tariff.name,
        "pv_kw": round(design.pv_units * settings.pv.kit_kw, 9) if settings.pv else 0.0,
        "pv_units": design.pv_units,
        "tilt_deg": plan.sunlight.tilts_deg[design.tilt] if design.pv_units else np.nan,
        "azimuth_deg": plan.sunlight.azimuths_deg[design.azimuth] if design.pv_units else np.nan,
        "battery": battery if has_battery else None,
        "battery_units": design.battery_units,
        "battery_kwh": 0.0
        if battery is None
        else round(design.battery_units * settings.batteries[battery].pack_kwh, 9),
        "mode": mode if has_battery else None,
        "npv": round(choice.npv, 6) + 0.0,  # so that installing nothing is worth exactly nothing
    }


def cash_flows(chooser: Chooser, life: Life) -> pd.DataFrame:
    settings, best = chooser.settings, chooser.best
    costs = costs_of(settings, best.storage.battery, best.design.pv_units, best.design.battery_units)
    before = grown(settings, np.full(settings.finance.years, chooser.baseline_bill))
    after = grown(settings, life.bills.total.sum(axis=-1))
    flows, years = before - after - costs.total, np.arange(len(before))
    return pd.DataFrame({"year": years, "bill_before": before, "bill_after": after, **costs._asdict()}).assign(
        cash_flow=flows,
        cumulative_cash_flow=flows.cumsum(),
        cumulative_npv=(flows / (1 + settings.finance.discount_rate) ** years).cumsum(),
        battery_capacity_kwh=[design_row(chooser.plan, best)["battery_kwh"], *life.capacity_kwh],
    )


def summary_row(chooser: Chooser, life: Life, flows: pd.DataFrame) -> dict[str, Any]:
    plan, design, rate = chooser.plan, chooser.best.design, chooser.settings.finance.discount_rate
    kwh = life.first_year.sum() * plan.schedule.step_hours
    load_kw = life.first_year["load_kw"]
    used_kwh, own_surplus_kwh = (side.clip(lower=0).sum() * plan.schedule.step_hours for side in (load_kw, -load_kw))
    lost_kwh = max(kwh["export_kw"] + kwh["curtailed_kw"] - own_surplus_kwh, 0)
    cash, after = flows["cash_flow"].to_numpy(), float(life.bills.total[0].sum())
    row = design_row(plan, chooser.best) | {
        "capital_cost": flows["capital"].sum(),
        "bill_before": chooser.baseline_bill,
        "bill_without_system": plan.monthly_without_system.sum(),
        "bill_after": after,
        "savings": chooser.baseline_bill - after,
        "pv_kwh": kwh["pv_kw"],
        "import_kwh": kwh["import_kw"],
        "export_kwh": kwh["export_kw"],
        "self_consumption": max(1 - lost_kwh / kwh["pv_kw"], 0) if kwh["pv_kw"] > 0 else None,
        "self_sufficiency": 1 - kwh["import_kw"] / used_kwh if used_kwh else None,
    }
    if design.pv_units or design.battery_units:
        row["mirr"] = mirr(cash, rate)
        row["payback_years"], row["discounted_payback_years"] = payback_years(cash), payback_years(cash, rate)
    return row


def monthly(life: Life, before: np.ndarray) -> pd.DataFrame:
    bills = life.bills
    columns = {"bill_after": bills.total[0], "import_kwh": bills.import_kwh[0], "export_kwh": bills.export_kwh[0]}
    return pd.DataFrame({"month": range(1, 13), "bill_before": before, **columns})


def break_even(chooser: Chooser, best_npv_without_battery: float) -> pd.DataFrame:
    rows = []
    for battery in dict.fromkeys(choice.storage.battery for choice in chooser.with_battery):
        assert battery is not None
        product = chooser.settings.batteries[battery]
        rivals = (chooser.without_battery.npv, best_npv_without_battery)
        price, overall = (chooser.break_even_unit_price(battery, npv) for npv in rivals)
        rows.append((battery, product.pack_cost, price, price and price / product.pack_kwh, overall))
    prices = ["unit_price", "break_even_unit_price", "break_even_price_per_kwh", "overall_break_even_unit_price"]
    return pd.DataFrame(rows, columns=["battery", *prices]).astype(dict.fromkeys(prices, float))


def sizes(chooser: Chooser) -> pd.DataFrame:
    best = chooser.best
    stored = best if best.design.battery_units else max(chooser.with_battery, key=lambda c: c.npv, default=best)
    space = chooser.spaces(stored.storage)[-1]
    facing = best.design if best.design.pv_units else chooser.best_with_panels
    least_pv = chooser.settings.pv.unit_range[0] if chooser.settings.pv else 0
    panels = sorted({best.design.pv_units, *spread_over(least_pv, space.most.pv_units, _MOST_PV_SIZES)})
    packs = [stored.design.battery_units, *spread_over(0, space.most.battery_units, _MOST_BATTERY_SIZES)]
    designs = [facing._replace(pv_units=n, battery_units=count) for count in sorted(set(packs)) for n in panels]
    values = chooser.npv(stored.storage, designs)
    rows = [design_row(chooser.plan, Choice(stored.storage, *pair)) for pair in zip(designs, values, strict=True)]
    return pd.DataFrame(rows)[["battery", "mode", "pv_kw", "battery_kwh", "npv"]]
