"""The `community` study's part of the report."""

import calendar
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from sunsize.results.charts import Chart, EnergyFlows, Series, series_by
from sunsize.results.margin_columns import margin_sentence
from sunsize.results.section import Headline, ScenarioResults, Section, formatted
from sunsize.results.words import amount
from sunsize.studies.community.tables import DEMAND, DISPATCH, GENERATORS, SIZES, SUMMARY

_BATTERY = "Battery (kWh)"
_COST = "life_cycle_cost_per_home"
_MOST_POINTS = 400
_WIDE_SPAN = 30


def describe(results: ScenarioResults) -> Section:
    summary = results.table(SUMMARY.name).iloc[0]
    sizes, generators = (results.table(table.name).set_index("homes", drop=False) for table in (SIZES, GENERATORS))
    charts = [
        *_battery_curves(results, sizes, summary),
        *_cost_curve(sizes, summary),
        *_generator_curves(generators),
        _demand(results),
        *_stored(results, summary),
    ]
    answer = " ".join(_sentences(results, summary, sizes))
    headline = Headline(SUMMARY.name, "max_homes", "The most homes")
    return Section(answer, _notable_sizes(sizes, summary), charts, headline, _energy(results, summary))


def _energy(results: ScenarioResults, summary: pd.Series) -> EnergyFlows:
    hours = results.table(DISPATCH.name)
    kwh = hours.filter(regex="_kw$").mean().fillna(0).rename(lambda name: name.removesuffix("_kw")) * 8760
    note = f"A mean year for {_homes(summary['detailed_homes'])}."
    sources = {"PV": kwh["pv"], "Wind": kwh["wind"], "Generator": kwh["generator"]}
    uses = {"Load": kwh["load"] - kwh["heating_saved"], "Curtailed": kwh["spilled"]}
    return EnergyFlows(sources, uses, note, kwh["discharge"], rest="Losses")


def _homes(count: float) -> str:
    return f"{amount(count)} home{'s' * int(count != 1)}"


def _sentences(results: ScenarioResults, summary: pd.Series, sizes: pd.DataFrame) -> Iterator[str]:
    """The design to build comes first, and then the limits of the array."""
    parameters, cheapest = results.parameters, summary["cheapest_homes"]
    panels, generator = f"{amount(summary['pv_kw'])} kW of panels", parameters["generator"]
    if wind := parameters.get("wind"):
        panels += f" and {amount(wind['kw'])} kW of wind"
    row = sizes.loc[parameters["homes"] or (summary["detailed_homes"] if pd.isna(cheapest) else cheapest)]
    battery = f"{amount(row['battery_kwh'])} kWh of battery"
    needs = f"{panels} carry {_homes(row['homes'])} with {battery}"
    if pd.notna(cheapest) and row["homes"] == cheapest:
        needs = f"{panels} are cheapest for {_homes(cheapest)}, with {battery}"
    if pd.notna(row[_COST]):
        needs += f", at {results.money(row[_COST])} each over {parameters['finance']['years']} years"
    yield f"{'With the safety margins, ' * any(parameters['margins'].values())}{needs}."
    if generator and generator["kw"]:
        yield f"The {amount(generator['kw'])} kW generator runs {amount(round(row['generator_hours']))} hours a year."
    if row["weather_margin"] > 0:
        confidence = parameters["confidence"] if parameters["weather_margin"] in (None, "auto") else None
        each = (row[_COST] - summary[f"no_margin_{_COST}"], summary["more_years_saving"] / row["homes"])
        yield margin_sentence(row["weather_margin"], confidence, *each, results.money, " a home")
    if pd.notna(cheapest) and cheapest != row["homes"]:
        yield f"The cheapest size is {_homes(cheapest)}, at {results.money(summary[f'cheapest_{_COST}'])} each."
    yield (
        f"The panels{' and turbines' * bool(wind)} cover the yearly demand of "
        f"{_homes(summary['max_homes_by_annual_balance'])}, and with a battery "
        f"alone carry at most {amount(summary['max_homes_without_generator'])}."
    )
    if wind and wind["model"] != "file":
        yield "The wind is the weather file's, not measured at the site."
    if pd.notna(summary["knee_homes"]):
        opening = "With the generator, the" if generator and generator["kw"] else "The"
        yield f"{opening} battery grows steeply past {_homes(summary['knee_homes'])}."


def _notable_sizes(sizes: pd.DataFrame, summary: pd.Series) -> pd.DataFrame:
    labels = {"max_homes": "Most", "cheapest_homes": "Cheapest", "knee_homes": "Knee"}
    if summary["detailed_homes"] not in summary[list(labels)].dropna().tolist():
        labels["detailed_homes"] = "In detail"
    named = [(int(summary[name]), label) for name, label in labels.items() if pd.notna(summary[name])]
    rows = pd.DataFrame([{"label": label, **sizes.loc[homes]} for homes, label in sorted(named)])
    rows = rows.assign(per_home=rows["battery_kwh"] / rows["homes"], generator_hours=rows["generator_hours"].round())
    headings = {
        "label": "Size",
        "homes": "Homes",
        "battery_kwh": _BATTERY,
        "per_home": "kWh a home",
        "capital_cost_per_home": "Capital per home (money)",
        _COST: "NPC per home (money)",
        "generator_hours": "Generator (h/year)",
        "fuel_kwh": "Fuel (kWh/year)",
        "co2_kg": "CO2 (kg/year)",
    }
    return formatted(rows, {name: text for name, text in headings.items() if rows[name].notna().any()})


def _line(name: str, sizes: pd.DataFrame, column: str) -> Series:
    """Thinned where there are thousands of sizes, with the last one kept."""
    values = sizes[column].dropna()
    values = values.iloc[:: -(len(values) // _MOST_POINTS + 1)].iloc[::-1]
    return Series(name, values.index, values, "line" if len(values) > 10 else "marked_line")


def _mark(name: str, homes: float, value: float) -> list[Series]:
    return [] if pd.isna(homes) else [Series(name, [homes], [value], "points")]


def _battery_curves(results: ScenarioResults, sizes: pd.DataFrame, summary: pd.Series) -> list[Chart]:
    curves = {"Every hour in order": "whole_year_battery_kwh", "As published": "as_published_battery_kwh"}
    if results.parameters["generator"]:
        curves["Without the generator"] = "no_generator_battery_kwh"
    per_home = sizes[list(curves.values())].div(sizes["homes"], axis=0)
    knee_homes, knee_kwh = summary["knee_homes"], summary["knee_battery_kwh"]
    return [
        Chart(
            "Battery against homes",
            "Homes",
            _BATTERY,
            [_line(name, sizes, column) for name, column in curves.items()] + _mark("Knee", knee_homes, knee_kwh),
            note="Stead 2021 walks one mean day of each month, so a winter's deficit lasts a thirtieth as long as it "
            "really does. Past the knee, the battery carries energy from one season into another.",
        ),
        _spread_out(
            Chart(
                "Battery for each home",
                "Homes",
                _BATTERY,
                [_line(name, per_home, column) for name, column in curves.items()]
                + _mark("Knee", knee_homes, knee_kwh / knee_homes),
            )
        ),
    ]


def _spread_out(chart: Chart) -> Chart:
    """On a log scale, if its values span too much for a plain one."""
    values = [value for series in chart.series for value in series.y if value > 0]
    if not values or max(values) < _WIDE_SPAN * min(values):
        return chart
    return replace(chart, y_label=f"{chart.y_label}, log scale", log_y=True)


def _cost_curve(sizes: pd.DataFrame, summary: pd.Series) -> list[Chart]:
    if pd.isna(summary["cheapest_homes"]):
        return []
    least = summary[f"cheapest_{_COST}"]
    near = sizes[sizes[_COST] <= 3 * least]
    series = [_line("NPC", near, _COST), _line("Capital", near, "capital_cost_per_home")]
    series += _mark("Cheapest", summary["cheapest_homes"], least)
    note = "Each size with its least battery. Sizes at over three times the least cost are left out."
    return [Chart("Cost against homes", "Homes", "Cost per home (money)", series, note)]


def _generator_curves(generators: pd.DataFrame) -> Iterator[Chart]:
    if generators.empty:
        return
    homes = _homes(generators["homes"].iloc[0])
    note = f"For {homes}, each size with its least battery."
    for title, label, column in (
        ("Battery", _BATTERY, "battery_kwh"),
        ("Cost", "NPC per home (money)", _COST),
        ("Running hours", "Hours a year", "generator_hours"),
        ("Fuel", "Fuel (kWh a year)", "fuel_kwh"),
    ):
        if generators[column].notna().any():
            series = [Series(title, generators["generator_kw"], generators[column], "marked_line")]
            chart = Chart(f"{title} against generator size", "Generator (kW)", label, series, note)
            yield _spread_out(chart) if column in ("battery_kwh", _COST) else chart


def _demand(results: ScenarioResults) -> Chart:
    rows = results.table(DEMAND.name)
    names = rows["end_use"].str.replace("_", " ").str.capitalize().str.replace("Ev ", "EV ")
    rows = rows.assign(end_use=names, month=[calendar.month_abbr[month] for month in rows["month"]])
    series = series_by(rows, "end_use", "month", "demand_kwh_per_home", "bars")
    return Chart("One home's demand by end use", "Month", "Demand (kWh)", series, stacked=True)


def _stored(results: ScenarioResults, summary: pd.Series) -> list[Chart]:
    hours = results.table(DISPATCH.name)
    if hours.empty:
        return []
    note = f"For {_homes(summary['detailed_homes'])}, with the least battery before its margin."
    if results.parameters["as_published"]:
        series = Series("Stored", hours["hour"], hours["stored_kwh"])
        return [Chart("State of charge", "Hour of the walk", "Stored (kWh)", [series], note)]
    days = hours.groupby(hours["time"].dt.normalize())["stored_kwh"].min()
    series, date_format = Series("Stored", days.index, days), "%b" if summary["recorded_years"] == 1 else ""
    return [Chart("State of charge", "Date", "Lowest of the day (kWh)", [series], note, date_format=date_format)]
