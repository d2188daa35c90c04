"""The tables that describe a plan's best design."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sunsize.economics.cash_flows import CashFlows, cash_flows
from sunsize.economics.discounting import mirr, payback_years, rates_of
from sunsize.results.design_rows import Appraisal, design_rows_over_years
from sunsize.studies.household.choice import Choice, Chooser
from sunsize.studies.household.home import Home
from sunsize.studies.household.investment import assets_of
from sunsize.studies.household.lives import Lives, mean_lives
from sunsize.studies.household.search import spread_over

_MOST_PV_SIZES, _MOST_BATTERY_SIZES = 31, 8


def design_row(home: Home, choice: Choice) -> dict[str, Any]:
    settings, design, (battery, mode) = home.settings, choice.design, choice.storage
    has_battery = battery is not None and design.battery_units > 0
    return {
        "tariff": home.tariff.name,
        "pv_kw": round(design.pv_units * settings.pv.module_kw, 9) if settings.pv else 0.0,
        "pv_units": design.pv_units,
        "tilt_deg": home.sunlight.tilts_deg[design.tilt] if design.pv_units else np.nan,
        "azimuth_deg": home.sunlight.azimuths_deg[design.azimuth] if design.pv_units else np.nan,
        "battery": battery if has_battery else None,
        "battery_units": design.battery_units,
        "battery_kwh": 0.0
        if battery is None
        else round(design.battery_units * settings.batteries[battery].module_kwh, 9),
        "mode": mode if has_battery else None,
        "npv": round(choice.npv, 6) + 0.0,  # so that installing nothing is worth exactly nothing
    }


def cash_flows_of(chooser: Chooser, life: Lives, baseline: Lives) -> CashFlows:
    (battery, _), (pv_units, battery_units, *_) = chooser.best.storage, chooser.best.design
    assets = assets_of(
        chooser.settings, battery, pv_units, battery_units, life.battery_life_years[0], life.production_kwh[0]
    )
    return cash_flows(assets, chooser.settings.finance, bill_savings=(baseline.yearly_bill - life.yearly_bill)[0])


def shared_rows(
    chooser: Chooser, flows: Mapping[int, CashFlows], cheapest: Home, *, best: bool
) -> dict[str, pd.DataFrame]:
    """`flows` are by weather year, and `cheapest` is the home on the baseline's tariff in the first."""
    choice, row = chooser.best, design_row(chooser.home, chooser.best)
    if row["battery"] is not None:
        row["battery_kw"] = row["battery_units"] * chooser.settings.batteries[row["battery"]].module_kw or None
    by_year = {}
    for number, (home, baseline) in zip(flows, chooser.years, strict=True):
        served_kwh = home.load_kw.sum() * home.schedule.step_hours * home.ageing.load_share + home.tariff.controlled_kwh
        by_year[number] = Appraisal(flows[number], served_kwh, baseline.yearly_bill[0])

    def rerun(sun_share: float, load_share: float) -> CashFlows:
        home = chooser.home.scaled(sun_share, load_share)
        before = home if cheapest is chooser.home else cheapest.scaled(sun_share, load_share)
        return cash_flows_of(chooser, home.lives(choice.storage, [choice.design]), before.baseline)

    return design_rows_over_years(by_year, row, rerun if best else None, option=chooser.home.tariff.name, best=best)


def cash_flow_rows(chooser: Chooser, life: Lives, flows: CashFlows) -> pd.DataFrame:
    inflation, lines = rates_of(flows.finance).inflation, flows.amounts
    total = np.sum(list(lines.values()), axis=0)
    own_columns = ("capital", "rebate", "om", "replacement", "bill_savings")
    columns = {
        "year": np.arange(len(total)),
        "bill_before": np.append(0, chooser.baseline.yearly_bill[0] * inflation),
        "bill_after": np.append(0, life.yearly_bill[0] * inflation),
        "capital": 0 - lines["capital"] - lines["rebate"],
        "upkeep": 0 - lines["om"],
        "replacements": 0 - lines["replacement"],
        "other_income": np.sum([amounts for line, amounts in lines.items() if line not in own_columns], axis=0),
        "cash_flow": total,
        "cumulative_cash_flow": total.cumsum(),
        "cumulative_npv": np.sum(list(flows.present_values.values()), axis=0).cumsum(),
        "battery_capacity_kwh": [design_row(chooser.home, chooser.best)["battery_kwh"], *life.capacity_kwh[0]],
    }
    return pd.DataFrame(columns)


def summary_row(chooser: Chooser, life: Lives, first_years: Sequence[pd.DataFrame], flows: CashFlows) -> dict[str, Any]:
    """`first_years` has the first year's steps in each weather year."""
    home, design, steps = chooser.home, chooser.best.design, pd.concat(first_years)
    hours, load_kw = home.schedule.step_hours / len(first_years), steps["load_kw"]
    kwh = steps.sum() * hours
    used_kwh, own_surplus_kwh = (side.clip(lower=0).sum() * hours for side in (load_kw, -load_kw))
    lost_kwh = max(kwh["export_kw"] + kwh["curtailed_kw"] - own_surplus_kwh, 0)
    before, after = chooser.baseline.yearly_bill[0, 0], life.yearly_bill[0, 0]
    row = design_row(home, chooser.best) | {
        "capital_cost": flows.capital_cost,
        "bill_before": before,
        "bill_without_system": mean_lives([year.home.baseline for year in chooser.years]).yearly_bill[0, 0],
        "bill_after": after,
        "savings": before - after,
        "pv_kwh": kwh["pv_kw"],
        "import_kwh": life.bills.import_kwh[0, 0].sum(),
        "export_kwh": life.bills.export_kwh[0, 0].sum(),
        "self_consumption": max(1 - lost_kwh / kwh["pv_kw"], 0) if kwh["pv_kw"] > 0 else None,
        "self_sufficiency": (used_kwh - kwh["import_kw"]) / (used_kwh + home.tariff.controlled_kwh)
        if used_kwh
        else None,
    }
    if design.pv_units or design.battery_units:
        row["mirr"] = mirr(flows.unlevered, rates_of(flows.finance).nominal_discount_rate)
        row["payback_years"] = flows.payback_years
        row["discounted_payback_years"] = payback_years(flows.unlevered_present_value)
    return row


def monthly(life: Lives, baseline: Lives) -> pd.DataFrame:
    bills = life.bills
    columns = {"bill_before": baseline.bills.total, "bill_after": bills.total}
    columns |= {"import_kwh": bills.import_kwh, "export_kwh": bills.export_kwh}
    return pd.DataFrame({"month": range(1, 13)} | {name: values[0, 0] for name, values in columns.items()})


def break_even(chooser: Chooser, best_npv_without_battery: float) -> pd.DataFrame:
    rows = []
    for battery in dict.fromkeys(choice.storage.battery for choice in chooser.with_battery):
        assert battery is not None
        product = chooser.settings.batteries[battery]
        rivals = (chooser.without_battery.npv, best_npv_without_battery)
        price, overall = (chooser.break_even_unit_price(battery, npv) for npv in rivals)
        rows.append((battery, product.module_price, price, price and price / product.module_kwh, overall))
    prices = ["unit_price", "break_even_unit_price", "break_even_price_per_kwh", "overall_break_even_unit_price"]
    return pd.DataFrame(rows, columns=["battery", *prices]).astype(dict.fromkeys(prices, float))


def sizes(chooser: Chooser) -> pd.DataFrame:
    best = chooser.best
    stored = best if best.design.battery_units else max(chooser.with_battery, key=lambda c: c.npv, default=best)
    space = chooser.spaces(stored.storage)[-1]
    facing = best.design if best.design.pv_units else chooser.best_with_panels
    least_pv = chooser.settings.pv.unit_range[0] if chooser.settings.pv else 0
    panels = sorted({best.design.pv_units, *spread_over(least_pv, space.most.pv_units, _MOST_PV_SIZES)})
    batteries = [stored.design.battery_units, *spread_over(0, space.most.battery_units, _MOST_BATTERY_SIZES)]
    designs = [facing._replace(pv_units=n, battery_units=count) for count in sorted(set(batteries)) for n in panels]
    if chooser.home.needs_controller(stored.storage):  # too slow for every size, so those that the search ran
        alone, bare = chooser.home.no_new_battery, [one for one in designs if not one.battery_units]
        is_slow = chooser.home.needs_controller(alone)
        runs = {alone: chooser.tried(alone) if is_slow else bare, stored.storage: chooser.tried(stored.storage)}
    else:
        runs = {stored.storage: designs}
    values = {
        design[:2]: Choice(stored.storage, design, npv)
        for storage, some in runs.items()
        for npv, design in sorted(zip(chooser.npv(storage, some).tolist(), some, strict=True))
    }
    rows = [design_row(chooser.home, values[size]) for size in sorted(values, key=lambda size: size[::-1])]
    return pd.DataFrame(rows)[["battery", "mode", "pv_kw", "battery_kwh", "npv"]]
