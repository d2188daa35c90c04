"""The least battery, found by walking backwards through the hours.

The reserve is what the battery must hold at the start of an hour if no later hour is to go short. It follows from the
reserve of the next hour, so one pass gives them all, and the greatest is the least battery: nothing is searched for.
"""

from typing import NamedTuple

import numpy as np

from sunsize.compiled import inlined, kernel
from sunsize.components.battery.step import NO_POWER_LIMIT_KW, Losses, flow_limits, stored_after
from sunsize.components.generator.step import Engine, dispatch_with_heat, relief_kw, stays_on

NEGLIGIBLE_KWH = 1e-6
_MOST_LAPS = 30


class Hours(NamedTuple):
    """A `Period` and the rules of the walk, in the form that kernels take."""

    pv_per_kw: np.ndarray
    other_kw: np.ndarray
    home_kw: np.ndarray
    heating_kw: np.ndarray
    repeats: bool
    losses: Losses
    heating_saved_per_kwh: float


@inlined
def _reserve_before(after_kwh: float, surplus_kwh: float, floor_kwh: float, repeats: bool, losses: Losses) -> float:
    """The inverse of the battery's step. The paper also wants an hour's draw left over after it (eq. 7.8b)."""
    drawn_kwh = -surplus_kwh * losses.drawn_per_delivered
    short = max(after_kwh, floor_kwh if repeats else floor_kwh + drawn_kwh) + drawn_kwh
    spare = max(after_kwh - surplus_kwh * losses.stored_per_charged, 0.0)
    return (short if surplus_kwh < 0 else spare) * (1 / losses.kept_per_step)


@kernel
def greatest_reserves_kwh(
    hours: Hours, pv_kw: np.ndarray, homes: np.ndarray, generator_kw: np.ndarray, floor_kwh: np.ndarray
) -> np.ndarray:
    """For each design, with its generator flat out, or -1 if no battery is enough.

    A period that repeats gets a second lap, for the deficit that runs over its end. If that asks more of the start
    than the first did, so would every further lap. One that does not repeat starts with nothing above the floor.
    """
    designs = len(homes)
    reserve_kwh, greatest_kwh, first_lap_kwh = np.zeros(designs), np.zeros(designs), floor_kwh.copy()
    for lap in range(2 if hours.repeats else 1):
        if lap:
            first_lap_kwh = reserve_kwh.copy()
        for hour in range(len(hours.home_kw) - 1, -1, -1):
            sun, home, heating = hours.pv_per_kw[hour], hours.home_kw[hour], hours.heating_kw[hour]
            other = hours.other_kw[hour]
            for design in range(designs):
                relief = relief_kw(generator_kw[design], heating * homes[design], hours.heating_saved_per_kwh)
                surplus = sun * pv_kw[design] + other - home * homes[design] + relief
                reserve = _reserve_before(reserve_kwh[design], surplus, floor_kwh[design], hours.repeats, hours.losses)
                reserve_kwh[design] = min(reserve, 1e30)  # self-discharge makes a hopeless one grow without bound
                greatest_kwh[design] = max(greatest_kwh[design], reserve)
    for design in range(designs):
        if reserve_kwh[design] > first_lap_kwh[design] + NEGLIGIBLE_KWH or greatest_kwh[design] >= 1e30:
            greatest_kwh[design] = -1
    return greatest_kwh


@kernel
def operate(
    hours: Hours, pv_kw: float, homes: float, generator_kw: float, capacity_kwh: float, engine: Engine
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By hour: the generator's output, the flow into the battery, and the stored energy at the end.

    The generator starts only when the battery would otherwise fall below its reserve. A period that repeats is
    entered where the reserve is greatest, with just that in store. A battery with room to spare goes round again, until
    it ends as it began.
    """
    count, losses, saved = len(hours.home_kw), hours.losses, hours.heating_saved_per_kwh
    floor_kwh = losses.min_soc * capacity_kwh
    reserve_after_kwh, reserve, greatest, start = np.empty(count), 0.0, 0.0, 0
    for _ in range(2 if hours.repeats else 1):
        for hour in range(count - 1, -1, -1):
            reserve_after_kwh[hour] = reserve
            relief = relief_kw(generator_kw, hours.heating_kw[hour] * homes, saved)
            surplus = hours.pv_per_kw[hour] * pv_kw + hours.other_kw[hour] - hours.home_kw[hour] * homes + relief
            reserve = _reserve_before(reserve, surplus, floor_kwh, hours.repeats, losses)
            if hours.repeats and reserve > greatest:
                greatest, start = reserve, hour

    output_kw, flow_kw, end_kwh = np.empty(count), np.empty(count), np.empty(count)
    stored_kwh = min(max(greatest, floor_kwh), capacity_kwh) if hours.repeats else floor_kwh
    for _ in range(_MOST_LAPS if hours.repeats else 1):
        first_kwh, is_held_on = stored_kwh, False
        for step in range(start, start + count):
            hour = step if step < count else step - count
            surplus = hours.pv_per_kw[hour] * pv_kw + hours.other_kw[hour] - hours.home_kw[hour] * homes
            can_deliver, can_take = flow_limits(stored_kwh, capacity_kwh, NO_POWER_LIMIT_KW, losses)
            lacking = reserve_after_kwh[hour] - stored_kwh * losses.kept_per_step
            least_flow = lacking * (1 / losses.stored_per_charged if lacking > 0 else 1 / losses.drawn_per_delivered)
            flow = min(max(surplus, least_flow, -can_deliver), can_take)
            short = flow - surplus if flow - surplus > NEGLIGIBLE_KWH else 0.0
            running_kw, output_kw[hour], relief = dispatch_with_heat(
                short,
                max(short, -surplus),
                can_take - surplus,
                hours.heating_kw[hour] * homes,
                generator_kw,
                engine,
                is_held_on,
            )
            flow = flow_kw[hour] = max(flow, min(surplus + relief, can_take))
            stored_kwh = end_kwh[hour] = stored_after(stored_kwh, flow, losses)
            is_held_on = stays_on(running_kw, stored_kwh, engine.charge_to_soc * capacity_kwh)
        if stored_kwh - first_kwh <= NEGLIGIBLE_KWH * (1 + capacity_kwh):
            break
    return output_kw, flow_kw, end_kwh
