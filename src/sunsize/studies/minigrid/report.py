"""The `minigrid` study's part of the report."""

import numpy as np
import pandas as pd

from sunsize.results.charts import Chart, EnergyFlows, HeatMap, Series
from sunsize.results.margin_columns import margin_sentence
from sunsize.results.section import Headline, ScenarioResults, Section, energy_kwh, formatted
from sunsize.results.words import amount, joined, per_cent
from sunsize.studies.minigrid.tables import COSTS, DISPATCH, KINDS, MAP, SUMMARY, YEARS

_NPC = "NPC (money)"
_KINDS = {
    "generator_only": "Generator alone",
    "pv_battery": "PV and battery",
    "hybrid": "Hybrid",
    "with_wind": "With wind",
    "nothing_new": "Nothing new",
}
_COMPONENTS = {"pv": "PV", "wind": "Wind", "battery": "Battery", "generator": "Generator", "grid": "Grid"}
_LINES = {
    "Capital": ("capital", "rebate", "tax_credit"),
    "Replacement less salvage": ("replacement", "salvage"),
    "O&M": ("om",),
    "Fuel": ("fuel",),
    "Bills": ("grid",),
    "Lost load": ("other",),
    "Tax, loan and incentives": ("incentive", "depreciation", "tax", "loan"),
}
_WEEK_HOURS = 168


def describe(results: ScenarioResults) -> Section:
    best, kinds = results.table(SUMMARY.name).iloc[0], results.table(KINDS.name)
    headings = {
        "name": "Design",
        "pv_kw": "PV (kW)",
        "wind_kw": "Wind (kW)",
        "battery_kwh": "Battery (kWh)",
        "battery_kw": "Inverter (kW)",
        "generator_kw": "Generator (kW)",
        "net_present_cost": _NPC,
        "lcoe": "LCOE (money/kWh)",
        "fuel_litres": "Fuel (litres/year)",
        **({"fuel_kwh": "Fuel (kWh/year)"} if kinds["fuel_litres"].isna().all() else {}),
        "renewable_share": "Renewable",
        "unserved_share": "Unserved",
    }
    kinds = kinds.assign(name=kinds["kind"].map(_KINDS))
    shown = {c: text for c, text in headings.items() if kinds[c].fillna(0).any() or c.endswith("_share")}
    charts: list[Chart | HeatMap] = [_by_component(results, best), *_week(results), *_map(results), *_by_year(results)]
    table = formatted(kinds, shown, shares=["renewable_share", "unserved_share"])
    headline = Headline(SUMMARY.name, "net_present_cost", _NPC)
    return Section(_answer(results, best, kinds), table, charts, headline, _energy(results))


def _energy(results: ScenarioResults) -> EnergyFlows:
    kwh = energy_kwh(results.table(DISPATCH.name))
    sources = {"PV": kwh["pv"], "Wind": kwh["wind"], "Generator": kwh["generator"], "Grid": kwh["import"]}
    uses = {"Load served": kwh["load"] - kwh["unserved"], "Sold": kwh["export"], "Curtailed": kwh["curtailed"]}
    note = f"The project's worst year, on the worst recorded weather: {amount(kwh['unserved'])} kWh go unserved."
    return EnergyFlows(sources, uses | {"Dumped": kwh["dumped"]}, note, kwh["discharge"])


def _answer(results: ScenarioResults, best: pd.Series, kinds: pd.DataFrame) -> str:
    parameters, money = results.parameters, results.money
    supply = "supply beside the grid" if parameters["grid"] else "supply"
    sentences = [
        f"Over {parameters['finance']['years']} years the cheapest {supply} is {_plant(best) or 'nothing new'}"
    ]
    if year := parameters["second_stage_year"]:
        sentences[0] += f", with {_plant(best, 'added_') or 'nothing'} added in year {year}"
    sentences[0] += f", at a net present cost of {money(best['net_present_cost'])}."
    if pd.notna(best["break_even_tariff"]):
        sentences.append(
            f"It breaks even at a tariff of {money(best['break_even_tariff'])} a kWh, is "
            f"{best['renewable_share']:.0%} renewable, and leaves {per_cent(best['unserved_share'])} of the energy "
            "unserved in the project's worst year."
        )
    for kind, name in (("generator_only", "A generator alone"), ("nothing_new", "Building nothing")):
        for cost in kinds.loc[(kinds["kind"] == kind) & (kinds["rank"] > 1), "net_present_cost"]:
            sentences.append(f"{name} costs {money(cost)}.")
    confidence = parameters["confidence"] if parameters["weather_margin"] in (None, "auto") else None
    cost, saving = best[["weather_margin_cost", "more_years_saving"]]
    sentences.append(margin_sentence(best["weather_margin"], confidence, cost, saving, money))
    if best["wind_kwh"] and parameters["wind"]["model"] != "file":
        sentences.append("The wind is the weather file's, not measured at the site.")
    return " ".join(filter(None, sentences))


def _plant(row: pd.Series, prefix: str = "") -> str:
    inverter_kw = row[f"{prefix}battery_kw"]
    rule = "" if prefix or pd.isna(row["dispatch"]) else f" ({row['dispatch'].replace('_', ' ')})"
    words = {
        "pv_kw": "kW of PV",
        "wind_kw": "kW of wind",
        "battery_kwh": "kWh of battery" + (f" on {amount(inverter_kw)} kW of inverter" if inverter_kw > 0 else ""),
        "generator_kw": f"kW of generator{rule}",
    }
    parts = [f"{amount(row[prefix + name])} {text}" for name, text in words.items() if row[prefix + name]]
    return joined(parts)


def _by_component(results: ScenarioResults, best: pd.Series) -> Chart:
    costs = results.table(COSTS.name)
    costs = costs[costs["kind"] == best["kind"]]
    bars = []
    for name, lines in _LINES.items():
        sums = costs[costs["line"].isin(lines)].groupby("component", sort=False)["present_cost"].sum()
        if len(sums):
            bars.append(Series(name, [_COMPONENTS.get(part, "Lost load") for part in sums.index], sums, "bars"))
    return Chart("Cost by component", "Component", _NPC, bars, stacked=True)


def _week(results: ScenarioResults) -> list[Chart]:
    hours = results.table(DISPATCH.name)
    if hours.empty:
        return []
    strain = 100 * hours["unserved_kw"] + hours["generator_kw"] + hours["import_kw"] + 0.01 * hours["discharge_kw"]
    weeks = np.convolve(strain, np.ones(_WEEK_HOURS), "valid")
    is_whole = (
        hours["time"].diff(_WEEK_HOURS - 1).iloc[_WEEK_HOURS - 1 :].between(pd.Timedelta(0), pd.Timedelta(days=8))
    )
    first = int(np.where(is_whole, weeks, -1)[::24].argmax()) * 24
    week = hours.iloc[first : first + _WEEK_HOURS]
    used = 1 - week["curtailed_kw"] / (week["pv_kw"] + week["wind_kw"]).clip(lower=1e-9)
    supplies = {
        "PV used": week["pv_kw"] * used,
        "Wind used": week["wind_kw"] * used,
        "Grid": week["import_kw"],
        "Generator": week["generator_kw"],
        "Battery": week["discharge_kw"],
        "Unserved": week["unserved_kw"],
    }
    series = [Series(name, week["time"], kw, "area") for name, kw in supplies.items() if kw.max() > 1e-6]
    note = (
        f"In year {week['year'].iloc[0]} of the project, on the worst recorded weather. Supply above the load charges "
        "the battery or is sold."
    )
    series.append(Series("Load", week["time"], week["load_kw"], "steps"))
    return [Chart("Dispatch in the hardest week", "Day", "Power (kW)", series, note, date_format="%d %b")]


def _map(results: ScenarioResults) -> list[HeatMap]:
    tried = results.table(MAP.name)
    if min(tried["pv_kw"].nunique(), tried["battery_kwh"].nunique()) < 2:
        return []
    tried = tried.assign(cost=tried["net_present_cost"].where(tried["meets_target"]))
    values = tried.pivot(index="battery_kwh", columns="pv_kw", values="cost")
    note = "The other sizes are the best design's. Designs that miss the target are blank."
    return [HeatMap("NPC by PV and battery", "PV (kW)", "Battery (kWh)", _NPC, values, note)]


def _by_year(results: ScenarioResults) -> list[Chart]:
    years = results.table(YEARS.name)
    if years["renewable_share"].nunique() == 1 and years["unserved_share"].nunique() == 1:
        return []
    series = [
        Series(name, years["year"], years[column] * 100, "marked_line")
        for name, column in (("Renewable", "renewable_share"), ("Unserved", "unserved_share"))
    ]
    return [Chart("Through the years", "Year of the project", "Share of the energy (%)", series)]
