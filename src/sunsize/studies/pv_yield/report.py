"""The `pv_yield` study's part of the report."""

import calendar

import pandas as pd

from sunsize.results.charts import Chart, Series, series_by
from sunsize.results.section import Headline, ScenarioResults, Section, formatted
from sunsize.results.words import amount
from sunsize.studies.pv_yield.tables import LOSSES, MONTHLY, SHADE, SUMMARY, TECHNOLOGIES, YEARS

_YIELD = "Yield (kWh/kW a year)"
_TECHNOLOGIES = {"c_si": "Crystalline silicon", "cdte": "Thin film (CdTe)"}
_STAGES = {
    "horizontal": "Light on level ground",
    "orientation": "Tilt or tracking",
    "row_shade": "Row shade",
    "reflection": "Reflection",
    "low_light": "Low light",
    "temperature": "Temperature",
    "dc_losses": "DC losses",
    "inverter": "Inverter",
    "clipping": "Clipping",
    "derate": "Derate",
}


def describe(results: ScenarioResults) -> Section:
    summary, panels = results.table(SUMMARY.name), results.table(TECHNOLOGIES.name)
    row = summary.iloc[0]
    answer = " ".join([_about_yield(row), *_about_panels(panels.set_index("technology"))])
    headings = {"yield_kwh_per_kw": "kWh/kW a year", "yield_kwh_per_m2": "kWh/m² a year", "yield_kwh": "kWh a year"}
    if results.parameters["compare_technologies"]:
        shown = panels.replace({"technology": _TECHNOLOGIES})
        shares = {
            "low_light_loss_share": "Lost to low light",
            "temperature_loss_share": "Lost to heat",
            "shaded_power_share": "Mean power in shade",
        }
        headings = {"technology": "Panels", **headings, **shares}
    else:
        shown, shares = summary, {"capacity_factor": "Capacity factor", "performance_ratio": "Performance ratio"}
        headings |= {
            "p90_yield_kwh_per_kw": "P90, kWh/kW",
            "lifetime_yield_kwh_per_kw": f"Mean over {results.parameters['years']} years, kWh/kW",
            **shares,
        }
    table = formatted(shown, {name: text for name, text in headings.items() if shown[name].notna().any()}, shares)
    charts = [_by_month(results, row["recorded_years"]), *_by_year(results), *_losses(results), *_shade(results)]
    return Section(answer, table, charts, Headline(SUMMARY.name, "yield_kwh_per_kw", _YIELD))


def _about_yield(row: pd.Series) -> str:
    sentence = f"Each kW of new panels yields {amount(row['yield_kwh_per_kw'])} kWh a year"
    if pd.notna(row["pv_kw"]):
        sentence += f", so {amount(row['pv_kw'])} kW give {amount(row['yield_kwh'])} kWh"
    if row["recorded_years"] == 1:
        return f"{sentence}. One year of weather cannot show how years differ."
    return (
        f"{sentence}. The {row['recorded_years']} recorded years run from {amount(row['least_yield_kwh_per_kw'])} to "
        f"{amount(row['most_yield_kwh_per_kw'])} kWh/kW."
    )


def _about_panels(panels: pd.DataFrame) -> list[str]:
    def difference(column: str) -> str:
        gain = panels.loc["cdte", column] / panels.loc["c_si", column] - 1
        return f"{abs(gain):.1%} {'more' if gain >= 0 else 'less'}"

    sentences = []
    if (panels["yield_kwh_per_kw"] > 0).any():
        sentences.append(
            f"Thin film yields {difference('yield_kwh_per_kw')} than silicon for each kW, and "
            f"{difference('yield_kwh_per_m2')} for each m²."
        )
    if panels["shaded_power_share"].notna().any():
        sentences.append(f"As shade creeps along a string, thin film gives {difference('shaded_power_share')} power.")
    return sentences


def _by_month(results: ScenarioResults, years: int) -> Chart:
    months = results.table(MONTHLY.name)
    names = [calendar.month_abbr[month] for month in months["month"]]
    spread = (months["least_yield_kwh_per_kw"], months["most_yield_kwh_per_kw"]) if years > 1 else None
    series = Series("Yield", names, months["yield_kwh_per_kw"], "bars", spread)
    note = "The mean, with the worst and the best of the recorded years." if spread else ""
    return Chart("Yield by month", "Month", "Yield (kWh/kW)", [series], note)


def _by_year(results: ScenarioResults) -> list[Chart]:
    years = results.table(YEARS.name)
    series = Series("Yield", years["year"].astype(str), years["yield_kwh_per_kw"], "points")
    return [Chart("Yield by year", "Year", _YIELD, [series])] if len(years) > 1 else []


def _losses(results: ScenarioResults) -> list[Chart]:
    stages = results.table(LOSSES.name)
    changes = stages[stages["loss_share"].abs() > 1e-9]
    if changes.empty:
        return []
    series = Series("Change", changes["stage"].map(_STAGES), -100 * changes["loss_share"], "bars")
    first, last = map(amount, stages["yield_kwh_per_kw"].iloc[[0, -1]])
    note = f"In order, from {first} kWh/m² of light on level ground to {last} kWh/kW of output."
    return [Chart("Where the losses go", "Stage", "Gain or loss at each stage (%)", [series], note)]


def _shade(results: ScenarioResults) -> list[Chart]:
    curves = results.table(SHADE.name).replace({"technology": _TECHNOLOGIES})
    if curves.empty:
        return []
    curves[["shaded_share", "power_share"]] *= 100
    shade = results.parameters["shade"]
    return [
        Chart(
            "A string under partial shade",
            "Area in shade (%)",
            "Power (% of full sun)",
            series_by(curves, "technology", "shaded_share", "power_share", "line"),
            note=f"{shade['modules']} in series, with {amount(shade['irradiance_w_m2'])} W/m² in the shade. A silicon "
            "module has three bypass diodes, and a thin-film module one.",
        )
    ]
