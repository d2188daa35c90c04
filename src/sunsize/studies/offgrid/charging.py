"""Generators that charge the battery, at a minimum load or in cycles. Each size then needs its own simulation."""

from typing import NamedTuple

import numpy as np

from sunsize.compiled import kernel
from sunsize.components.battery.step import Losses, flow_limits, stored_after
from sunsize.components.generator.step import Engine, dispatch_with_heat, stays_on
from sunsize.studies.offgrid.single_battery import NEGLIGIBLE_KWH

OUTAGE_HOURS, KWH, KW_HOURS = range(3)  # the rows of `run_standalone`
OUTPUT, HEATING_SAVED, RUNNING = range(3)  # the rows of `Plant.flows_kw`

# Designs run side by side in one flat array, in which the compiler can tell the rows apart.
_LANES, _VECTOR = 32, 8
_PV, _CAPACITY, _LIMIT, _RATED, _STORED, _STAYS_ON = range(3, 9)


class Plant(NamedTuple):
    """The generators that some homes share."""

    rated_kw: float
    engine: Engine
    heating_kw: np.ndarray  # of all those homes, by hour
    flows_kw: np.ndarray  # by [row, hour], to be filled


NO_PLANT = Plant(0.0, Engine(1.0, 0.0, 0.0, 0.0), np.empty(0), np.empty((3, 0)))


@kernel
def run_standalone(
    pv_per_kw: np.ndarray,
    load_kw: np.ndarray,
    heating_kw: np.ndarray,
    sizes: np.ndarray,
    initial_soc: float,
    losses: Losses,
    engine: Engine,
) -> np.ndarray:
    """By [row, design], for systems whose `sizes` are their panels, capacities, power limits and generators."""
    count = sizes.shape[1]
    sums, state = np.empty((3, count)), np.empty((_STAYS_ON + 1) * _LANES)
    for first in range(0, count, _LANES):
        used = min(count - first, _LANES)
        for lane in range(_LANES):
            for row in range(_STAYS_ON + 1):
                is_size = _PV <= row <= _RATED
                state[row * _LANES + lane] = sizes[row - _PV, first + min(lane, used - 1)] if is_size else 0.0
            state[_STORED * _LANES + lane] = state[_CAPACITY * _LANES + lane] * initial_soc
        for hour in range(len(load_kw)):
            sun, load, heating = pv_per_kw[hour], load_kw[hour], heating_kw[hour]
            for lane in range(min((used + _VECTOR - 1) // _VECTOR * _VECTOR, _LANES)):
                net_kw, stored_kwh = load - sun * state[_PV * _LANES + lane], state[_STORED * _LANES + lane]
                capacity_kwh, rated_kw = state[_CAPACITY * _LANES + lane], state[_RATED * _LANES + lane]
                can_deliver, can_take = flow_limits(stored_kwh, capacity_kwh, state[_LIMIT * _LANES + lane], losses)
                is_held_on = state[_STAYS_ON * _LANES + lane] > 0
                running_kw, output_kw, relief_kw = dispatch_with_heat(
                    net_kw - can_deliver, net_kw, net_kw + can_take, heating, rated_kw, engine, is_held_on
                )
                flow_kw = min(max(relief_kw - net_kw, -can_deliver), can_take)
                stored_kwh = state[_STORED * _LANES + lane] = stored_after(stored_kwh, flow_kw, losses)
                is_held_on = stays_on(running_kw, stored_kwh, engine.charge_to_soc * capacity_kwh)
                state[_STAYS_ON * _LANES + lane] = 1.0 if is_held_on else 0.0
                state[OUTAGE_HOURS * _LANES + lane] += 1.0 if net_kw + flow_kw - relief_kw > NEGLIGIBLE_KWH else 0.0
                state[KWH * _LANES + lane] += output_kw
                state[KW_HOURS * _LANES + lane] += running_kw
        for row in range(3):
            for lane in range(used):
                sums[row, first + lane] = state[row * _LANES + lane]
    return sums


@kernel
def run_plant(
    plant: Plant,
    hour: int,
    batteries: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    own: np.ndarray,
    surplus: np.ndarray,
) -> bool:
    """Whether it runs in this hour. If so, the batteries act as one, and `surplus` becomes each home's share.

    `own`, what a home has before it trades, gains its part of the generators' relief.
    """
    stored_kwh, capacity_kwh, can_deliver, can_take = batteries
    net_kw = deliver_kw = take_kw = all_stored_kwh = all_kwh = 0.0
    for home in range(len(own)):
        net_kw -= own[home]
        deliver_kw, take_kw = deliver_kw + can_deliver[home], take_kw + can_take[home]
        all_stored_kwh, all_kwh = all_stored_kwh + stored_kwh[home], all_kwh + capacity_kwh[home]
    ran_kw = plant.flows_kw[RUNNING, hour - 1] if hour else 0.0
    is_held_on = stays_on(ran_kw, all_stored_kwh, plant.engine.charge_to_soc * all_kwh)
    running_kw, output_kw, relief_kw = dispatch_with_heat(
        net_kw - deliver_kw, net_kw, net_kw + take_kw, plant.heating_kw[hour], plant.rated_kw, plant.engine, is_held_on
    )
    if not running_kw:
        return False
    plant.flows_kw[OUTPUT, hour], plant.flows_kw[RUNNING, hour] = output_kw, running_kw
    plant.flows_kw[HEATING_SAVED, hour] = relief_kw - output_kw
    flow_kw = min(max(relief_kw - net_kw, -deliver_kw), take_kw)
    limits_kw, all_kw = (can_take, take_kw) if flow_kw > 0 else (can_deliver, deliver_kw)
    received_kw = 0.0
    for home in range(len(own)):
        surplus[home] = flow_kw * limits_kw[home] / max(all_kw, 1e-30) + (relief_kw - net_kw - flow_kw) / len(own)
        received_kw += max(surplus[home] - own[home], 0.0)
    for home in range(len(own)):
        own[home] += relief_kw * max(surplus[home] - own[home], 0.0) / max(received_kw, 1e-30)
    return True
