"""The weather margin of each plant."""

import numpy as np

from sunsize.studies.minigrid import operation as op
from sunsize.studies.minigrid.problem import Problem
from sunsize.timeline.weather_margin import Margin, margin_for

_RATINGS = [op.INVERTER, op.GENERATOR, op.UNIT, op.IMPORT_LIMIT]
_STORE = [op.CAPACITY, op.CHARGE_TO, op.RESERVE, op.START]


def margin_of(problem: Problem, plants: np.ndarray) -> Margin:
    """By plant. An automatic one is that of the sun and that of the wind, weighted by their output."""
    settings, site, trial = problem.settings, problem.trials.site, problem.trials[0]
    if settings.margin_asked != "auto" or not settings.has_target:
        return Margin(*np.full((2, plants.shape[1]), settings.margin_asked if settings.has_target else 0.0))
    load_kwh, pv_kwh, wind_kwh = plants[[op.LOAD, op.PV, op.WIND]] * trial.totals[:, None]
    pv_kwh += trial.hours.existing_kw.sum()
    firm_kwh = plants[op.GENERATOR] * problem.trials.hours + plants[op.IMPORT_LIMIT] * trial.hours.grid_is_up.sum()
    weights = np.array([pv_kwh, wind_kwh]) / np.maximum(pv_kwh + wind_kwh, 1e-9)
    demand = peak = np.zeros(plants.shape[1])
    for _ in range(2):  # the margin follows the design that would do without it, which is smaller by the margin
        utilization = load_kwh / np.maximum((pv_kwh + wind_kwh) / (1 + demand) + firm_kwh, 1e-9)
        sun, wind = (margin_for(settings, each, settings.target_share, utilization) for each in (site.sun, site.breeze))
        peak = np.full(len(demand), sun.peak)
        demand = np.maximum(weights[0] * sun.demand + weights[1] * wind.demand, peak)
    return Margin(demand, peak)


def with_margin(problem: Problem, plants: np.ndarray) -> np.ndarray:
    """A dull year takes nothing off a rating, nor off a battery for as long as the grid refills it."""
    if not problem.settings.margin_asked:
        return plants
    plants, margin = plants.copy(), margin_of(problem, plants)
    plants[op.LOAD] *= 1 + margin.demand
    plants[_RATINGS] *= margin.firm_credit
    plants[_STORE] *= 1 + (margin.firm_credit - 1) * problem.trials[0].hours.grid_is_up.mean()
    return plants
