"""The scenarios side by side."""

from collections.abc import Sequence

import pandas as pd

from sunsize.config.dotted import shown
from sunsize.results.charts import Chart, Series
from sunsize.results.key_figures import HEADINGS, cell, figure_columns
from sunsize.results.scenario_view import ScenarioView

_MOST_DRAWN = 12


def overview_tables(scenarios: Sequence[ScenarioView]) -> dict[str, pd.DataFrame]:
    """By title. Designs that save a bill are judged by other figures than those that are the whole supply."""
    kinds: dict[str, list[ScenarioView]] = {}
    for scenario in scenarios:
        if len(scenario.designs) and scenario.designs[["npv", "net_present_cost"]].notna().any(axis=None):
            on_grid = scenario.designs["npv"].notna().any()
            kinds.setdefault("Against today's bills" if on_grid else "The cost of supply", []).append(scenario)
    tables = {}
    for title, members in kinds.items():
        columns = figure_columns(pd.concat([scenario.designs for scenario in members]))
        rows = [
            {"Scenario": scenario.name + " (in doubt)" * bool(scenario.serious)}
            | {HEADINGS[column]: cell(scenario.designs, column) for column in columns}
            for scenario in members
        ]
        tables[title] = pd.DataFrame(rows)
        if len(set(years := list(map(_years, members)))) > 1:  # present values over unlike periods do not compare
            tables[title]["Over (years)"] = years
    return tables


def _years(scenario: ScenarioView) -> str:
    return next((shown(item.value) for item in scenario.assumptions if item.key == "finance.years"), "–")


def overview_charts(scenarios: Sequence[ScenarioView]) -> list[Chart]:
    """One for each study, site and load that several scenarios share, as two quotes for one building do."""
    rivals: dict[tuple[str, str, str], list[Series]] = {}
    for scenario in scenarios:
        if scenario.case_count == 1 and scenario.cases and (flows := scenario.cases[0].cash_flow):
            design, total = scenario.designs.iloc[0], flows.cumulative
            line = Series(scenario.name, total.index, total, "marked_line")
            rivals.setdefault((design["site"], design["load"], scenario.title), []).append(line)
    note = "The scenarios with the same study, site and load. Not discounted."
    return [
        Chart("Cumulative cash flow", "Year", "Running total (money)", lines[:_MOST_DRAWN], note)
        for lines in rivals.values()
        if len(lines) > 1
    ]
