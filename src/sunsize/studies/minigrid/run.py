"""One case of the `minigrid` study."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import pandas as pd

from sunsize.studies.interface import Inputs, Outcome
from sunsize.studies.minigrid.costs import Costs
from sunsize.studies.minigrid.grid import contracts_of
from sunsize.studies.minigrid.messages import limit_to_raise, warnings_about_design, warnings_about_inputs
from sunsize.studies.minigrid.problem import Problem
from sunsize.studies.minigrid.rows import cost_map, kind_tables, worst_recorded_year, years_table
from sunsize.studies.minigrid.search import Found, Search, best_of_each_kind
from sunsize.studies.minigrid.settings import Minigrid
from sunsize.studies.minigrid.space import spaces_of
from sunsize.studies.minigrid.tables import DISPATCH, KINDS, MAP, SUMMARY, YEARS
from sunsize.studies.minigrid.trials import Site, Trials
from sunsize.timeline.weather_margin import saved_by_many_years


def problem_of(settings: Minigrid, inputs: Inputs) -> Problem:
    site, contracts = Site(settings, inputs), []
    if settings.grid:
        tariff = inputs.tariff(settings.grid.tariff)
        contracts = contracts_of(tariff, settings.finance.years, site.load, site.year, site.weather.location)
    return Problem(settings, Trials(settings, site), contracts)


def run(settings: Minigrid, inputs: Inputs) -> Outcome:
    problem = problem_of(settings, inputs)
    costs, warnings = Costs(problem), list(warnings_about_inputs(problem))
    ranked = best_of_each_kind(costs, spaces_of(problem))
    if not ranked:
        tables = {SUMMARY.name: pd.DataFrame([{"feasible": False}])}
        return Outcome(tables, "infeasible", limit_to_raise(problem), warnings)

    parts = defaultdict(list)
    for rank, found in enumerate(ranked, start=1):
        for name, table in kind_tables(costs, found, rank).items():
            parts[name].append(table)
    tables = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    best = ranked[0]
    hours = worst_recorded_year(problem, best.appraisal)
    row = tables[KINDS.name].iloc[0].drop("rank").to_dict() | {
        "feasible": True,
        "recorded_unserved_share": min(hours["unserved_kw"].sum() / hours["load_kw"].sum(), 1),
    }
    if row["weather_margin"]:
        row |= _price_of_margin(problem, best)
    tables |= {SUMMARY.name: pd.DataFrame([row]), YEARS.name: years_table(problem, best.appraisal)}
    tables |= {MAP.name: cost_map(costs, best), DISPATCH.name: hours}
    return Outcome(tables, warnings=[*warnings, *warnings_about_design(costs, best, row)])


def _price_of_margin(problem: Problem, best: Found) -> dict[str, Any]:
    bare = replace(problem, settings=problem.settings.with_margin(0.0))
    without = Search(Costs(bare), best.space, [best.point]).finish() or best
    cost = max(best.appraisal.net_present_cost - without.appraisal.net_present_cost, 0.0)
    saving = saved_by_many_years(problem.settings, problem.trials.site.variability, cost)
    return {"weather_margin_cost": cost, "more_years_saving": saving}
