"""The job that writes report.html."""

from pathlib import Path

from sunsize.api import open_results
from sunsize.files import written_whole
from sunsize.results.report import render_report
from sunsize.studies.registry import STUDIES


def run(output: Path, template: str, scenarios: list[tuple[str, list[str]]]) -> None:
    with open_results(output.with_name("results.duckdb")) as database:
        database.execute("SET threads = 1")
        page = render_report(database, Path(template), dict(scenarios), lambda study, it: STUDIES[study].describe(it))
    with written_whole(output) as scratch:
        scratch.write_text(page, encoding="utf-8")
