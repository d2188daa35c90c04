"""One case of the `offgrid` study."""

import pandas as pd

from sunsize.studies.interface import Inputs, Outcome
from sunsize.studies.offgrid.advice import doubts_about_design, doubts_about_inputs, limit_to_raise
from sunsize.studies.offgrid.assessment import assess
from sunsize.studies.offgrid.backup_search import with_generators
from sunsize.studies.offgrid.costs import at_life_cycle_prices
from sunsize.studies.offgrid.problem import Problem, Sizing
from sunsize.studies.offgrid.settings import Offgrid, Strategy
from sunsize.studies.offgrid.standalone_search import StandaloneSearch
from sunsize.studies.offgrid.tables import SUMMARY
from sunsize.studies.offgrid.traded_search import TradedSearch
from sunsize.studies.offgrid.trials import Record, Trials


def run(settings: Offgrid, inputs: Inputs) -> Outcome:
    weather = inputs.weather(settings.site)
    loads = {name: inputs.load(name) for name in dict.fromkeys(settings.load_of_home)}
    pv = inputs.pv(settings.pv.array()) * settings.pv_output_share
    gives_heat = bool(settings.generator and settings.generator.heat_per_kwh)
    record = Record.of(settings.site, pv, weather, loads, heating=gives_heat)
    start_month = settings.start_month or (6 if weather.location.latitude >= 0 else 12)
    problem = Problem(settings, Trials(settings, record, start_month))
    recorded = Trials(settings.model_copy(update={"weather_model": "recorded", "years": 1}), record, start_month)

    sizings = size_strategies(problem)
    warnings = list(doubts_about_inputs(problem, weather, loads))
    parts: dict[str, list[pd.DataFrame]] = {}
    for strategy, sizing in sizings.items():
        tables = assess(problem, recorded, strategy, sizing)
        warnings += doubts_about_design(problem, strategy, sizing, tables[SUMMARY.name].iloc[0])
        for name, table in tables.items():
            parts.setdefault(name, []).append(table)
    reasons = [limit_to_raise(problem, strategy) for strategy, sizing in sizings.items() if sizing.design is None]
    any_design = len(reasons) < len(sizings)
    return Outcome(
        {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()},
        status="ok" if any_design else "infeasible",
        message=" ".join(reasons) or None,
        warnings=warnings + reasons if any_design else warnings,
    )


def size_strategies(problem: Problem) -> dict[Strategy, Sizing]:
    settings = problem.settings
    if settings.generator is None:
        sizings = _least_capital_cost(problem)
    else:
        sizings = with_generators(problem, _least_capital_cost(Problem(at_life_cycle_prices(settings), problem.trials)))
    return {strategy: sizings[strategy] for strategy in settings.strategies}


def _least_capital_cost(problem: Problem) -> dict[Strategy, Sizing]:
    wanted = problem.settings.strategies
    sizings: dict[Strategy, Sizing] = {}
    if "isolated" in wanted or "interconnected" in wanted:
        isolated_search = StandaloneSearch(problem, central=False)
        sizings["isolated"] = isolated_search.run()
        if "interconnected" in wanted:
            sizings["interconnected"] = TradedSearch(problem, isolated_search, sizings["isolated"]).run()
    if "centralized" in wanted:
        sizings["centralized"] = StandaloneSearch(problem, central=True).run()
    return sizings
