"""Backup generators in operation.

A generator starts when the battery, and any neighbour, can give no more. One that follows the load with no minimum
never charges a battery. So the batteries run as they would without it, and one simulation serves every size.
"""

import math
from dataclasses import replace

import numpy as np

from sunsize.compiled import inlined, kernel
from sunsize.components.battery.step import Losses, follow_surplus
from sunsize.components.generator.step import Engine, dispatch_with_heat, engine_of, output_for_kw
from sunsize.studies.offgrid.charging import HEATING_SAVED, OUTPUT, RUNNING, Plant
from sunsize.studies.offgrid.operation import UNSERVED
from sunsize.studies.offgrid.problem import Design, Operation, Problem
from sunsize.studies.offgrid.single_battery import NEGLIGIBLE_KWH
from sunsize.studies.offgrid.trading import NO_TRADING
from sunsize.studies.offgrid.trials import Trial

HOURS, KWH = 0, 1  # the last axis of a tally


@inlined
def _tally(tally: np.ndarray, design: int, short_kw: float, heating_kw: float, set_kw: float, saved: float) -> None:
    """Count an hour and its output under the number of generator units that it calls for. The last place takes all
    above.
    """
    output_kw = output_for_kw(short_kw, heating_kw, saved)
    generator_units = min(math.ceil((output_kw - NEGLIGIBLE_KWH) / set_kw), tally.shape[1] - 1)
    tally[design, generator_units, HOURS] += 1
    tally[design, generator_units, KWH] += output_kw


@kernel
def tally_standalone(
    pv_per_kw: np.ndarray,
    load_kw: np.ndarray,
    heating_kw: np.ndarray,
    sizes: tuple[np.ndarray, np.ndarray, np.ndarray],
    initial_soc: float,
    losses: Losses,
    set_kw: float,
    saved: float,
    tally: np.ndarray,
) -> None:
    """Fill `tally`, by [design, generator units, HOURS or KWH], for systems with these panels, capacities and power
    limits.
    """
    pv_kw, capacity_kwh, limit_kw = sizes
    stored_kwh, short_kw = capacity_kwh * initial_soc, np.empty(len(pv_kw))
    for hour in range(len(load_kw)):
        sun, load, any_short = pv_per_kw[hour], load_kw[hour], 0
        for lane in range(len(pv_kw)):
            surplus = sun * pv_kw[lane] - load
            stored_kwh[lane], flow = follow_surplus(
                stored_kwh[lane], surplus, capacity_kwh[lane], limit_kw[lane], losses
            )
            short_kw[lane] = flow - surplus
            any_short += flow - surplus > NEGLIGIBLE_KWH
        for lane in range(len(pv_kw) if any_short else 0):
            if short_kw[lane] > NEGLIGIBLE_KWH:
                _tally(tally, lane, short_kw[lane], heating_kw[hour], set_kw, saved)


@kernel
def tally_shortfalls(
    short_kw: np.ndarray, heating_kw: np.ndarray, set_kw: float, saved: float, tally: np.ndarray, design: int
) -> None:
    """The same for one design whose shortfall in each hour is known."""
    for hour in range(len(short_kw)):
        if short_kw[hour] > NEGLIGIBLE_KWH:
            _tally(tally, design, short_kw[hour], heating_kw[hour], set_kw, saved)


@kernel
def _cover(short_kw: np.ndarray, plant: Plant) -> None:
    for hour in range(len(short_kw)):
        short = short_kw[hour]
        running_kw, output_kw, relief_kw = dispatch_with_heat(
            short, short, short, plant.heating_kw[hour], plant.rated_kw, plant.engine, False
        )
        plant.flows_kw[OUTPUT, hour], plant.flows_kw[RUNNING, hour] = output_kw, running_kw
        plant.flows_kw[HEATING_SAVED, hour] = relief_kw - output_kw


def replay(problem: Problem, design: Design, trial: Trial) -> Operation:
    """Every hour, with its accounts, and with the generators if the design has them."""
    if design.generator_units is None:
        return problem.replay(design, trial)
    if design.central or design.trading != NO_TRADING:
        return _with_one_plant(problem, design, trial)

    homes = np.column_stack([trial.profile_of_home, design.pv_units, design.battery_units, design.generator_units])
    kinds, kind_of_home, counts = np.unique(homes, axis=0, return_inverse=True, return_counts=True)
    outages, by_system, running = [], [], []
    by_hour = backup_kw = np.zeros(())
    for (profile, *units), count in zip(kinds, counts, strict=True):
        pv_units, battery_units, generator_units = np.array(units)[:, None]
        one = _with_one_plant(
            problem,
            replace(design, pv_units=pv_units, battery_units=battery_units, generator_units=generator_units),
            trial.of_profile(profile),
        )
        outages.append(one.outage_hours[0])
        by_system.append(one.by_system[0])
        running.append(one.running_hours)
        by_hour, backup_kw = by_hour + count * one.by_hour, backup_kw + count * one.backup_kw
    running_hours = np.array(running)[kind_of_home].sum() / max(np.count_nonzero(design.generator_units), 1)
    return Operation(
        np.array(outages)[kind_of_home], np.array(by_system)[kind_of_home], by_hour, backup_kw, running_hours
    )


def _with_one_plant(problem: Problem, design: Design, trial: Trial) -> Operation:
    """An hour in which the plant falls short counts against every home that it serves."""
    generator = problem.settings.generator
    assert generator and design.generator_units is not None
    engine = engine_of(generator, design.dispatch, generator.module_kw)
    plant = plant_of(int(design.generator_units.sum()), engine, trial)
    if generator.charges_battery(design.dispatch):
        operation = problem.replay(design, trial, plant)
    else:
        operation = problem.replay(design, trial)
        short_kw = operation.by_hour[:, UNSERVED].copy()
        _cover(short_kw, plant)
        left_kw = short_kw - plant.flows_kw[OUTPUT] - plant.flows_kw[HEATING_SAVED]
        outage = left_kw > NEGLIGIBLE_KWH
        operation.by_hour[:, UNSERVED] = left_kw * outage
        if short_kw.any():
            operation.by_system[:, UNSERVED] *= operation.by_hour[:, UNSERVED].sum() / short_kw.sum()
        operation = replace(operation, outage_hours=np.minimum(operation.outage_hours, outage.sum()))
    return replace(operation, backup_kw=plant.flows_kw, running_hours=int(np.count_nonzero(plant.flows_kw[RUNNING])))


def plant_of(units: int, engine: Engine, trial: Trial) -> Plant:
    return Plant(units * engine.unit_kw, engine, trial.pooled().heating_of(0), np.zeros((3, len(trial.pv_per_kw))))
