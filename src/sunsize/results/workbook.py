"""summary.xlsx: the designs, their cash flows, the assumptions and the warnings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Any

import pandas as pd
import xlsxwriter
from duckdb import DuckDBPyConnection

from sunsize.config.base import SHARE
from sunsize.config.dotted import shown
from sunsize.results.cash_flow_view import LINES
from sunsize.results.key_figures import HEADINGS, read_designs
from sunsize.results.money import Money
from sunsize.results.scenario_view import ScenarioView, read_money

MOST_DESIGNS_BY_LINE = 500  # more have their net cash flow alone, so that the workbook stays quick to write and open
_MOST_ROWS = 200_000
_MOST_CHARACTERS = 32_767  # of a cell
_WHOLE, _TENTHS, _FINE, _PER_CENT = "#,##0", "#,##0.0", "#,##0.000", "0.0%"
_FORMATS = {"irr": _PER_CENT, "payback_years": _TENTHS, "lcoe": _FINE}
_WARNINGS = """
    SELECT severity, subject, message, nullif(count(case_id), 0) AS cases,
        CASE WHEN count(case_id) = 1 THEN min(case_id) END AS case_id
    FROM (
        SELECT severity, subject, message, case_id, rowid AS place FROM warnings
        UNION ALL
        SELECT status, 'scenarios.' || scenario, message, case_id, -1 FROM cases WHERE status != 'ok'
    ) GROUP BY severity, subject, message ORDER BY severity = 'note', min(place), subject, message
"""


@dataclass(frozen=True)
class _Column:
    heading: str
    values: Iterable[Any]
    number_format: str | Sequence[str] = "General"  # or one for each row
    width: int = 13
    wraps: bool = False


def workbook(database: DuckDBPyConnection, scenarios: Sequence[ScenarioView]) -> bytes:
    money, designs = read_money(database), read_designs(database)
    content = BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": "Sunsize summary"})
        for name, columns in {
            "Answers": _answers(scenarios),
            "Designs": _designs(database, designs),
            "Cash flows": (_by_line if len(designs) <= MOST_DESIGNS_BY_LINE else _net)(database, designs),
            "Assumptions": _assumptions(scenarios, money),
            "Warnings": _warnings(database),
        }.items():
            _add_sheet(book, name, columns, money)
    return content.getvalue()


def _answers(scenarios: Sequence[ScenarioView]) -> list[_Column]:
    warnings = ("\n".join([*scenario.serious, *scenario.unanswered]) for scenario in scenarios)
    return [
        _Column("Scenario", (scenario.name for scenario in scenarios), width=20, wraps=True),
        _Column("Study", (scenario.title for scenario in scenarios), width=24, wraps=True),
        _Column("Cases", (scenario.case_count for scenario in scenarios), _WHOLE, 8, wraps=True),
        _Column("Answer", (scenario.answer for scenario in scenarios), width=80, wraps=True),
        _Column("Serious warnings", warnings, width=60, wraps=True),
    ]


def _names(designs: pd.DataFrame) -> list[_Column]:
    return [_Column("Case", designs["case_name"], width=34), _Column("Option", designs["option"], width=16)]


def _designs(database: DuckDBPyConnection, designs: pd.DataFrame) -> list[_Column]:
    headings = {name: HEADINGS[name] for name in ("pv_kw", "wind_kw", "battery_kwh")}
    headings |= {"battery_kw": "Battery (kW)"} | HEADINGS
    swept = database.execute(
        "SELECT column_name, split_part(comment, '`', 2) FROM duckdb_columns() "
        "WHERE table_name = 'designs' AND comment LIKE 'The swept key%' ORDER BY column_index"
    ).fetchall()
    warnings = database.execute("SELECT case_id, count(*) FROM warnings WHERE severity = 'serious' GROUP BY 1")
    labels = [name for name in designs if name.endswith("_label") and name not in dict(swept)]
    return [
        *_names(designs),
        _Column("Best", designs["best"], width=8),
        *(
            _Column(heading, designs[name], _FORMATS.get(name, _WHOLE if "money" in heading else _TENTHS))
            for name, heading in headings.items()
        ),
        _Column("Serious warnings", designs["case_id"].map(dict(warnings.fetchall())), _WHOLE),
        *(_Column(name.capitalize(), designs[name]) for name in ("scenario", "study", "site", "load")),
        *(_Column(key, designs[name], width=18) for name, key in [*swept, *zip(labels, labels, strict=True)]),
        _Column("Case ID", designs["case_id"], width=18),
    ]


def _by_line(database: DuckDBPyConnection, designs: pd.DataFrame) -> list[_Column]:
    """A row for each design and year."""
    flows = database.execute("FROM cash_flows").df()
    lines = [line for line in LINES if (flows["line"] == line).any()]
    design, year = ["case_id", "option"], ["case_id", "option", "year"]
    years = flows.groupby(design)["year"].max().map(lambda last: range(last + 1)).explode().astype(int).reset_index()
    rows = designs[["case_name", *design]].merge(years, on=design)
    index = pd.MultiIndex.from_frame(rows[year])
    amounts = flows.set_index([*year, "line"])["amount"].unstack().reindex(index=index, columns=lines).fillna(0)
    present = flows.groupby(year)["present_value"].sum().reindex(index, fill_value=0)
    net = amounts.sum(axis=1)
    return [
        *_names(rows),
        _Column("Year", rows["year"], "0", 7),
        *(_Column(f"{LINES[line][0]} (money)", amounts[line], _WHOLE) for line in lines),
        _Column("Net (money)", net, _WHOLE),
        _Column("Cumulative (money)", net.groupby(level=design).cumsum(), _WHOLE),
        _Column("Present value (money)", present, _WHOLE),
        _Column("Case ID", rows["case_id"], width=18),
    ]


def _net(database: DuckDBPyConnection, designs: pd.DataFrame) -> list[_Column]:
    """A row for each design, and a column for each year."""
    flows = database.execute("SELECT case_id, option, year, round(sum(amount), 2) AS net FROM cash_flows GROUP BY ALL")
    years = flows.df().pivot(index=["case_id", "option"], columns="year", values="net")
    years = years.reindex(pd.MultiIndex.from_frame(designs[["case_id", "option"]]))
    return [
        *_names(designs),
        *(_Column(f"Net in year {year} (money)", net, _WHOLE) for year, net in years.items()),
        _Column("Case ID", designs["case_id"], width=18),
    ]


def _assumptions(scenarios: Sequence[ScenarioView], money: Money) -> list[_Column]:
    names = [scenario.name for scenario in scenarios for _ in scenario.assumptions]
    items = [item for scenario in scenarios for item in scenario.assumptions]
    values = [shown(item.value) if isinstance(item.value, list | dict) else item.value for item in items]
    formats = ["0.0##%" if item.unit.startswith(SHARE) else "General" for item in items]
    return [
        _Column("Scenario", names, width=20),
        _Column("Key", (item.key for item in items), width=40),
        _Column("Value", values, formats, 20),
        _Column("Unit", (money.unit(item.unit) for item in items), width=16),
        _Column("Meaning", (item.meaning for item in items), width=100),
    ]


def _warnings(database: DuckDBPyConnection) -> list[_Column]:
    rows = database.execute(_WARNINGS).df()
    return [
        _Column("Severity", rows["severity"], wraps=True),
        _Column("About", rows["subject"], width=26, wraps=True),
        _Column("Warning", rows["message"], width=110, wraps=True),
        _Column("Cases", rows["cases"], _WHOLE, 8, wraps=True),
        _Column("Case ID", rows["case_id"], width=18, wraps=True),
    ]


def _add_sheet(book: xlsxwriter.Workbook, name: str, columns: Sequence[_Column], money: Money) -> None:
    sheet, row = book.add_worksheet(name), 0
    heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1, "bg_color": "#EEF1F3"})
    for place, column in enumerate(columns):
        sheet.write_string(0, place, money.label(column.heading), heading)
        sheet.set_column(place, place, column.width)
        values = list(column.values)[:_MOST_ROWS]
        forms = [column.number_format] * len(values) if isinstance(column.number_format, str) else column.number_format
        look = {"text_wrap": True, "valign": "top"} if column.wraps else {}
        styles = {form: book.add_format({"num_format": form, **look}) for form in {*forms, "@"}}
        # Cell by cell and by type, so that a user's text is never taken for a formula, a link or a number.
        for row, (value, form) in enumerate(zip(values, forms, strict=True), start=1):
            if isinstance(value, str):
                sheet.write_string(row, place, value[:_MOST_CHARACTERS], styles["@" if len(value) < 256 else form])
            elif isinstance(value, bool):
                sheet.write_boolean(row, place, value)
            elif not pd.isna(value):
                sheet.write_number(row, place, value, styles[form])
    if row == _MOST_ROWS:
        sheet.write_string(row + 1, 0, "Any further rows are in results.duckdb.")
    sheet.set_row(0, 32)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, row, len(columns) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
