"""All that the report, the workbook and the terminal say of one scenario."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

import pandas as pd
from duckdb import DuckDBPyConnection
from pydantic import BaseModel

from sunsize.config.dotted import value_at
from sunsize.errors import ESTIMATED_LOAD
from sunsize.results.assumptions import Assumption, assumption, assumptions, tariff_assumptions
from sunsize.results.cash_flow_view import CashFlowView
from sunsize.results.charts import Figure
from sunsize.results.columns import Table
from sunsize.results.design_tables import CASH_FLOWS, DESIGN_YEARS
from sunsize.results.key_figures import KeyFigure, key_figures, read_designs
from sunsize.results.money import Money
from sunsize.results.portfolio_view import PortfolioView, failed_rows
from sunsize.results.section import ScenarioResults, Section
from sunsize.results.sweep_view import SweepView
from sunsize.results.words import first_sentence, named

_MOST_MESSAGES = 12
_MOST_TARIFFS = 20  # among the assumptions
_STATUSES = {"infeasible": "No design meets the requirements", "time_limit": "Out of time"}


class DescribedStudy(Protocol):
    @property
    def title(self) -> str: ...

    @property
    def settings(self) -> type[BaseModel]: ...

    @property
    def tables(self) -> tuple[Table, ...]: ...

    def describe(self, results: ScenarioResults) -> Section: ...


@dataclass(frozen=True)
class CaseView:
    case_id: str
    answer: str
    figures: Sequence[KeyFigure]
    table: pd.DataFrame | None
    charts: Sequence[Figure]
    cash_flow: CashFlowView | None
    serious: Sequence[str]  # its own


@dataclass
class ScenarioView:
    name: str
    title: str  # of its study
    case_count: int
    designs: pd.DataFrame  # the best of each case that has one, by the case's id
    assumptions: list[Assumption]
    serious: list[str]
    notes: list[str]
    unanswered: list[str]
    answer: str = "No case has an answer."
    cases: list[CaseView] = field(default_factory=list)  # those that are shown in detail
    sweep: SweepView | None = None
    portfolio: PortfolioView | None = None
    failed_rows: pd.DataFrame | None = None  # of `cases_from`
    charts: Sequence[Figure] = ()  # over all its cases

    @property
    def brief(self) -> str:
        return first_sentence(self.answer)


def read_money(database: DuckDBPyConnection) -> Money:
    return Money(database.execute("SELECT currency FROM run").fetchall()[0][0])


def scenario_views(
    database: DuckDBPyConnection,
    swept_keys: Mapping[str, Sequence[str]],
    studies: Mapping[str, DescribedStudy],
    portfolios: Mapping[str, Sequence[str]],
    tariffs: Mapping[str, Mapping[str, Any]],
) -> list[ScenarioView]:
    """`swept_keys` lists the scenarios in the config's order, `portfolios` the keys that each table sets, and
    `tariffs` the keys of each tariff.
    """
    designs = read_designs(database).query("best").drop_duplicates("case_id").set_index("case_id")
    return [
        _scenario_view(
            database, name, keys, studies, designs[designs["scenario"] == name], portfolios.get(name), tariffs
        )
        for name, keys in swept_keys.items()
    ]


def _scenario_view(
    database: DuckDBPyConnection,
    name: str,
    swept_keys: Sequence[str],
    studies: Mapping[str, DescribedStudy],
    designs: pd.DataFrame,
    table_keys: Sequence[str] | None,
    tariffs: Mapping[str, Mapping[str, Any]],
) -> ScenarioView:
    cases = database.execute("FROM cases WHERE scenario = ? ORDER BY rowid", [name]).df()
    parameters = dict(zip(cases["case_id"], map(json.loads, cases["parameters"]), strict=True))
    study = studies[cases["study"].iloc[0]]
    answered = _answered(database, cases, study.tables[0])
    first = (answered or list(parameters))[0]
    warnings = database.execute("FROM warnings WHERE scenario = ? ORDER BY rowid", [name]).df()
    about_inputs = _about_inputs(database, parameters.values())
    serious, notes = (
        _counted(warnings["message"][warnings["severity"] == severity], len(cases))
        + [message for its_severity, message in about_inputs if its_severity == severity]
        for severity in ("serious", "note")
    )
    not_ok = cases[cases["status"] != "ok"]
    reasons = not_ok["status"].map(_STATUSES).fillna("Not run") + ": " + not_ok["message"].fillna("").astype(str)
    fixed = list(assumptions(study.settings, parameters[first]))
    for tariff in list(dict.fromkeys(own for case in parameters.values() for own in _tariffs_of(case)))[:_MOST_TARIFFS]:
        fixed += tariff_assumptions(tariff, tariffs.get(tariff, {}))
    view = ScenarioView(name, study.title, len(cases), designs, fixed, serious, notes, _counted(reasons, len(cases)))
    if table_keys is not None:
        view.failed_rows = failed_rows(cases)
        view.unanswered = [f"{name}: {reason}" for name, _, reason in view.failed_rows.head(1).to_numpy()]
        if len(view.failed_rows) > 1:
            view.unanswered = [f"{len(view.failed_rows):,} rows have no answer. The first is {view.unanswered[0]}"]
        view.unanswered += _counted(reasons[not_ok["status"] == "time_limit"], len(cases))
    if not answered:
        return view

    results = ScenarioResults(database, name, first, parameters[first], read_money(database))
    section, in_detail = study.describe(results), [first]
    explained = partial(assumption, study.settings)
    if table_keys is not None:
        view.portfolio = PortfolioView(results, section.headline, cases, parameters, swept_keys, designs)
        in_detail, keys = [view.portfolio.median_case[0]], dict.fromkeys([*swept_keys, *table_keys, "site", "load"])
        varied = {key: _swept_text([value_at(parameters[case], key) for case in answered]) for key in keys}
        view.assumptions = [explained(key, values) for key, values in varied.items() if len(values) > 1]
        view.assumptions += [item for item in fixed if len(varied.get(item.key, ())) < 2]
    elif len(cases) > 1:
        view.sweep = sweep = SweepView(results, section.headline, parameters, swept_keys, designs, explained)
        in_detail, view.charts = sweep.cases_in_detail(answered), [*sweep.charts(), *section.over_cases()]
        view.assumptions = [explained(key, _swept_text(values)) for key, values in sweep.keys.items()]
        view.assumptions += [item for item in fixed if item.key not in sweep.keys]
    for case_id in in_detail:
        own = replace(results, case_id=case_id, parameters=parameters[case_id])
        said = warnings[warnings["case_id"] == case_id]
        view.cases.append(_case_view(own, section if case_id == first else study.describe(own), designs, said))
    view.answer = view.cases[0].answer
    if over_all := view.sweep or view.portfolio:
        view.answer = " ".join([over_all.answer(), *_estimates(warnings)[:1]])
    return view


def _answered(database: DuckDBPyConnection, cases: pd.DataFrame, summary: Table) -> list[str]:
    """A case that ran out of time has rows only if it had found something by then."""
    is_late = cases["status"] == "time_limit"
    with_rows = database.execute(f"SELECT case_id FROM {summary.name}").df()["case_id"] if is_late.any() else []
    return cases["case_id"][(cases["status"] == "ok") | (is_late & cases["case_id"].isin(with_rows))].tolist()


def _swept_text(values: list[Any]) -> list[Any]:
    distinct = list({json.dumps(value): value for value in values}.values())
    return distinct if len(distinct) <= _MOST_MESSAGES else [*distinct[:3], f"and {len(distinct) - 3:,} more"]


def _case_view(results: ScenarioResults, section: Section, designs: pd.DataFrame, warnings: pd.DataFrame) -> CaseView:
    figures, cash_flow = [], None
    charts: list[Figure] = [section.energy] if section.energy and len(section.energy.flows()) > 2 else []
    if results.case_id in designs.index:
        design = designs.loc[results.case_id]
        rows, years = (
            table[table["option"] == design["option"]]
            for table in map(results.table, (CASH_FLOWS.name, DESIGN_YEARS.name))
        )
        figures = key_figures(design, results.money, results.parameters["finance"]["years"], years)
        if len(rows):
            cash_flow = CashFlowView(rows, pd.notna(design["npv"]))
            charts = [cash_flow.chart(), cash_flow.breakdown(), *charts]
    answer = " ".join([section.answer, *_estimates(warnings)])
    serious = warnings["message"][warnings["severity"] == "serious"].tolist()
    return CaseView(results.case_id, answer, figures, section.table, [*charts, *section.charts], cash_flow, serious)


def _estimates(warnings: pd.DataFrame) -> list[str]:
    """The notes that belong in the answer's own sentences."""
    return [message for message in warnings["message"].unique() if message.startswith(ESTIMATED_LOAD)]


def _tariffs_of(case: Mapping[str, Any]) -> list[str]:
    groups = [case, case.get("grid") or {}, *(case.get("buyers") or {}).values()]
    return [*(case.get("tariffs") or ()), *(group["tariff"] for group in groups if group.get("tariff"))]


def _about_inputs(database: DuckDBPyConnection, parameters: Iterable[Mapping[str, Any]]) -> list[tuple[str, str]]:
    """The severity and text of what bears on every sum of a scenario: all about its tariffs, and any serious one."""
    subjects = set()
    for case in parameters:
        loads = case["load"] if isinstance(case.get("load"), list) else [case.get("load")]
        subjects |= {f"sites.{case.get('site')}", *(f"loads.{name}" for name in loads)}
        subjects |= {f"tariffs.{name}" for name in _tariffs_of(case)}
    rows = database.execute(
        "SELECT subject, severity, message FROM warnings "
        "WHERE case_id IS NULL AND (subject LIKE 'tariffs.%' OR severity = 'serious') ORDER BY rowid"
    )
    return [
        (severity, f"{subject.partition('.')[0][:-1].capitalize()} {named(subject.partition('.')[2])}: {message}")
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
