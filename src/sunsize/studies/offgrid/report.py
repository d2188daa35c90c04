"""The `offgrid` study's part of the report."""

import pandas as pd

from sunsize.results.charts import Chart, Series, series_by
from sunsize.results.section import Headline, ScenarioResults, Section, amount, formatted, per_cent
from sunsize.studies.offgrid.tables import CANDIDATES, DISPATCH, SUMMARY, TRIALS

_COST = "Capital cost per home"


def describe(results: ScenarioResults) -> Section:
    designs = results.table(SUMMARY.name).query("feasible")
    parameters = results.parameters
    homes = parameters["homes"]
    best = designs.loc[designs["capital_cost"].idxmin()]
    answer = (
        f"For {homes} home{'s' * (homes > 1)}, the cheapest is {best['strategy']}: {amount(best['pv_kw'])} kW of "
        f"panels and {amount(best['battery_kwh'])} kWh of battery in all, at {amount(best['capital_cost_per_home'])} a "
        f"home. Each home meets the outage target in at least {per_cent(best['trials_met_share'])} of the trials, and "
        f"on the site's own weather the design has up to {best['recorded_lpsp'] * 8760:.0f} outage hours a year."
    )
    table = formatted(
        designs.assign(worst_hours=(designs["recorded_lpsp"] * 8760).round()),
        {
            "strategy": "Strategy",
            "pv_kw": "Panels, kW",
            "battery_kwh": "Battery, kWh",
            "capital_cost_per_home": "Capital per home",
            "cost_per_kwh": "Cost per kWh",
            "outage_hours": "Mean outage, h/year",
            "worst_hours": "On own weather, h/year",
            "pv_utilization": "PV used",
            "traded_kwh": "Traded, kWh/year",
        },
        shares=["pv_utilization"],
    )
    charts = [_cost_by_strategy(designs), _cost_by_size(results, homes), _spread(results), *_state_of_charge(results)]
    return Section(answer, table, charts, Headline(SUMMARY.name, "capital_cost_per_home", _COST, split_by="strategy"))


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


def _cost_by_size(results: ScenarioResults, homes: int) -> Chart:
    tried = results.table(CANDIDATES.name).dropna(subset="capital_cost_per_home")
    cost = tried["capital_cost_per_home"]
    tried = tried[cost <= 2 * cost.groupby(tried["strategy"]).transform("min")]
    return Chart(
        "Cost against PV size",
        "Panels per home (kW)",
        _COST,
        series_by(tried.assign(kw=tried["pv_kw"] / homes), "strategy", "kw", "capital_cost_per_home", "marked_line"),
        note="Each size with the least battery that meets the target. Sizes at over twice the least cost are left out.",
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
            "Lowest charge of the day (%)",
            series_by(days, "strategy", "date", "soc", "line"),
            note="All batteries together, on the site's own weather. Of several years, each design's worst.",
            date_format="%b",
        )
    ]
