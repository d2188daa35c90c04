"""A design's generators, absorption chiller and demand response, as sources that the controller may call on.

Each step's blocks follow from that step's heat and cooling loads, and from nothing later.
"""

from typing import NamedTuple

import numpy as np

from sunsize.components.costs import levelised_incentive
from sunsize.dispatch.sources import Block, Source
from sunsize.studies.microgrid.equipment import Design
from sunsize.studies.microgrid.problem import Problem
from sunsize.studies.microgrid.technology_settings import GeneratorType

CHILLER = "absorption_chiller"
_TANK_HOURS = 8  # over which a heat store is taken to fill


class Offers(NamedTuple):
    sources: dict[str | int, Source]  # by item, or by the position of an electric tranche
    heat_dropped_kw: dict[int, np.ndarray]  # by the position of a heat tranche


def offers_of(design: Design, problem: Problem, co2_price: float) -> Offers:
    """Prices are levelised and before tax, with `co2_price` on each kg."""
    settings = problem.settings
    types = problem.generators([name for name in problem.items if design.has(name)])
    if not (types or settings.demand_response or design.has(CHILLER)):
        return Offers({}, {})
    gas_price = problem.weights.fuel * problem.gas_price + co2_price * settings.gas.co2_kg_per_kwh
    heat_price = gas_price / settings.gas.boiler_efficiency
    lacking_kw = problem.heat_kw - design.kw("solar_thermal") * problem.kw["solar_thermal"]
    offers = _demand_response(problem, heat_price, lacking_kw)
    lacking_kw = lacking_kw - sum(offers.heat_dropped_kw.values())

    chiller = settings.absorption_chiller
    heat_per_relieved = chiller.electric_cop / chiller.cop if chiller else 1.0
    relief_kw = np.minimum(problem.kw["cooling"], design.kw(CHILLER) / chiller.electric_cop if chiller else 0.0)
    by_sun_kw = np.clip(-lacking_kw / heat_per_relieved, 0, relief_kw)
    useful_kw, relief_kw = _with_storage(np.maximum(lacking_kw, 0), design, problem), relief_kw - by_sun_kw

    def cost_per_kwh(generator: GeneratorType) -> np.ndarray:
        others = generator.om_per_year(output_kwh=1) - levelised_incentive(generator, settings.finance)
        fuel = problem.weights.fuel * problem.fuel_cost(generator) + co2_price * problem.co2_kg_per_kwh(generator)
        return fuel + others

    for name in sorted(types, key=lambda it: (cost_per_kwh(types[it]) - types[it].heat_per_kwh * heat_price).mean()):
        generator, kw, blocks = types[name], design.kw(name), []
        price, ratio, left_kw = cost_per_kwh(generator), generator.heat_per_kwh, np.full(len(useful_kw), kw)
        if ratio and useful_kw.any():
            heating_kw = np.minimum(useful_kw / ratio, kw)
            blocks.append(Block(price - ratio * heat_price, heating_kw))
            useful_kw, left_kw = np.maximum(useful_kw - ratio * heating_kw, 0), left_kw - heating_kw
        if ratio and design.has(CHILLER):
            relieved_per_kw = ratio / heat_per_relieved
            cooling_kw, share = np.minimum(relief_kw / relieved_per_kw, left_kw), 1 / (1 + relieved_per_kw)
            blocks.append(Block(price * share, cooling_kw / share, share))
            relief_kw, left_kw = np.maximum(relief_kw - relieved_per_kw * cooling_kw, 0), left_kw - cooling_kw
        units = round(kw / generator.module_kw)
        limits = (generator.min_load, generator.fast, generator.max_hours_per_year)
        offers.sources[name] = Source([*blocks, Block(price, left_kw)], units, generator.module_kw, *limits)
    if design.has(CHILLER):
        by_boiler = Block(heat_per_relieved * heat_price, relief_kw, 0.0)
        offers.sources[CHILLER] = Source([Block(0.0, by_sun_kw, 0.0), by_boiler])
    return offers


def _demand_response(problem: Problem, heat_price: np.ndarray, lacking_kw: np.ndarray) -> Offers:
    """Heat is dropped whenever that costs less than the boiler, until the tranche's hours are spent."""
    offers, tranches = Offers({}, {}), problem.settings.demand_response
    for at, tranche in sorted(enumerate(tranches), key=lambda pair: pair[1].cost_per_kwh):
        most_kw, most_hours = tranche.share * problem.kw[tranche.end_use], tranche.max_hours_per_year
        if tranche.end_use == "electricity":
            offers.sources[at] = Source([Block(tranche.cost_per_kwh, most_kw, 0.0)], max_hours=most_hours)
            continue
        dropped_kw = np.clip(lacking_kw, 0, most_kw) * (tranche.cost_per_kwh < heat_price)
        if most_hours is not None:
            dropped_kw *= np.cumsum(dropped_kw / np.maximum(most_kw, 1e-9)) * problem.steps.hours <= most_hours + 1e-6
        offers.heat_dropped_kw[at], lacking_kw = dropped_kw, lacking_kw - dropped_kw
    return offers


def _with_storage(lacking_kw: np.ndarray, design: Design, problem: Problem) -> np.ndarray:
    """With a heat store, heat is also of use up to the mean need of the last 24 hours."""
    most_stored_kw = min(design.kw("heat_storage"), design.kwh("heat_storage") / _TANK_HOURS)
    if not most_stored_kw:
        return lacking_kw
    per_day, total_kw = round(24 / problem.steps.hours), np.cumsum(lacking_kw)
    mean_kw = (total_kw - np.pad(total_kw, (per_day, 0))[:-per_day]) / per_day
    return np.clip(mean_kw, lacking_kw, lacking_kw + most_stored_kw)
