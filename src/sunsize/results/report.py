"""The HTML report: one file that opens offline, made from the database alone."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

import jinja2
from duckdb import DuckDBPyConnection

from sunsize.results.charts import labelled
from sunsize.results.input_view import describe_inputs
from sunsize.results.overview import overview_charts, overview_tables
from sunsize.results.portfolio_view import MOST_ROWS_LISTED
from sunsize.results.scenario_view import ScenarioView, read_money
from sunsize.results.sweep_view import MOST_TABLE_ROWS


def render_report(database: DuckDBPyConnection, template: Path, scenarios: Sequence[ScenarioView]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(template.parent), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template(template.name).render(
        scenarios=scenarios,
        overview_tables=overview_tables(scenarios),
        overview_charts=overview_charts(scenarios),
        inputs=describe_inputs(database),
        run=database.execute("FROM run").df().iloc[0],
        money=read_money(database),
        labelled=labelled,
        most_rows_listed=MOST_ROWS_LISTED,
        most_table_rows=MOST_TABLE_ROWS,
        plotly_js=files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8"),
    )
