"""From designs to the plant that stands in each year of the project."""

from typing import NamedTuple

import numpy as np

from sunsize.components.ageing import ageing_of
from sunsize.components.battery.step import NO_POWER_LIMIT_KW
from sunsize.studies.minigrid import operation as op
from sunsize.studies.minigrid.problem import (
    BATTERY_KW,
    BATTERY_KWH,
    CYCLE_CHARGING,
    GENERATOR_KW,
    PV_KW,
    RESERVE_SOC,
    SIZE_COLUMNS,
    WIND_KW,
    Problem,
)
from sunsize.studies.minigrid.simulation import simulate

_SUPPLY = [op.PV, op.WIND, op.CAPACITY, op.INVERTER, op.GENERATOR]


class Plants(NamedTuple):
    by_year: np.ndarray  # by [row of `operate`, design, year]
    cycles_per_year: np.ndarray | None  # by [stage, design], where they had to be known before the battery's fade


def plants_of(problem: Problem, designs: np.ndarray) -> Plants:
    battery = problem.settings.battery
    if not (battery and problem.battery_fades and battery.ages_by_cycles):
        return Plants(_by_year(problem, designs, np.zeros((len(problem.stages), 1))), None)
    # Cycles set the fade, so they are counted first, on a battery that has not faded.
    periods = problem.few_years
    unfaded = (_by_year(problem, designs, None) @ periods.weights).reshape(op.PLANT_ROWS, -1)
    delivered_kwh = simulate(problem, unfaded, problem.trials[0])[op.DELIVERED].reshape(len(designs), -1)
    cycles = cycles_per_year(problem, designs, delivered_kwh[:, periods.of_year])
    return Plants(_by_year(problem, designs, cycles), cycles)


def built_by_year(problem: Problem, designs: np.ndarray) -> np.ndarray:
    """Rated sizes by [size, design, year]."""
    built = np.zeros((len(SIZE_COLUMNS), len(designs), problem.settings.finance.years))
    for stage in problem.stages:
        built[..., stage.start :] += designs[:, stage.columns].T[..., None]
    return built


def cycles_per_year(problem: Problem, designs: np.ndarray, delivered_kwh: np.ndarray) -> np.ndarray:
    """By [stage, design]: the mean from that stage on. All batteries run as one."""
    capacity_kwh = problem.bank.kwh(built_by_year(problem, designs)[BATTERY_KWH])
    return mean_by_stage(problem, delivered_kwh * problem.bank.losses.cycles(1.0, 1.0), capacity_kwh)


def mean_by_stage(problem: Problem, use: np.ndarray, size: np.ndarray) -> np.ndarray:
    """By [stage, design], from arrays by [design, year]: the mean use for each unit of size from that stage on."""
    per_unit = np.divide(use, size, out=np.zeros_like(use), where=size > 0)
    return np.array([per_unit[:, stage.start :].mean(axis=1) for stage in problem.stages])


def _by_year(problem: Problem, designs: np.ndarray, cycles: np.ndarray | None) -> np.ndarray:
    settings, bank, built = problem.settings, problem.bank, built_by_year(problem, designs)
    battery, generator, grid = settings.battery, settings.generator, settings.grid
    plants = np.zeros((op.PLANT_ROWS, *built.shape[1:]))
    for number, stage in enumerate(problem.stages):
        sizes, battery_share = designs[:, stage.columns, None], np.ones(1)
        if cycles is not None and problem.battery_fades:
            battery_share = np.array([ageing_of(stage.finance, None, battery, c).battery_share for c in cycles[number]])
        plants[op.PV, :, stage.start :] += sizes[:, PV_KW] * ageing_of(stage.finance, settings.pv).pv_share
        plants[op.CAPACITY, :, stage.start :] += sizes[:, BATTERY_KWH] * battery_share
    capacity_kwh = plants[op.CAPACITY] = bank.kwh(plants[op.CAPACITY])
    is_limited = battery is None or battery.has_power_limit
    plants[op.INVERTER] = bank.kw(built[BATTERY_KW] if is_limited else (built[BATTERY_KWH] > 0) * NO_POWER_LIMIT_KW)
    plants[op.WIND], plants[op.GENERATOR], plants[op.LOAD] = built[WIND_KW], built[GENERATOR_KW], problem.load_share
    plants[op.UNIT] = (generator and generator.unit_kw) or np.where(built[GENERATOR_KW] > 0, built[GENERATOR_KW], 1.0)
    plants[op.START] = capacity_kwh * problem.starting_soc
    if generator:
        plants[op.CHARGE_TO] = capacity_kwh * generator.charge_to_soc * designs[:, CYCLE_CHARGING, None]
    if grid:
        plants[op.RESERVE] = capacity_kwh * designs[:, RESERVE_SOC, None]
        plants[op.IMPORT_LIMIT] = grid.import_limit_kw or NO_POWER_LIMIT_KW
    array_kw = built[PV_KW] + (settings.existing.pv.rated_kw if settings.existing.pv else 0.0)
    for contract in problem.contracts:
        export = contract.biller.tariff.export
        most_kw = NO_POWER_LIMIT_KW if export.limit_share is None else export.limit_share * array_kw[:, contract.years]
        plants[op.EXPORT_LIMIT, :, contract.years] = np.minimum(most_kw, export.most_kw)
    return plants


def hardest_years(problem: Problem, by_year: np.ndarray) -> np.ndarray:
    """By [design, year]: whether no other year has at least its load with at most its supply."""
    if not problem.ages:
        return np.broadcast_to(np.arange(by_year.shape[2]) == 0, by_year.shape[1:])
    no_easier = by_year[op.LOAD, :, None, :] >= by_year[op.LOAD, :, :, None]  # by [design, year, other year]
    for row in _SUPPLY:
        no_easier &= by_year[row, :, None, :] <= by_year[row, :, :, None]
    is_later = np.tri(by_year.shape[2], k=-1, dtype=bool).T
    return ~(no_easier & (is_later | ~no_easier.swapaxes(1, 2))).any(axis=2)
