"""How far the best design's NPV can move: over the weather years, and in a tornado chart."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from sunsize.economics.sensitivity import STEPS
from sunsize.results.charts import Chart, Series
from sunsize.results.design_tables import DESIGN_YEARS, DESIGNS, SENSITIVITIES
from sunsize.results.money import Money
from sunsize.results.section import ScenarioResults


@dataclass(frozen=True)
class Tornado(Chart):
    """Bars that lie on their side, and start from one line."""

    def figure(self) -> dict[str, Any]:
        figure = super().figure()
        layout = figure["layout"]
        layout["xaxis"], layout["yaxis"], layout["barmode"] = layout["yaxis"], layout["xaxis"], "overlay"
        for trace, width in zip(figure["data"], (0.7, 0.5), strict=False):  # so that neither hides the other
            trace |= {"x": trace["y"], "y": trace["x"], "orientation": "h", "width": width}
        return figure


def spread_sentence(results: ScenarioResults) -> str:
    """Empty with one weather year."""
    design, years = _best(results, DESIGNS.name), _best(results, DESIGN_YEARS.name)
    if years.empty or years["npv"].nunique() == 1:
        return ""
    return (
        f"Over {len(years)} weather years the NPV runs from {results.money(years['npv'].min())} to "
        f"{results.money(years['npv'].max())}, and 9 years in 10 beat {results.money(design['npv_p90'].iloc[0])} (P90)."
    )


def spread_charts(results: ScenarioResults) -> list[Chart]:
    moved, years = _best(results, SENSITIVITIES.name), _best(results, DESIGN_YEARS.name)
    charts = [_tornado(moved, results.money)] if moved["npv"].any() else []
    return [*charts, _by_year(years)] if years["npv"].any() else charts


def _best(results: ScenarioResults, table: str) -> pd.DataFrame:
    designs, rows = results.table(DESIGNS.name), results.table(table)
    return rows[rows["option"].isin(designs["option"][designs["best"]])]


def _tornado(moved: pd.DataFrame, money: Money) -> Chart:
    changes = moved.assign(side=moved["change"] > 0).pivot(index="factor", columns="side", values="npv_change")
    changes = changes.reindex(columns=[False, True]).fillna(0.0)
    changes = changes.loc[changes.abs().sum(axis=1).sort_values(kind="stable").index]
    names = [
        f"{factor.replace('_', ' ').capitalize()} ±{STEPS[factor] * 100:g}{' points' if 'rate' in factor else '%'}"
        for factor in changes.index
    ]
    series = [Series(name, names, changes[side], "bars") for side, name in ((False, "Lower"), (True, "Higher"))]
    note = f"The chosen design, with one thing changed at a time. Its NPV is {money(_unmoved(moved))}."
    return Tornado("Sensitivity of the NPV", "", "Change in NPV (money)", series, note)


def _unmoved(moved: pd.DataFrame) -> float:
    return float((moved["npv"] - moved["npv_change"]).iloc[0])


def _by_year(years: pd.DataFrame) -> Chart:
    names = years["weather_year"].astype(str)
    series = [
        Series("Each year", names, years["npv"], "bars"),
        Series("Mean", names, [years["npv"].mean()] * len(years), "dashed"),
    ]
    return Chart("NPV by weather year", "Weather year", "NPV (money)", series, "If that year stood for the whole life.")
