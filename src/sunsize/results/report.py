"""The HTML report: one file that opens offline, made from the database alone."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from duckdb import DuckDBPyConnection

from sunsize.errors import ESTIMATED_LOAD
from sunsize.results.charts import Chart, HeatMap
from sunsize.results.input_view import describe_inputs
from sunsize.results.section import ScenarioResults, Section
from sunsize.results.sweep_view import MOST_TABLE_ROWS, SweepView, leaves, shown

_MOST_MESSAGES = 12

Describe = Callable[[str, ScenarioResults], Section]  # given the name of the scenario's study


@dataclass
class ScenarioPart:
    name: str
    study: str
    case_count: int
    answer: str = ""
    case_shown: str = ""
    table: pd.DataFrame | None = None
    charts: Sequence[Chart | HeatMap] = ()
    sweep: SweepView | None = None
    unanswered: list[str] = field(default_factory=list)
    assumptions: list[tuple[str, str]] = field(default_factory=list)
    serious: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def render_report(
    database: DuckDBPyConnection, template: Path, swept_keys: Mapping[str, Sequence[str]], describe: Describe
) -> str:
    """`swept_keys` lists the scenarios in the config's order."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(template.parent), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template(template.name).render(
        scenarios=[_scenario_part(database, name, keys, describe) for name, keys in swept_keys.items()],
        inputs=describe_inputs(database),
        run=database.execute("FROM run").df().iloc[0],
        most_table_rows=MOST_TABLE_ROWS,
        plotly_js=files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8"),
    )


def _scenario_part(
    database: DuckDBPyConnection, name: str, swept_keys: Sequence[str], describe: Describe
) -> ScenarioPart:
    cases = database.execute("FROM cases WHERE scenario = ? ORDER BY rowid", [name]).df()
    parameters = dict(zip(cases["case_id"], map(json.loads, cases["parameters"]), strict=True))
    answered = cases[cases["status"].isin(["ok", "time_limit"])]
    first = (cases if answered.empty else answered).iloc[0]
    results = ScenarioResults(database, name, first["case_id"], parameters[first["case_id"]])

    part = ScenarioPart(
        name,
        first["study"],
        len(cases),
        assumptions=[(key, shown(value)) for key, value in leaves(results.parameters).items()],
    )
    warnings = database.execute("FROM warnings WHERE scenario = ? ORDER BY rowid", [name]).df()
    about_inputs = _about_inputs(database, parameters.values())
    for severity, lines in (("serious", part.serious), ("note", part.warnings)):
        lines += _counted(warnings["message"][warnings["severity"] == severity], len(cases))
        lines += [message for its_severity, message in about_inputs if its_severity == severity]
    not_ok = cases[cases["status"] != "ok"]
    part.unanswered = _counted(not_ok["status"] + ": " + not_ok["message"].fillna("").astype(str), len(cases))
    if answered.empty:
        part.answer = "No case has an answer."
        return part
    section = describe(first["study"], results)
    part.answer, part.table, part.charts = section.answer, section.table, section.charts
    own = warnings["message"][warnings["case_id"] == results.case_id]
    part.answer = " ".join([part.answer, *(note for note in own if note.startswith(ESTIMATED_LOAD))])
    if len(cases) > 1:
        part.sweep = SweepView(results, section.headline, parameters, swept_keys)
        part.case_shown = part.sweep.settings_of(results.case_id)
    return part


def _about_inputs(database: DuckDBPyConnection, parameters: Iterable[Mapping[str, Any]]) -> list[tuple[str, str]]:
    """The severity and text of what bears on every sum of a scenario: all about its tariffs, and any serious doubt."""
    subjects = set()
    for case in parameters:
        subjects |= {f"sites.{case.get('site')}", f"loads.{case.get('load')}"}
        subjects |= {f"tariffs.{name}" for name in case.get("tariffs") or [case.get("tariff")]}
    rows = database.execute(
        "SELECT subject, severity, message FROM warnings "
        "WHERE subject LIKE 'tariffs.%' OR severity = 'serious' ORDER BY rowid"
    )
    return [
        (
            severity,
            '{} "{}": {}'.format(subject.partition(".")[0][:-1].capitalize(), subject.partition(".")[2], message),
        )
        for subject, severity, message in rows.fetchall()
        if subject in subjects
    ]


def _counted(messages: pd.Series, case_count: int) -> list[str]:
    """Each message once, the commonest first, with how many cases have it unless all do."""
    counts = messages.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    lines = [
        f"{message} ({count:,} of {case_count:,} cases)" if count < case_count else str(message)
        for message, count in counts.head(_MOST_MESSAGES).items()
    ]
    if len(counts) > _MOST_MESSAGES:
        lines.append(f"The database holds {len(counts) - _MOST_MESSAGES:,} more.")
    return lines
