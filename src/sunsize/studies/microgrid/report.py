"""The `microgrid` study's part of the report."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from sunsize.config.dotted import value_at
from sunsize.results.charts import Chart, HeatMap, Series
from sunsize.results.section import Headline, ScenarioResults, Section, amount, formatted, per_cent
from sunsize.studies.microgrid import tables

Figure = Chart | HeatMap

_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
_SIZES = {
    "pv_kw": "kW of panels",
    "generator_kw": "kW of generators",
    "solar_thermal_kw": "kW of solar collectors",
    "heat_storage_kwh": "kWh of heat storage",
    "absorption_chiller_kw": "kW of absorption cooling",
}
_COLUMNS = {
    "baseline_cost": "As usual",
    "annual_cost": "Design",
    "replayed_baseline_cost": "As usual, replayed",
    "replayed_cost": "Design, replayed",
}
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
    "generator_kw": "Generators",
    "discharge_kw": "Battery",
    "demand_response_kw": "Dropped",
    "absorption_kw": "Absorption",
}


def describe(results: ScenarioResults) -> Section:
    design = results.table(tables.SUMMARY.name).iloc[0]
    costs = results.table(tables.COSTS.name)
    costs = costs[costs[list(_COLUMNS)].abs().max(axis=1) > 1e-6]
    costs = costs.assign(line=costs["line"].str.replace("_", " ").str.capitalize())
    total = pd.DataFrame([{"line": "Total", **costs[list(_COLUMNS)].sum()}])
    table = formatted(pd.concat([costs, total]), {"line": "Cost a year", **_COLUMNS})
    views = (_peak_day, _monthly_peaks, _drops, _front, _survival, _sizes_over_price_and_confidence)
    charts = [_cost_by_line(costs), *(chart for view in views for chart in view(results))]
    answer = " ".join([_what_to_build(results, design), *_what_to_know(results, design)])
    return Section(answer, table, charts, Headline(tables.SUMMARY.name, "savings", "Savings a year"))


def _what_to_build(results: ScenarioResults, design: pd.Series) -> str:
    parts = [f"{amount(design[column])} {words}" for column, words in _SIZES.items() if design[column]]
    if design["battery_kwh"]:
        parts.insert(
            bool(design["pv_kw"]),
            f"a battery of {amount(design['battery_kwh'])} kWh and {amount(design['battery_kw'])} kW",
        )
    cost, before = amount(design["annual_cost"]), amount(design["baseline_cost"])
    if not parts:
        return f"Nothing on offer is worth buying: business as usual costs {before} a year."
    units = results.table(tables.GENERATORS.name)
    which = f" (generators: {', '.join(f'{row.units} × {row.generator}' for row in units.itertuples())})" * bool(
        len(units)
    )
    aim = "cleanest" if results.parameters["objective"] == "co2" else "cheapest"
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    payback = f", and pays back in {design['payback_years']:.1f} years" * bool(pd.notna(design["payback_years"]))
    return f"The {aim} design has {listed}{which}. It costs {cost} a year against {before} as usual{payback}."


def _what_to_know(results: ScenarioResults, design: pd.Series) -> Iterator[str]:
    if design["savings"]:
        yield (
            f"It promises savings of {amount(design['savings'])} a year, and makes "
            f"{amount(design['replayed_baseline_cost'] - design['replayed_cost'])} when replayed in "
            f"{design['replay_step_minutes']:g}-minute steps, knowing {design['replay_knows']}."
        )
    if pd.notna(design["co2_kg"]):
        after_t, before_t = (amount(design[column] / 1000) for column in ("co2_kg", "baseline_co2_kg"))
        yield f"It emits {after_t} t of CO2 a year against {before_t} t."
    for blind in results.table(tables.CLOUDS_IGNORED.name).to_dict("records"):
        limit, years = results.parameters["finance"]["max_payback_years"], blind["payback_years"]
        is_late = bool(limit and blind["capital_cost"] and not years <= limit + 0.005)
        yield (
            f"A design that ignored clouds would promise {amount(blind['promised_cost'])} but cost "
            f"{amount(blind['annual_cost'])}{', and miss the payback limit' * is_late}."
        )
    if pd.notna(design["drops_estimated"]) and design["drops_estimated"]:
        yield "Cloud drops are estimated from hourly weather."
    if pd.notna(design["least_hours_survived"]):
        yield f"It survives an outage for at least {design['least_hours_survived']:g} hours."
    if pd.notna(design["mip_gap"]) and design["mip_gap"] >= 1e-4:
        yield f"No design is better by more than {per_cent(design['mip_gap'])}."


def _cost_by_line(costs: pd.DataFrame) -> Chart:
    groups = costs.groupby(costs["line"].map(_GROUP_OF_LINE).fillna("Other"), sort=False)[list(_COLUMNS)].sum()
    labels = ["Usual", "Design", "Usual*", "Design*"]
    series = [Series(str(name), labels, row, "bars") for name, row in groups.iterrows()]
    note = "* In the replay. Energy is net of exports."
    return Chart("Cost against business as usual", "", "Cost a year", series, note, stacked=True)


def _peak_day(results: ScenarioResults) -> Iterator[Figure]:
    steps = results.table(tables.DISPATCH.name)
    if steps.empty:
        return
    candidates = steps[steps["day_type"].isna() | (steps["day_type"] == "peak")]
    day = steps[steps["step"] // 24 == candidates.loc[candidates["load_kw"].idxmax(), "step"] // 24]
    first = day.iloc[0]
    name = f"{_MONTHS[first['month'] - 1]}'s peak day" if pd.isna(first["time"]) else f"{first['time']:%d %B}"
    hours, day = range(25), pd.concat([day, day.tail(1)])  # a step runs to the end of its hour
    series = [Series(label, hours, day[column], "area") for column, label in _SUPPLIES.items() if day[column].any()]
    lines = {"Load": day["load_kw"]}
    if day["drop_kw"].any():
        lines = {"Reserve": day["reserve_kw"].where(day["drop_kw"] > 0, 0), **lines, "Cloud drop": day["drop_kw"]}
    series += [Series(label, hours, kw, "steps") for label, kw in lines.items()]
    note = "Supply above the load is stored or sold." + " A drop beyond the reserve adds to billed demand." * bool(
        day["drop_kw"].any()
    )
    yield Chart(f"Dispatch on {name}", "Hour (standard time)", "Power (kW)", series, note)


def _monthly_peaks(results: ScenarioResults) -> Iterator[Figure]:
    months = results.table(tables.MONTHLY.name)
    labels = {"replayed_baseline_peak_kw": "As usual", "peak_kw": "Promised", "replayed_peak_kw": "Replayed"}
    names = [month[:3] for month in _MONTHS]
    series = [Series(label, names, months[column], "marked_line") for column, label in labels.items()]
    yield Chart("Highest demand of each month", "Month", "Demand (kW)", series)


def _drops(results: ScenarioResults) -> Iterator[Figure]:
    drops = results.table(tables.DROPS.name)
    if len(drops):
        depth = drops.pivot_table("depth", "hour", "month").rename(columns=lambda month: _MONTHS[month - 1][:3]) * 100
        title = f"{'Estimated depth' if drops['estimated'].any() else 'Depth'} of cloud drops"
        note = f"At a confidence of {per_cent(results.parameters['clouds']['confidence'])}."
        yield HeatMap(title, "Month", "Hour (standard time)", "Mean output lost (%)", depth, note)


def _front(results: ScenarioResults) -> Iterator[Figure]:
    front = results.table(tables.FRONT.name)
    if len(front):
        series = [Series("Designs", front["co2_kg"] / 1000, front["annual_cost"], "marked_line")]
        yield Chart("Cost against CO2", "CO2 (t/year)", "Cost a year", series)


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
    sizes = {"pv_kw": "Panels (kW)", "battery_kw": "Battery power (kW)", "battery_kwh": "Battery capacity (kWh)"}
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
