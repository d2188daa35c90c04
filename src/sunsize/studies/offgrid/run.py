"""One case of the `offgrid` study."""

from dataclasses import replace

import pandas as pd

from sunsize.components.ageing import ageing_of, at_own_cycles
from sunsize.components.generator.step import electric_heating_kw
from sunsize.results.design_tables import DESIGNS
from sunsize.studies.existing import existing_pv_kw
from sunsize.studies.interface import Inputs, Outcome
from sunsize.studies.offgrid.assessment import assess, cycles_per_year
from sunsize.studies.offgrid.backup_search import with_generators
from sunsize.studies.offgrid.margin import margin_of, with_no_margin_columns
from sunsize.studies.offgrid.messages import (
    dearer_over_life,
    limit_to_raise,
    warnings_about_design,
    warnings_about_inputs,
)
from sunsize.studies.offgrid.problem import Problem, Sizing
from sunsize.studies.offgrid.settings import Offgrid, Strategy
from sunsize.studies.offgrid.standalone_search import StandaloneSearch
from sunsize.studies.offgrid.tables import SUMMARY
from sunsize.studies.offgrid.traded_search import TradedSearch
from sunsize.studies.offgrid.trials import Trials
from sunsize.timeline.record import Record
from sunsize.timeline.weather_margin import Margin, Variability, warnings_about_margin


def run(settings: Offgrid, inputs: Inputs) -> Outcome:
    weather = inputs.weather(settings.site)
    loads = {name: inputs.load(name) for name in dict.fromkeys(settings.load_of_home)}
    pv, existing_kw = inputs.pv(settings.pv.array()), existing_pv_kw(settings, inputs)
    gives_heat = settings.generator and settings.generator.heat_per_kwh
    heating_kw = {name: electric_heating_kw(load) for name, load in loads.items() if gives_heat}
    record = Record.of(settings.site, pv, weather, loads, heating_kw=heating_kw, existing_pv_kw=existing_kw)
    worst = ageing_of(settings.finance, settings.pv).worst
    record = record.scaled(pv_share=worst.pv_share, load_share=worst.load_share)
    variability = Variability.of_record(record, typical=weather.typical and settings.pv.model != "file")
    start_month = settings.first_month(weather.location.latitude)
    recorded = Trials(settings.model_copy(update={"weather_model": "recorded", "years": 1}), record, start_month)

    plain, plain_sizings = _sized(Problem(settings, Trials(settings, record, start_month)), recorded)
    raised, sizings, margin = plain, plain_sizings, Margin()
    warnings = list(warnings_about_inputs(plain, loads))
    if found := [sizing.design for sizing in plain_sizings.values() if sizing.design]:
        margin, auto = (margin_of(each, plain, variability, found) for each in (settings, settings.with_margin("auto")))
        warnings += warnings_about_margin(settings, variability, auto.demand)
    if margin.demand:
        raised, sizings = _sized(plain.with_margin(margin), recorded)

    problem = raised.without_margin()
    parts: dict[str, list[pd.DataFrame]] = {}
    for strategy, sizing in sizings.items():
        tables = assess(problem, recorded, strategy, sizing)
        if margin.demand:
            without = assess(plain, recorded, strategy, plain_sizings[strategy])
            tables = with_no_margin_columns(settings, variability, tables, without)
        tables[SUMMARY.name]["weather_margin"] = margin.demand
        warnings += warnings_about_design(problem, strategy, sizing, tables[SUMMARY.name].iloc[0])
        for name, table in tables.items():
            parts.setdefault(name, []).append(table)
    frames = {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}
    if DESIGNS.name in frames:
        designs = frames[DESIGNS.name]
        best = designs.pop("objective").round(6).idxmin()
        designs["best"] = designs.index == best
        warnings += dearer_over_life(settings, frames[SUMMARY.name], designs.at[best, "option"])
    reasons = [
        limit_to_raise(raised if plain_sizings[strategy].design else plain, strategy)
        for strategy, sizing in sizings.items()
        if sizing.design is None
    ]
    any_design = len(reasons) < len(sizings)
    return Outcome(
        frames,
        status="ok" if any_design else "infeasible",
        message=" ".join(reasons) or None,
        warnings=warnings + reasons if any_design else warnings,
    )


def _sized(problem: Problem, recorded: Trials) -> tuple[Problem, dict[Strategy, Sizing]]:
    """The designs, and the problem at the cycles that their batteries make."""

    def size(cycles_per_year: float) -> tuple[Problem, dict[Strategy, Sizing]]:
        aged = replace(problem, cycles_per_year=cycles_per_year)
        return aged, size_strategies(aged)

    def most_cycles(answer: tuple[Problem, dict[Strategy, Sizing]]) -> float:
        designs = [sizing.design for sizing in answer[1].values() if sizing.design]
        return max((cycles_per_year(answer[0], design, recorded) for design in designs), default=0.0)

    return at_own_cycles(problem.settings.battery, size, most_cycles)


def size_strategies(problem: Problem) -> dict[Strategy, Sizing]:
    settings = problem.settings
    sizings = _without_generators(problem)
    if settings.generator:
        sizings = with_generators(problem, sizings)
    return {strategy: sizings[strategy] for strategy in settings.strategies}


def _without_generators(problem: Problem) -> dict[Strategy, Sizing]:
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
