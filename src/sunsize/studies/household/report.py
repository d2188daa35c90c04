"""The `household` study's part of the report."""

import calendar

import pandas as pd

from sunsize.results.charts import Chart, EnergyFlows, Series, series_by
from sunsize.results.section import Headline, ScenarioResults, Section, energy_kwh, formatted
from sunsize.results.spread_view import spread_charts, spread_sentence
from sunsize.results.words import amount, joined, named
from sunsize.studies.household import tables

_NPV = "NPV (money)"
_MOST_PLANS_DRAWN = 6
_MOST_PLANS_LISTED = 25
# Each mode's name, and what the battery does in it.
_MODES = {
    "self_consumption": ("Self-use", "stores spare PV for use at any hour"),
    "shift_peak": ("Shift 1", "stores spare PV for the peak hours"),
    "shift_peak_shoulder": ("Shift 2", "stores spare PV for the peak and shoulder hours"),
    "arbitrage_peak": ("Arbitrage 1", "charges from PV and off-peak power, for the peak hours"),
    "arbitrage_peak_shoulder": ("Arbitrage 2", "charges from PV and off-peak power, for the peak and shoulder hours"),
    "smart": ("Smart", "plans its charging from prices and a forecast of the sun"),
}
_MODE_NAMES = {mode: name for mode, (name, _) in _MODES.items()}
_HEADINGS = {
    "tariff": "Plan",
    "npv": _NPV,
    "pv_kw": "PV (kW)",
    "tilt_deg": "Tilt (°)",
    "azimuth_deg": "Azimuth (°)",
    "battery_kwh": "Battery (kWh)",
    "mode": "Mode",
    "capital_cost": "Investment (money)",
    "bill_after": "Bill, year 1 (money)",
    "payback_years": "Payback (years)",
    "self_consumption": "Self-consumption",
    "self_sufficiency": "Self-sufficiency",
}


def describe(results: ScenarioResults) -> Section:
    plans = results.table(tables.SUMMARY.name).sort_values(["best", "npv"], ascending=False, kind="stable")
    best = plans.iloc[0]

    def on_best_plan(table: str) -> pd.DataFrame:
        rows = results.table(table)
        return rows[rows["tariff"] == best["tariff"]]

    batteries = _on_batteries(results, best)
    answer = " ".join(filter(None, [_advice(results, best, len(plans)), spread_sentence(results), batteries]))
    flows, steps = results.table(tables.CASH_FLOWS.name), results.table(tables.DISPATCH.name)
    charts = [
        *spread_charts(results),
        *_npv_by_size(results.table(tables.SIZES.name)),
        *_npv_by_mode(on_best_plan(tables.MODES.name)),
        *_cash_flow_by_plan(flows[flows["tariff"].isin(plans["tariff"].head(_MOST_PLANS_DRAWN))]),
        _monthly_bills(on_best_plan(tables.MONTHLY.name)),
        *_weeks(results, steps),
    ]
    headline = Headline(tables.SUMMARY.name, "npv", _NPV, split_by="tariff")
    return Section(answer, _plan_table(plans), charts, headline, _energy(results, best, steps))


def _advice(results: ScenarioResults, best: pd.Series, plan_count: int) -> str:
    money, parts, plan = results.money, [], f"the {named(best['tariff'])} plan"
    if best["pv_kw"]:
        facing = "" if pd.isna(best["tilt_deg"]) else f" (tilt {best['tilt_deg']:g}°, azimuth {best['azimuth_deg']:g}°)"
        parts.append(f"{amount(best['pv_kw'])} kW of PV{facing}")
    if best["battery_kwh"]:
        parts.append(f"{amount(best['battery_kwh'])} kWh of {_battery(results, best['battery'])}")
    if not parts:
        return f"Install nothing, and take {plan} at {money(best['bill_after'])} a year."
    years = best["payback_years"]
    pays = "never pays back" if pd.isna(years) else f"pays back in {years:.1f} years"
    return (
        f"The best{' allowed' * bool(best['npv'] < 0)} design is {joined(parts)}{f' on {plan}' * (plan_count > 1)}, "
        f"with an NPV of {money(best['npv'])}. It costs {money(best['capital_cost'])}, takes the yearly bill from "
        f"{money(best['bill_before'])} to {money(best['bill_after'])}, and {pays}."
    )


def _battery(results: ScenarioResults, name: str) -> str:
    return f"the {named(name)} battery" if len(results.parameters["batteries"]) > 1 else "battery"


def _on_batteries(results: ScenarioResults, best: pd.Series) -> str:
    money, prices = results.money, results.table(tables.BREAK_EVEN.name)
    if best["battery_kwh"]:
        sentence = f"The battery {_MODES[best['mode']][1]}."
        if not (more := best["perfect_dispatch_savings"] - best["savings"]) >= 0.005:
            return sentence
        return f"{sentence} With perfect foresight it would save {money(round(more, 2))} more in the first year."
    if prices.empty:
        return ""
    several_plans = prices["tariff"].nunique() > 1
    prices = prices.assign(needed=prices["overall_break_even_unit_price"]).dropna(subset="needed")
    if prices.empty:
        return "No battery would pay, even if it were free."
    nearest = prices.loc[(prices["needed"] / prices["unit_price"].clip(lower=1e-9)).idxmax()]
    return (
        f"No battery adds to that. The {_battery(results, nearest['battery']).removeprefix('the ')} would pay below "
        f"{money(nearest['needed'])} a unit{f' on the {named(nearest.tariff)} plan' * several_plans}, against its "
        f"price of {money(nearest['unit_price'])}."
    )


def _plan_table(plans: pd.DataFrame) -> pd.DataFrame:
    names = plans["tariff"].mask(plans["incomplete"], plans["tariff"] + " (incomplete)")
    listed = plans.assign(tariff=names, mode=plans["mode"].map(_MODE_NAMES)).head(_MOST_PLANS_LISTED)
    headings = {column: heading for column, heading in _HEADINGS.items() if listed[column].notna().any()}
    if len(plans) > len(listed):
        headings["tariff"] = f"The best {len(listed)} of {len(plans):,} plans"
    return formatted(listed, headings, shares=["self_consumption", "self_sufficiency"])


def _energy(results: ScenarioResults, best: pd.Series, steps: pd.DataFrame) -> EnergyFlows | None:
    if steps.empty:  # the summary alone balances only if no panels were there before
        if results.parameters["existing"]["pv"] or best["export_kwh"] > best["pv_kwh"]:
            return None
        sources = {"PV": best["pv_kwh"], "Grid": best["import_kwh"]}
        return EnergyFlows(sources, {"Exported": best["export_kwh"]}, "The first year.", rest="Load and losses")
    load, battery = steps["load_kw"], steps["battery_kw"]
    split = {"load_kw": load.clip(lower=0), "own_kw": -load.clip(upper=0), "discharge_kw": -battery.clip(upper=0)}
    kwh = energy_kwh(steps.assign(**split))
    sources = {"New PV" if kwh["own"] else "PV": kwh["pv"], "Spare existing PV": kwh["own"], "Grid": kwh["import"]}
    note = "The first year." + " What existing PV serves at once is left out of both sides." * bool(kwh["own"])
    uses = {"Load": kwh["load"], "Exported": kwh["export"], "Curtailed": kwh["curtailed"]}
    return EnergyFlows(sources, uses, note, kwh["discharge"])


def _npv_by_size(sizes: pd.DataFrame) -> list[Chart]:
    if len(sizes) < 2:
        return []
    stored = sizes.dropna(subset="battery")
    note = "On the best plan."
    if len(stored):
        note = f"On the best plan, with a battery that {_MODES[stored['mode'].iloc[0]][1]}."
    if sizes["pv_kw"].nunique() == 1:
        line = Series("NPV", sizes["battery_kwh"], sizes["npv"], "marked_line")
        return [Chart("NPV by battery size", "Battery (kWh)", _NPV, [line], note)]
    sizes = sizes.assign(name=[f"{amount(kwh)} kWh" if kwh else "No battery" for kwh in sizes["battery_kwh"]])
    series = series_by(sizes, "name", "pv_kw", "npv", "marked_line" if (stored["mode"] == "smart").any() else "line")
    return [Chart(f"NPV by PV{' and battery' * bool(len(stored))} size", "PV (kW)", _NPV, series, note)]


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


def _cash_flow_by_plan(flows: pd.DataFrame) -> list[Chart]:
    series = series_by(flows, "tariff", "year", "cumulative_cash_flow", "marked_line")
    note = "Each plan's best design, not discounted."
    return [Chart("Cumulative cash flow by plan", "Year", "Running total (money)", series, note)] * (len(series) > 1)


def _monthly_bills(months: pd.DataFrame) -> Chart:
    names = [calendar.month_abbr[month] for month in months["month"]]
    series = [
        Series("Before", names, months["bill_before"], "bars"),
        Series("After", names, months["bill_after"], "bars"),
    ]
    return Chart(
        "Monthly bills", "Month", "Cost a month (money)", series, "The first year. Before is on the cheapest plan."
    )


def _weeks(results: ScenarioResults, steps: pd.DataFrame) -> list[Chart]:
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
            Series(
                "Load less existing PV" if steps["load_kw"].min() < 0 else "Load", week.index, week["load_kw"], "line"
            ),
        ]
        drawn = [line for line in series if any(line.y)]
        note = f"From Monday {start.day} {start:%B}, in standard time."
        charts.append(Chart(f"A {season} week", "Day", "Power (kW)", drawn, note, date_format="%a"))
    return charts
