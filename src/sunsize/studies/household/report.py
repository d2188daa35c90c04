"""The `household` study's part of the report."""

import calendar

import pandas as pd

from sunsize.results.charts import Chart, Series, series_by
from sunsize.results.section import Headline, ScenarioResults, Section, amount, formatted
from sunsize.results.spread_view import spread_charts, spread_sentence
from sunsize.studies.household import tables

_NPV = "Net present value"
_MOST_PLANS_DRAWN = 6
_MODE_NAMES = {
    "self_consumption": "Self-use",
    "shift_peak": "Shift 1",
    "shift_peak_shoulder": "Shift 2",
    "arbitrage_peak": "Arbitrage 1",
    "arbitrage_peak_shoulder": "Arbitrage 2",
    "smart": "Smart",
}
_HEADINGS = {
    "tariff": "Plan",
    "npv": "NPV",
    "pv_kw": "Panels, kW",
    "tilt_deg": "Tilt (°)",
    "azimuth_deg": "Azimuth (°)",
    "battery_kwh": "Battery, kWh",
    "mode": "Mode",
    "capital_cost": "Capital",
    "bill_after": "Bill in year 1",
    "mirr": "MIRR",
    "payback_years": "Payback, years",
    "self_consumption": "PV used at home",
    "self_sufficiency": "Load not bought",
}


def describe(results: ScenarioResults) -> Section:
    plans = results.table(tables.SUMMARY.name).sort_values(["best", "npv"], ascending=False, kind="stable")
    best = plans.iloc[0]

    def on_best_plan(table: str) -> pd.DataFrame:
        rows = results.table(table)
        return rows[rows["tariff"] == best["tariff"]]

    batteries = _on_batteries(best, results.table(tables.BREAK_EVEN.name))
    answer = " ".join(filter(None, [_advice(best), spread_sentence(results), batteries]))
    names = plans["tariff"].mask(plans["incomplete"], plans["tariff"] + " (incomplete)")
    table = formatted(plans.assign(tariff=names), _HEADINGS, shares=["mirr", "self_consumption", "self_sufficiency"])
    flows = results.table(tables.CASH_FLOWS.name)
    charts = [
        *spread_charts(results),
        _npv_by_size(results.table(tables.SIZES.name)),
        *_npv_by_mode(on_best_plan(tables.MODES.name)),
        _cash_flow(flows[flows["tariff"].isin(plans["tariff"].head(_MOST_PLANS_DRAWN))]),
        _monthly_bills(on_best_plan(tables.MONTHLY.name)),
        *_weeks(results),
    ]
    return Section(answer, table, charts, Headline(tables.SUMMARY.name, "npv", _NPV, split_by="tariff"))


def _advice(best: pd.Series) -> str:
    parts = []
    if best["pv_kw"]:
        facing = "" if pd.isna(best["tilt_deg"]) else f" (tilt {best['tilt_deg']:g}°, azimuth {best['azimuth_deg']:g}°)"
        parts.append(f"{amount(best['pv_kw'])} kW of panels{facing}")
    if best["battery_kwh"]:
        parts.append(f"{amount(best['battery_kwh'])} kWh of the {best['battery']} battery in {best['mode']} mode")
    if not parts:
        return f"Install nothing, and take the {best['tariff']} plan at {amount(best['bill_after'])} a year."
    years = best["payback_years"]
    pays = "never pays back" if pd.isna(years) else f"pays back in {years:.1f} years"
    return (
        f"The best{' allowed' * bool(best['npv'] < 0)} design is {' and '.join(parts)}, on the {best['tariff']} "
        f"plan. It costs {amount(best['capital_cost'])}, takes the yearly bill from {amount(best['bill_before'])} to "
        f"{amount(best['bill_after'])}, {pays} and has a net present value of {amount(best['npv'])}."
    )


def _on_batteries(best: pd.Series, prices: pd.DataFrame) -> str:
    if best["battery_kwh"]:
        if pd.isna(best["perfect_dispatch_savings"]):
            return ""
        more = best["perfect_dispatch_savings"] - best["savings"]
        return f"Run with perfect foresight, the battery would save {amount(round(more, 2))} more in the first year."
    if prices.empty:
        return ""
    prices = prices.assign(needed=prices["overall_break_even_unit_price"]).dropna(subset="needed")
    if prices.empty:
        return "No battery would pay, even if it were free."
    nearest = prices.loc[(prices["needed"] / prices["unit_price"].clip(lower=1e-9)).idxmax()]
    return (
        f"No battery adds to that. The {nearest['battery']} battery would at {amount(nearest['needed'])} a unit on "
        f"{nearest['tariff']}, against {amount(nearest['unit_price'])} now."
    )


def _npv_by_size(sizes: pd.DataFrame) -> Chart:
    stored = sizes.dropna(subset="battery")
    note = "On the best plan."
    if len(stored):
        note = f"On the best plan, with the {stored['battery'].iloc[0]} battery in {stored['mode'].iloc[0]} mode."
    if sizes["pv_kw"].nunique() == 1:
        line = Series(_NPV, sizes["battery_kwh"], sizes["npv"], "marked_line")
        return Chart("NPV by battery size", "Battery (kWh)", _NPV, [line], note)
    named = sizes.assign(name=[f"{amount(kwh)} kWh" if kwh else "No battery" for kwh in sizes["battery_kwh"]])
    series = series_by(named, "name", "pv_kw", "npv", "marked_line" if (stored["mode"] == "smart").any() else "line")
    return Chart("NPV by PV and battery size", "Panels (kW)", _NPV, series, note)


def _npv_by_mode(choices: pd.DataFrame) -> list[Chart]:
    stored, without = choices.dropna(subset="battery"), choices["npv"].iloc[0]
    if stored.empty:
        return []
    stored = stored.assign(mode=stored["mode"].map(_MODE_NAMES))
    modes = stored["mode"].unique()
    series = [
        *series_by(stored, "battery", "mode", "npv", "points"),
        Series("No battery", modes, [without] * len(modes), "dashed"),
    ]
    note = "Each battery's best design on the best plan. 1 discharges in the peak, and 2 in the shoulder too."
    return [Chart("NPV by operating mode", "Mode", _NPV, series, note)]


def _cash_flow(flows: pd.DataFrame) -> Chart:
    series = series_by(flows, "tariff", "year", "cumulative_cash_flow", "marked_line")
    return Chart("Cumulative cash flow", "Year", "Running total", series, "Each plan's best design, not discounted.")


def _monthly_bills(months: pd.DataFrame) -> Chart:
    names = [calendar.month_abbr[month] for month in months["month"]]
    series = [
        Series("Before", names, months["bill_before"], "bars"),
        Series("After", names, months["bill_after"], "bars"),
    ]
    return Chart("Monthly bills", "Month", "Cost a month", series, "The first year. Before is on the cheapest plan.")


def _weeks(results: ScenarioResults) -> list[Chart]:
    steps = results.table(tables.DISPATCH.name)
    if steps.empty:
        return []
    (latitude,) = results.database.execute(
        "SELECT latitude FROM sites WHERE site = ?", [results.parameters["site"]]
    ).fetchall()[0]
    steps = steps.set_index("time")[["load_kw", "pv_kw", "battery_kw", "import_kw", "export_kw"]].resample("h").mean()
    charts = []
    for season, month in zip(("summer", "winter"), (7, 1) if latitude >= 0 else (1, 7), strict=True):
        times = steps.index
        mondays = times[(times.month == month) & (times.day_of_week == 0) & (times.hour == 0) & (times.day >= 8)]
        start = next(monday for monday in mondays if monday + pd.Timedelta(days=6) <= times[-1])
        week = steps.loc[start:].head(7 * 24).shift(freq="30min")  # each hour's mean at its middle
        series = [
            Series("PV", week.index, week["pv_kw"], "line"),
            Series("Battery (+ charging)", week.index, week["battery_kw"], "line"),
            Series("Grid (+ buying)", week.index, week["import_kw"] - week["export_kw"], "line"),
            Series("Load", week.index, week["load_kw"], "line"),
        ]
        drawn = [line for line in series if any(line.y)]
        note = f"From Monday {start.day} {start:%B}, in standard time."
        charts.append(Chart(f"A {season} week", "Day", "Power (kW)", drawn, note, date_format="%a"))
    return charts
