"""The job that writes report.html, summary.xlsx and the answers for the terminal."""

from pathlib import Path
from typing import Any

from sunsize.api import open_results
from sunsize.files import link_or_copy, written_whole
from sunsize.results.report import render_report
from sunsize.results.scenario_view import scenario_views
from sunsize.results.workbook import workbook
from sunsize.studies.registry import STUDIES
from sunsize.terminal.answers import ANSWERS_FILE, Answer, save_answers

SUMMARIES = ".summaries"


def run(
    output: Path,
    template: str,
    scenarios: list[tuple[str, list[str]]],
    portfolios: dict[str, list[str]],
    tariffs: dict[str, Any],
) -> None:
    with open_results(output.with_name("results.duckdb")) as database:
        database.execute("SET threads = 1")
        views = scenario_views(database, dict(scenarios), STUDIES, portfolios, tariffs)
        page, book = render_report(database, Path(template), views), workbook(database, views)
    with written_whole(output.with_name(ANSWERS_FILE)) as scratch:
        save_answers((Answer(it.name, it.brief, it.answer, [*it.serious, *it.unanswered]) for it in views), scratch)
    with written_whole(output.with_name("summary.xlsx")) as scratch:
        scratch.write_bytes(book)
    with written_whole(output.with_name(SUMMARIES)) as folder:  # for `snakemake --report`, which takes only outputs
        folder.mkdir()
        for path in output.parent.glob("tables/*.csv"):
            with path.open("rb") as file:
                if file.readline() and file.read(1):
                    link_or_copy(path, folder / path.name)
    with written_whole(output) as scratch:
        scratch.write_text(page, encoding="utf-8")
