"""The figures by which a design is judged, from `designs` and `cash_flows`."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
from duckdb import DuckDBPyConnection

from sunsize.results.money import Money
from sunsize.results.words import amount, joined

HEADINGS = {
    "pv_kw": "PV (kW)",
    "wind_kw": "Wind (kW)",
    "battery_kwh": "Battery (kWh)",
    "generator_kw": "Generator (kW)",
    "capital_cost": "Investment (money)",
    "savings": "Savings, year 1 (money)",
    "npv": "NPV (money)",
    "npv_p90": "P90 NPV (money)",
    "irr": "IRR",
    "payback_years": "Payback (years)",
    "net_present_cost": "NPC (money)",
    "lcoe": "LCOE (money/kWh)",
}
_EQUIPMENT = {
    "pv_kw": "kW of PV",
    "wind_kw": "kW of wind",
    "battery_kwh": "kWh of battery",
    "generator_kw": "kW of generator",
}
_DESIGNS = """
    WITH first_year AS (
        SELECT case_id, option, sum(amount) AS net FROM cash_flows
        WHERE year = 1 AND line IN ('bill_savings', 'sales', 'grid', 'om', 'fuel', 'wear', 'other', 'incentive')
        GROUP BY ALL
    )
    SELECT designs.* REPLACE (nullif(net_present_cost, 0) AS net_present_cost, nullif(lcoe, 0) AS lcoe),  -- unpriced
        CASE WHEN npv IS NOT NULL THEN coalesce(net, 0) END AS savings,
        CASE WHEN npv IS NULL THEN -net END AS running_cost
    FROM designs LEFT JOIN first_year USING (case_id, option) ORDER BY designs.rowid
"""


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    note: str = ""


def read_designs(database: DuckDBPyConnection) -> pd.DataFrame:
    """`designs`, with the first year's `savings` or, where there is no bill to save, its `running_cost`."""
    return database.execute(_DESIGNS).df()


def key_figures(design: pd.Series, money: Money, years: int, weather_years: pd.DataFrame) -> list[KeyFigure]:
    """Empty where nothing is bought or priced. `weather_years` are its rows of `design_years`."""
    if not (
        design["capital_cost"]
        or design["running_cost"] > 0
        or (pd.notna(design["npv"]) and design[list(_EQUIPMENT)].any())
    ):
        return []
    figures: dict[str, tuple[str, Callable[[float], str], str]] = {
        "capital_cost": ("Investment", money, "after rebates")
    }
    if pd.notna(design["npv"]):
        savings, npv = "after O&M and fuel, before tax", "on one year's weather"
        if len(weather_years):
            each_year = design["savings"] + weather_years["savings"] - weather_years["savings"].mean()
            savings = f"{span(each_year)} over {len(weather_years)} weather years; {savings}"
            npv = f"{span(weather_years['npv'])}; P90 {amount(design['npv_p90'])}"
        figures |= {
            "savings": ("Savings in year 1", money, savings),
            "npv": (f"NPV over {years} years", money, npv),
            "irr": ("IRR", _shown("irr"), "a year, without a loan"),
            "payback_years": ("Payback", lambda value: "Never" if pd.isna(value) else f"{value:.1f} years", ""),
        }
    elif pd.notna(design["net_present_cost"]):
        figures |= {
            "running_cost": ("Running cost in year 1", money, "O&M, fuel and bills"),
            "net_present_cost": ("Net present cost", money, f"over {years} years"),
            "lcoe": ("LCOE", money, "for each kWh served"),
        }
    return [KeyFigure(label, show(design[column]), note) for column, (label, show, note) in figures.items()]


def figure_columns(designs: pd.DataFrame) -> list[str]:
    """Those of `HEADINGS` that say something about these designs. NPC and LCOE stand in where there is no NPV."""
    on_grid = designs["npv"].notna()
    return [
        column
        for column in HEADINGS
        if (designs[column].any() if column in _EQUIPMENT else designs[column].notna().any())
        and not (column in ("net_present_cost", "lcoe") and on_grid.all())
    ]


def cell(designs: pd.DataFrame, column: str) -> str:
    """A figure of one design, or its range over several."""
    values = designs[column]
    if column == "payback_years" and _never_pays(designs).any():
        return "never" if values.isna().all() else f"{values.min():.1f} to never"
    return span(values, _shown(column))


def cells(designs: pd.DataFrame, column: str) -> list[str]:
    """A figure of each design."""
    texts = designs[column].map(_shown(column))
    if column == "payback_years":
        texts = texts.mask(_never_pays(designs), "never")
    return texts.tolist()


def span(values: pd.Series, show: Callable[[float], str] = amount) -> str:
    return " to ".join(dict.fromkeys([show(values.min()), show(values.max())]))


def equipment(designs: pd.DataFrame) -> str:
    """What some designs buy, such as "3 to 5 kW of PV and 10 kWh of battery"."""
    return joined(f"{span(designs[column])} {words}" for column, words in _EQUIPMENT.items() if designs[column].any())


def _never_pays(designs: pd.DataFrame) -> pd.Series:
    return designs["payback_years"].isna() & designs["npv"].notna() & (designs["capital_cost"] > 0)


def _shown(column: str) -> Callable[[float], str]:
    form = {"irr": "{:.1%}", "payback_years": "{:.1f}"}.get(column)
    return amount if form is None else lambda value: "–" if pd.isna(value) else form.format(value)
