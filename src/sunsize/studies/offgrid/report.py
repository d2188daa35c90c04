"""The `offgrid` study's part of the report."""

import pandas as pd

from sunsize.results.charts import Chart, EnergyFlows, Series, series_by
from sunsize.results.design_tables import DESIGNS
from sunsize.results.margin_columns import margin_sentence
from sunsize.results.section import Headline, ScenarioResults, Section, energy_kwh, formatted
from sunsize.results.words import amount
from sunsize.studies.offgrid.tables import CANDIDATES, DISPATCH, SUMMARY, TRIALS

_COST = "Capital cost per home (money)"
_LIFE_CYCLE = "NPC per home (money)"
_STRATEGIES = {
    "isolated": "a system for each home",
    "centralized": "one shared system",
    "interconnected": "linked systems that trade",
}


def describe(results: ScenarioResults) -> Section:
    designs = results.table(SUMMARY.name).query("feasible")
    parameters = results.parameters
    homes = parameters["homes"]
    best_strategy = results.table(DESIGNS.name).query("best")["option"].iloc[0]
    if parameters.get("generator") or parameters.get("objective") == "life_cycle":
        return _by_life_cycle_cost(results, designs, best_strategy)
    best = designs[designs["strategy"] == best_strategy].iloc[0]
    answer = (
        f"For {homes} home{'s' * (homes > 1)}, the cheapest is {_STRATEGIES[best_strategy]}: "
        f"{amount(best['pv_kw'])} kW of PV and {amount(best['battery_kwh'])} kWh of battery in all, at "
        f"{results.money(best['capital_cost_per_home'])} a home. {_reliability(results, best)}"
    )
    table = formatted(
        designs.assign(worst_hours=(designs["recorded_lpsp"] * 8760).round()),
        {
            "strategy": "Strategy",
            "pv_kw": "PV (kW)",
            "battery_kwh": "Battery (kWh)",
            "capital_cost_per_home": "Capital per home (money)",
            "cost_per_kwh": "LCOE (money/kWh)",
            "outage_hours": "Mean outage (h/year)",
            "worst_hours": "On own weather (h/year)",
            "pv_utilization": "PV used",
            "traded_kwh": "Traded (kWh/year)",
        },
        shares=["pv_utilization"],
    )
    charts = [
        _cost_by_strategy(designs),
        _cost_by_size(results, "capital_cost_per_home", _COST),
        _spread(results),
        *_state_of_charge(results),
    ]
    headline = Headline(SUMMARY.name, "capital_cost_per_home", _COST, split_by="strategy")
    return Section(answer, table, charts, headline, _energy(results, best_strategy))


def _by_life_cycle_cost(results: ScenarioResults, designs: pd.DataFrame, best_strategy: str) -> Section:
    """The paper's mean over the trials does not apply."""
    homes, years = results.parameters["homes"], results.parameters["finance"]["years"]
    by_capital = results.parameters.get("objective") == "capital"
    designs = designs.assign(
        per_home=designs["life_cycle_cost"] / homes,
        without=designs["no_generator_life_cycle_cost"] / homes,
        generator_hours=designs["generator_hours"].round(),
    )
    best = designs[designs["strategy"] == best_strategy].iloc[0].fillna({"generator_kw": 0})
    generator = f"{amount(best['generator_kw'])} kW of generator" if best["generator_kw"] else "no generator"
    answer = (
        f"For {homes} home{'s' * (homes > 1)}, the cheapest {'to buy' if by_capital else f'over {years} years'} is "
        f"{_STRATEGIES[best_strategy]}: {amount(best['pv_kw'])} kW of PV, {amount(best['battery_kwh'])} kWh of battery "
        f"and {generator} in all, at a net present cost of {results.money(best['per_home'])} a home. "
    )
    if best["generator_kw"] and designs["without"].notna().any():
        answer += f"Without a generator the least is {results.money(designs['without'].min())}. "
    headings = {
        "strategy": "Strategy",
        "pv_kw": "PV (kW)",
        "battery_kwh": "Battery (kWh)",
        "generator_kw": "Generator (kW)",
        "capital_cost_per_home": "Capital per home (money)",
        "per_home": _LIFE_CYCLE,
        "generator_hours": "Runs (h/year)",
        "fuel_kwh": "Fuel (kWh/year)",
        "co2_kg": "CO2 (kg/year)",
    }
    bars = [
        Series(name, designs["strategy"], designs[column], "bars")
        for name, column in (("Design to build", "per_home"), ("Without a generator", "without"))
        if designs[column].notna().any()
    ]
    charts = [
        Chart("Cost by strategy", "Strategy", _LIFE_CYCLE, bars),
        _cost_by_size(
            results, *(("capital_cost_per_home", _COST) if by_capital else ("life_cycle_cost_per_home", _LIFE_CYCLE))
        ),
        *_state_of_charge(results),
    ]
    headings = {
        name: heading
        for name, heading in headings.items()
        if results.parameters["generator"] or designs[name].notna().any()
    }
    headline = Headline(SUMMARY.name, "life_cycle_cost", "NPC of all homes (money)", split_by="strategy")
    answer += _reliability(results, best)
    return Section(answer, formatted(designs, headings), charts, headline, _energy(results, best_strategy))


def _energy(results: ScenarioResults, strategy: str) -> EnergyFlows:
    hours = results.table(DISPATCH.name)
    kwh = energy_kwh(hours[hours["strategy"] == strategy])
    served = kwh["load"] - kwh["unserved"] - kwh["heating_saved"]
    note = "All homes, in the worst recorded year."
    sources = {"PV": kwh["pv"], "Generator": kwh["generator"]}
    return EnergyFlows(
        sources, {"Load served": served, "Curtailed": kwh["spilled"]}, note, kwh["discharge"], rest="Losses"
    )


def _reliability(results: ScenarioResults, design: pd.Series) -> str:
    parameters, trials = results.parameters, results.table(TRIALS.name)["trial"].nunique()
    worst_hours = round(design["recorded_lpsp"] * 8760)
    outages = f"up to {worst_hours} outage hours a year" if worst_hours else "no outage"
    own_weather = f"the site's own weather the design has {outages}."
    if design["weather_margin"] > 0:
        objective = parameters["objective"] or ("life_cycle" if parameters["generator"] else "capital")
        cost = design[f"{objective}_cost"] - design[f"no_margin_{objective}_cost"]
        confidence = parameters["confidence"] if parameters["weather_margin"] in (None, "auto") else None
        each = (cost / parameters["homes"], design["more_years_saving"] / parameters["homes"])
        margin = margin_sentence(design["weather_margin"], confidence, *each, results.money, " a home")
        return f"{margin} On {own_weather}"
    met = round(design["trials_met_share"] * trials)
    how_often = "every trial" if met == trials else f"at least {met:,} of the {trials:,} trials"
    return f"Each home meets the outage target in {how_often}, and on {own_weather}"


def _cost_by_strategy(designs: pd.DataFrame) -> Chart:
    return Chart(
        "Cost by strategy",
        "Strategy",
        _COST,
        [
            Series("Design to build", designs["strategy"], designs["capital_cost_per_home"], "bars"),
            Series("Mean over trials", designs["strategy"], designs["mean_trial_cost_per_home"], "bars"),
        ],
        note="The mean over trials is the figure of Vance 2018. A system of that size fails in about half the years.",
    )


def _cost_by_size(results: ScenarioResults, column: str, label: str) -> Chart:
    tried = results.table(CANDIDATES.name).dropna(subset=column)
    cost, homes = tried[column], results.parameters["homes"]
    tried = tried[cost <= 2 * cost.groupby(tried["strategy"]).transform("min")]
    return Chart(
        "Cost against PV size",
        "PV per home (kW)",
        label,
        series_by(tried.assign(kw=tried["pv_kw"] / homes), "strategy", "kw", column, "marked_line"),
        note="Each size with the cheapest design found for it. Sizes at over twice the least cost are left out.",
    )


def _spread(results: ScenarioResults) -> Chart:
    return Chart(
        "Spread over trials",
        "Strategy",
        _COST,
        series_by(results.table(TRIALS.name), "strategy", "strategy", "trial_cost_per_home", "box"),
        note="What each trial alone would have needed, with the same panels in every trial.",
    )


def _state_of_charge(results: ScenarioResults) -> list[Chart]:
    hours = results.table(DISPATCH.name).dropna(subset="soc")
    if hours.empty:
        return []
    days = hours.groupby(["strategy", hours["hour"] // 24], sort=False).agg(time=("time", "first"), soc=("soc", "min"))
    days = days.reset_index()
    # The strategies' worst years may differ, and a year that wraps round would run backwards.
    first = days["time"].iloc[0]
    days = days.assign(date=first + pd.to_timedelta(days["hour"], unit="D"), soc=days["soc"] * 100)
    return [
        Chart(
            "State of charge through the year",
            "Month",
            "Lowest SOC of the day (%)",
            series_by(days, "strategy", "date", "soc", "line"),
            note="All batteries together, on the site's own weather. Of several years, each design's worst.",
            date_format="%b",
        )
    ]
