"""The `bill` study's part of the report."""

import calendar

import pandas as pd

from sunsize.results.charts import Chart, Series, series_by
from sunsize.results.section import Headline, ScenarioResults, Section, formatted
from sunsize.results.words import named
from sunsize.studies.bill.tables import MONTHLY, YEARLY

_CHARGES = {"energy_charge": "Energy", "demand_charge": "Demand", "fixed_charge": "Fixed", "export_credit": "Exports"}
_MOST_PLANS_DRAWN = 8
_MOST_PLANS_LISTED = 25


def describe(results: ScenarioResults) -> Section:
    plans = results.table(YEARLY.name).sort_values(["incomplete", "total"], kind="stable")
    best, has_pv = plans.iloc[0], results.parameters["pv"] is not None
    money, name = results.money, named(best["tariff"])
    rivals = plans[plans["incomplete"] == best["incomplete"]]
    if len(rivals) == 1:
        answer = f"On {name}, the year costs {money(best['total'])}{' with the panels' * has_pv}."
    else:
        runner_up = rivals.iloc[1]
        answer = (
            f"{'With the panels, the' if has_pv else 'The'} cheapest plan is {name}, at "
            f"{money(best['total'])} a year. The next, {named(runner_up['tariff'])}, costs "
            f"{money(runner_up['total'] - best['total'])} more."
        )
    headings = {"total": "Total a year", **_CHARGES, "export_credit": "Export credit"}
    headings = {"tariff": "Plan"} | {column: f"{text} (money)" for column, text in headings.items()}
    if has_pv:
        before = rivals.loc[rivals["total_without_pv"].idxmin()]
        answer += (
            f" Without them the least is {money(before['total_without_pv'])}, on {named(before['tariff'])}, "
            f"so they save {money(before['total_without_pv'] - best['total'])} a year."
        )
        headings["total_without_pv"] = "Total without PV (money)"
    if pd.notna(best["later_total"]):
        answer += f" Once {name} changes or its discount ends, it costs {money(best['later_total'])} a year."
    if best["incomplete"]:
        answer += f" That leaves out a charge that could not be billed: {best['left_out']}."
    elif len(rivals) < len(plans):
        answer += f" Plans that could not be billed in full are ranked last: {len(plans) - len(rivals):,}."
    if len(plans) > _MOST_PLANS_LISTED:
        answer += f" The table shows the first {_MOST_PLANS_LISTED}, and `bill_yearly` has all {len(plans):,}."
    listed = plans.head(_MOST_PLANS_LISTED)
    for column, heading in {"title": "Name", "later_total": "Total later on (money)", "left_out": "Not billed"}.items():
        headings |= {column: heading} if listed[column].notna().any() else {}
    table = formatted(listed, headings | {"import_kwh": "Bought (kWh)", "export_kwh": "Sold (kWh)"})

    drawn = plans.head(_MOST_PLANS_DRAWN)
    months = results.table(MONTHLY.name)
    months = months[months["tariff"].isin(drawn["tariff"])]
    months = months.assign(month=[calendar.month_abbr[month] for month in months["month"]])
    note = f"The {len(drawn)} cheapest plans." if len(drawn) < len(plans) else ""
    own = months[months["tariff"] == best["tariff"]]
    charts = [Chart(f"Monthly charges on {name}", "Month", "Cost a month (money)", _stack(own, "month"), stacked=True)]
    if len(plans) > 1:
        totals = series_by(months, "tariff", "month", "total", "marked_line")
        charts += [
            Chart("Yearly cost by plan", "Plan", "Cost a year (money)", _stack(drawn, "tariff"), note, stacked=True),
            Chart("Monthly totals", "Month", "Cost a month (money)", totals, note),
        ]
    return Section(answer, table, charts, Headline(YEARLY.name, "total", "Cost a year (money)", split_by="tariff"))


def _stack(rows: pd.DataFrame, x: str) -> list[Series]:
    signed = rows.assign(export_credit=-rows["export_credit"])
    bars = [Series(label, rows[x], signed[column], "bars") for column, label in _CHARGES.items() if rows[column].any()]
    return [*bars, Series("Total", rows[x], rows["total"], "points")]
