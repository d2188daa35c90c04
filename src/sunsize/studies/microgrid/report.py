"""The `microgrid` study's part of the report."""

import calendar
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sunsize.config.dotted import value_at
from sunsize.results.charts import Chart, EnergyFlows, Figure, HeatMap, Series
from sunsize.results.design_tables import DESIGNS
from sunsize.results.section import Headline, ScenarioResults, Section, energy_kwh, formatted
from sunsize.results.spread_view import spread_charts, spread_sentence
from sunsize.results.words import amount, joined, named, per_cent
from sunsize.studies.microgrid import tables

_SIZES = {
    "pv_kw": "kW of PV",
    "wind_kw": "kW of wind",
    "generator_kw": "kW of generators",
    "solar_thermal_kw": "kW of solar collectors",
    "heat_storage_kwh": "kWh of heat storage",
    "absorption_chiller_kw": "kW of absorption cooling",
}
_COLUMNS = {"replayed_baseline_cost": "As usual", "replayed_cost": "Design"}
_PLANNED = {"baseline_cost": "As usual, in the plan", "annual_cost": "Design, in the plan"}
_LINE_NAMES = {"Upkeep": "O&M"}
_GROUP_OF_LINE = {
    "Energy charge": "Energy",
    "Export credit": "Energy",
    "Demand charge": "Demand",
    "Gas": "Fuel",
    "Fuel": "Fuel",
    "Capital": "Capital",
}
_SUPPLIES = {
    "import_kw": "Grid",
    "pv_kw": "PV",
    "wind_kw": "Wind",
    "generator_kw": "Generators",
    "discharge_kw": "Battery",
    "demand_response_kw": "Dropped",
    "absorption_kw": "Absorption",
}


def describe(results: ScenarioResults) -> Section:
    design = results.table(tables.SUMMARY.name).iloc[0]
    costs = results.table(tables.COSTS.name)
    costs = costs[costs.filter(like="cost").abs().max(axis=1) > 1e-6]
    costs = costs.assign(line=costs["line"].str.replace("_", " ").str.capitalize().replace(_LINE_NAMES))
    columns = _COLUMNS | _PLANNED if design["sizing"] == "plan" else _COLUMNS
    total = pd.DataFrame([{"line": "Total", **costs[list(columns)].sum()}])
    table = formatted(pd.concat([costs, total]), {"line": "Cost a year (money)", **columns})
    views = (spread_charts, _peak_day, _monthly_peaks, _drops, _front, _survival)
    charts = [_cost_by_line(costs), *(chart for view in views for chart in view(results))]
    answer = " ".join([_what_to_build(results, design), *_money(results, design), *_what_to_know(results, design)])
    headline = Headline(tables.SUMMARY.name, "replayed_savings", "Savings a year after capital (money)")
    return Section(
        answer, table, charts, headline, _energy(results), lambda: list(_sizes_over_price_and_confidence(results))
    )


def _energy(results: ScenarioResults) -> EnergyFlows:
    kwh = energy_kwh(results.table(tables.REPLAY.name))
    renewables = joined(name for name in ("PV", "Wind") if kwh[name.lower()]) or "PV"  # they are curtailed as one
    sources = {
        renewables: kwh["pv"] + kwh["wind"] + kwh["curtailed"],
        "Generators": kwh["generator"],
        "Grid": kwh["import"],
    }
    load = kwh["load"] - kwh["demand_response"] - kwh["absorption"]
    uses = {"Load": load, "Exported": kwh["export"], "Curtailed": kwh["curtailed"]}
    return EnergyFlows(sources, uses, "Electricity in the replayed year.", kwh["discharge"])


def _what_to_build(results: ScenarioResults, design: pd.Series) -> str:
    parts = [f"{amount(design[column])} {words}" for column, words in _SIZES.items() if design[column]]
    if design["battery_kwh"]:
        parts.insert(
            bool(design["pv_kw"]),
            f"a battery of {amount(design['battery_kwh'])} kWh and {amount(design['battery_kw'])} kW",
        )
    if not parts:
        before = results.money(design["replayed_baseline_cost"])
        return f"Nothing on offer is worth buying: business as usual costs {before} a year."
    units = results.table(tables.GENERATORS.name)
    which = f" (generators: {', '.join(f'{row.units} × {named(row.generator)}' for row in units.itertuples())})" * bool(
        len(units)
    )
    aim = "cleanest" if results.parameters["objective"] == "co2" else "cheapest"
    return f"The {aim} design has {joined(parts)}{which}."


def _money(results: ScenarioResults, design: pd.Series) -> Iterator[str]:
    """Always the replay's figures."""
    worth, money = results.table(DESIGNS.name).iloc[0], results.money
    if not worth["capital_cost"] and not design["replayed_savings"]:
        return
    figures = [f"an NPV of {money(worth['npv'])}"]
    figures += [f"an IRR of {worth['irr']:.1%}"] if pd.notna(worth["irr"]) else []
    if worth["capital_cost"]:
        years = worth["payback_years"]
        figures.append(f"a payback of {years:.1f} years" if pd.notna(years) else "no payback")
    yield (
        f"An investment of {money(worth['capital_cost'])} takes the yearly electricity bill from "
        f"{money(design['replayed_baseline_bill'])} to {money(design['replayed_bill'])}, for {joined(figures)}."
    )
    bound = design["foresight_savings"]
    yield (
        f"Replayed in {design['replay_step_minutes']:g}-minute steps, knowing {design['replay_knows']}, it saves "
        f"{money(design['replayed_savings'])} a year after capital"
        + (f"; perfect foresight would save up to {money(bound)}." if bound > design["replayed_savings"] else ".")
    )
    if design["sizing"] == "plan":
        yield f"The optimiser's plan promises {money(design['savings'])}."
    yield from filter(None, [spread_sentence(results)])


def _what_to_know(results: ScenarioResults, design: pd.Series) -> Iterator[str]:
    if design["wind_kw"] and results.parameters["wind"]["model"] != "file":
        yield "The wind is the weather file's, not measured at the site."
    if pd.notna(design["co2_kg"]):
        after_t, before_t = (amount(design[column] / 1000) for column in ("replayed_co2_kg", "baseline_co2_kg"))
        yield f"It emits {after_t} t of CO2 a year against {before_t} t."
    for blind in results.table(tables.CLOUDS_IGNORED.name).to_dict("records") if design["sizing"] == "plan" else ():
        limit, years = results.parameters["finance"]["max_payback_years"], blind["payback_years"]
        is_late = bool(limit and blind["capital_cost"] and not years <= limit + 0.005)
        yield (
            f"A design that ignored clouds would promise {results.money(blind['promised_cost'])} but cost "
            f"{results.money(blind['annual_cost'])}{', and miss the payback limit' * is_late}."
        )
    if pd.notna(design["drops_estimated"]) and design["drops_estimated"]:
        yield "Cloud drops are estimated from hourly weather."
    if pd.notna(design["least_hours_survived"]):
        yield f"It survives an outage for at least {design['least_hours_survived']:g} hours."
    if design["sizing"] == "plan" and pd.notna(design["mip_gap"]) and design["mip_gap"] >= 1e-4:
        yield f"No design is better by more than {per_cent(design['mip_gap'])}."


def _cost_by_line(costs: pd.DataFrame) -> Chart:
    groups = costs.groupby(costs["line"].map(_GROUP_OF_LINE).fillna("Other"), sort=False)[list(_COLUMNS)].sum()
    labels = list(_COLUMNS.values())
    series = [Series(str(name), labels, row, "bars") for name, row in groups.iterrows()]
    note = "In the replay. Energy is net of exports."
    return Chart("Cost against business as usual", "", "Cost a year (money)", series, note, stacked=True)


def _peak_day(results: ScenarioResults) -> Iterator[Figure]:
    steps = results.table(tables.REPLAY.name)
    if steps.empty:
        return
    date = steps.loc[steps["import_kw"].idxmax(), "time"].normalize()
    day = steps[steps["time"].dt.normalize() == date]
    hours, day = np.linspace(0, 24, len(day) + 1), pd.concat([day, day.tail(1)])  # the last step runs to its end
    series = [Series(label, hours, day[column], "area") for column, label in _SUPPLIES.items() if day[column].any()]
    series.append(Series("Load", hours, day["load_kw"], "steps"))
    note = "The day of the replay's highest import. Supply above the load is stored or sold."
    yield Chart(f"Dispatch on {date:%d %B}", "Hour (standard time)", "Power (kW)", series, note)


def _monthly_peaks(results: ScenarioResults) -> Iterator[Figure]:
    months = results.table(tables.MONTHLY.name)
    labels = {"replayed_baseline_peak_kw": "As usual", "peak_kw": "Promised", "replayed_peak_kw": "Replayed"}
    if months["peak_kw"].equals(months["replayed_peak_kw"]):
        del labels["peak_kw"]
    names = calendar.month_abbr[1:]
    series = [Series(label, names, months[column], "marked_line") for column, label in labels.items()]
    yield Chart("Highest demand of each month", "Month", "Demand (kW)", series)


def _drops(results: ScenarioResults) -> Iterator[Figure]:
    drops = results.table(tables.DROPS.name)
    if len(drops):
        depth = drops.pivot_table("depth", "hour", "month").rename(columns=dict(enumerate(calendar.month_abbr))) * 100
        title = f"{'Estimated depth' if drops['estimated'].any() else 'Depth'} of cloud drops"
        note = f"At a confidence of {per_cent(results.parameters['clouds']['confidence'])}."
        yield HeatMap(title, "Month", "Hour (standard time)", "Mean output lost (%)", depth, note)


def _front(results: ScenarioResults) -> Iterator[Figure]:
    front = results.table(tables.FRONT.name)
    if len(front):
        series = [Series("Designs", front["co2_kg"] / 1000, front["annual_cost"], "marked_line")]
        yield Chart("Cost against CO2", "CO2 (t/year)", "Cost a year (money)", series)


def _survival(results: ScenarioResults) -> Iterator[Figure]:
    starts = results.table(tables.OUTAGE.name)
    if len(starts):
        survived = starts["hours_survived"].value_counts(normalize=True).sort_index()
        at_least = survived[::-1].cumsum()[::-1] * 100
        series = [Series("Starts", [0, *at_least.index], [*at_least, 0], "steps")]
        note = "Of all the hours of the year in which the grid may fail. Survival is counted up to 720 hours."
        yield Chart("Outages survived", "Length of the outage (hours)", "Survived (%)", series, note)


def _sizes_over_price_and_confidence(results: ScenarioResults) -> Iterator[Figure]:
    """Of the cases that differ from the one shown in nothing else."""
    cases = results.all_cases("cases").merge(results.all_cases(tables.SUMMARY.name), on="case_id")
    parameters = [json.loads(text) for text in cases["parameters"]]
    cases["price"] = [value_at(case, "battery.cost_per_kwh") or 0 for case in parameters]
    cases["confidence"] = [value_at(case, "clouds.confidence") or 0 for case in parameters]
    alike = cases[[_other_keys(case) == _other_keys(results.parameters) for case in parameters]]
    alike = alike.drop_duplicates(["price", "confidence"]).sort_values(["confidence", "price"])
    if len(alike) < 2:
        return
    alike["confidence"] = [per_cent(share) if share else "No drop" for share in alike["confidence"]]
    sizes = {"pv_kw": "PV (kW)", "battery_kw": "Battery power (kW)", "battery_kwh": "Battery capacity (kWh)"}
    for column, label in (sizes | {"generator_kw": "Generators (kW)"}).items():
        title = label.partition(" (")[0]
        if alike[column].any() and alike["price"].nunique() > 1:
            groups = alike.groupby("confidence", sort=False)
            series = [Series(str(name), rows["price"], rows[column], "marked_line") for name, rows in groups]
            yield Chart(f"{title} over battery price and confidence", "Battery price (money/kWh)", label, series)
        elif alike[column].any():
            series = [Series(title, alike["confidence"], alike[column], "bars")]
            yield Chart(f"{title} over confidence", "Confidence", label, series)


def _other_keys(parameters: Any) -> dict[str, Any]:
    battery = {key: value for key, value in (parameters["battery"] or {}).items() if not key.startswith("cost_per_")}
    return {**parameters, "battery": battery, "clouds": None}
