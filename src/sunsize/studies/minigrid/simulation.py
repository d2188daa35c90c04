"""Plants through trials and years."""

from collections.abc import Iterable, Iterator

import numpy as np

from sunsize.studies.minigrid import operation as op
from sunsize.studies.minigrid.grid import Contract
from sunsize.studies.minigrid.problem import Periods, Problem
from sunsize.studies.minigrid.trials import Trial

# A simulation's figures are the accounts of `operate`, and then these.
DEMAND, PV_OUTPUT, WIND_OUTPUT, BILL, FEED_IN = range(op.ACCOUNTS, op.ACCOUNTS + 5)
FIGURES = FEED_IN + 1

_FREE_SHARE_OF_DELIVERY = 0.02
_ROUNDING = 1e-12
_NO_HOURS = np.empty((0, op.ACCOUNTS))


def simulate(
    problem: Problem, plants: np.ndarray, trial: Trial, contract: Contract | None = None, so_far: np.ndarray = _NO_HOURS
) -> np.ndarray:
    """A year's figures, by [figure, plant].

    The initial charge is free, so a plant may not live on it. If the year ends lower by over a day's load, or over 2%
    of what the battery delivered, it is run again from what was left, and if need be from empty.
    """
    figures = _once(problem, plants, trial, contract, so_far)
    start_kwh = plants[op.START]
    for from_empty in (False, True):
        free_kwh = np.minimum(figures[DEMAND] / 365, _FREE_SHARE_OF_DELIVERY * figures[op.DELIVERED])
        floor_kwh = plants[op.CAPACITY] * problem.losses.min_soc
        left_kwh = np.maximum(figures[op.STORED], floor_kwh)
        lives_on_it = start_kwh - left_kwh > free_kwh + 1e-9 * start_kwh
        if not lives_on_it.any():
            break
        start_kwh = np.where(lives_on_it, floor_kwh if from_empty else left_kwh, start_kwh)
        again = plants[:, lives_on_it]
        again[op.START] = start_kwh[lives_on_it]
        figures[:, lives_on_it] = _once(problem, again, trial, contract, so_far)
    return figures


def _once(
    problem: Problem, plants: np.ndarray, trial: Trial, contract: Contract | None, so_far: np.ndarray
) -> np.ndarray:
    generator, count = problem.settings.generator, plants.shape[1]
    figures = np.zeros((FIGURES, count))
    meter = contract.meter(trial.hours_of_year) if contract else op.NO_METER
    readings = contract.empty_readings(count) if contract else np.empty((0, 0, 0))
    rules = (problem.losses, float(generator.min_load if generator else 0))
    op.operate(trial.hours, np.ascontiguousarray(plants), *rules, meter, figures, readings, so_far)
    figures[DEMAND : WIND_OUTPUT + 1] = plants[[op.LOAD, op.PV, op.WIND]] * trial.totals[:, None]
    if contract:
        figures[BILL:] = contract.bills(readings)
    return figures


def by_trial(problem: Problem, by_year: np.ndarray, trials: Iterable[int], periods: Periods) -> Iterator[np.ndarray]:
    """Each trial's figures, by [figure, design, year]."""
    plants, designs = by_year @ periods.weights, by_year.shape[1]
    contracts: list[Contract | None] = [*problem.contracts] or [None]
    groups = [plants[..., np.unique(periods.of_year[own.years if own else slice(None)])] for own in contracts]
    for trial in trials:
        runs = [
            simulate(problem, group.reshape(op.PLANT_ROWS, -1), problem.trials[trial], own).reshape(
                FIGURES, designs, -1
            )
            for group, own in zip(groups, contracts, strict=True)
        ]
        yield np.concatenate(runs, axis=2)[..., periods.of_year]


def excess(problem: Problem, figures: np.ndarray) -> np.ndarray:
    """The share by which a year misses its target. It is at most 0 where the year meets it."""
    settings = problem.settings
    over = np.full(figures.shape[1:], -1.0)
    if settings.max_unserved_share is not None:
        over = figures[op.UNSERVED] / figures[DEMAND] - settings.max_unserved_share
    if settings.most_lpsp is not None:
        over = np.maximum(over, figures[op.SHORT_HOURS] / problem.trials.hours - settings.most_lpsp)
    return over - _ROUNDING
