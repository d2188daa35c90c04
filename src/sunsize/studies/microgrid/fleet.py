"""Generators in the replay."""

from typing import NamedTuple

import numpy as np

from sunsize.compiled import inlined


class Fleet(NamedTuple):
    """By type, the cheapest to run first. `running` and `output_kw` hold the plan by type and step, and are amended."""

    rating_kw: np.ndarray
    least_kw: np.ndarray
    units: np.ndarray
    is_fast: np.ndarray
    spare_hours: np.ndarray  # of a unit, beyond the plan's
    running: np.ndarray
    output_kw: np.ndarray


@inlined
def output_kw(fleet: Fleet, t: int) -> float:
    total_kw = 0.0
    for g in range(len(fleet.units)):
        total_kw += fleet.output_kw[g, t]
    return total_kw


@inlined
def raise_output(fleet: Fleet, t: int, wanted_kw: float, hours: float, at_once: bool) -> float:
    """Turn up running units, and then start idle ones. `at_once`, only running fast units can answer."""
    added_kw = 0.0
    for may_start in range(1 if at_once else 2):
        for g in range(len(fleet.units)):
            if wanted_kw - added_kw <= 1e-4 or (at_once and not fleet.is_fast[g]):
                continue
            if may_start:
                idle = min(fleet.units[g] - fleet.running[g, t], np.floor(fleet.spare_hours[g] / hours))
                started = min(np.ceil((wanted_kw - added_kw) / fleet.rating_kw[g]), idle)
                fleet.running[g, t] += started
                fleet.spare_hours[g] -= started * hours
            running, before_kw = fleet.running[g, t], fleet.output_kw[g, t]
            aim_kw = max(before_kw + wanted_kw - added_kw, running * fleet.least_kw[g])
            fleet.output_kw[g, t] = min(aim_kw, running * fleet.rating_kw[g])
            added_kw += fleet.output_kw[g, t] - before_kw
    return added_kw


@inlined
def lower_output(fleet: Fleet, t: int, most_kw: float) -> None:
    """Turn down, and then stop, the dearest units until their output has somewhere to go."""
    for may_stop in range(2):
        for g in range(len(fleet.units) - 1, -1, -1):
            over_kw = output_kw(fleet, t) - most_kw
            if over_kw <= 1e-4:
                return
            wanted_kw = max(fleet.output_kw[g, t] - over_kw, 0.0)
            if may_stop and fleet.least_kw[g]:
                fleet.running[g, t] = min(fleet.running[g, t], np.floor(wanted_kw / fleet.least_kw[g]))
            running = fleet.running[g, t]
            fleet.output_kw[g, t] = min(max(wanted_kw, running * fleet.least_kw[g]), running * fleet.rating_kw[g])
