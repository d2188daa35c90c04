"""The battery model. Flows are at the terminals, positive when charging, in kWh over one step."""

import math
from typing import NamedTuple

import numpy as np

from sunsize.compiled import inlined, kernel
from sunsize.components.battery.settings import BatteryLosses

NO_POWER_LIMIT_KW = 1e12  # finite, so that zero units still give zero


class Losses(NamedTuple):
    """A battery's behaviour over one step, in the form that kernels take."""

    stored_per_charged: float
    drawn_per_delivered: float
    kept_per_step: float
    min_soc: float


def losses_of(settings: BatteryLosses, step_hours: float = 1.0) -> Losses:
    one_way = math.sqrt(settings.round_trip_efficiency)
    return Losses(one_way, 1 / one_way, float((1 - settings.self_discharge) ** step_hours), float(settings.min_soc))


@inlined
def flow_limits(stored_kwh: float, capacity_kwh: float, limit_kwh: float, losses: Losses) -> tuple[float, float]:
    """The most that the battery can deliver and the most that it can take in this step, both as positive amounts."""
    kept_kwh = stored_kwh * losses.kept_per_step
    above_floor_kwh = max(kept_kwh - losses.min_soc * capacity_kwh, 0.0)
    return (
        min(above_floor_kwh * (1 / losses.drawn_per_delivered), limit_kwh),
        min((capacity_kwh - kept_kwh) * (1 / losses.stored_per_charged), limit_kwh),
    )


@inlined
def stored_after(stored_kwh: float, flow_kwh: float, losses: Losses) -> float:
    """The energy in store at the end of a step whose flow is within `flow_limits`."""
    factor = losses.stored_per_charged if flow_kwh > 0 else losses.drawn_per_delivered
    return stored_kwh * losses.kept_per_step + flow_kwh * factor


@inlined
def follow_surplus(
    stored_kwh: float, surplus_kwh: float, capacity_kwh: float, limit_kwh: float, losses: Losses
) -> tuple[float, float]:
    """Store a surplus, or cover a negative one, as far as possible. Returns the new store and the flow."""
    can_deliver_kwh, can_take_kwh = flow_limits(stored_kwh, capacity_kwh, limit_kwh, losses)
    flow_kwh = min(max(surplus_kwh, -can_deliver_kwh), can_take_kwh)
    return stored_after(stored_kwh, flow_kwh, losses), flow_kwh


@kernel
def follow_surpluses(
    surplus_kwh: np.ndarray, capacity_kwh: float, limit_kwh: float, losses: Losses
) -> tuple[np.ndarray, np.ndarray]:
    """`follow_surplus` through a run of steps, from the floor. By step: the flow, and the stored energy."""
    flow_kwh, stored_kwh, kwh = np.zeros(len(surplus_kwh)), np.zeros(len(surplus_kwh)), losses.min_soc * capacity_kwh
    for t in range(len(surplus_kwh)):
        kwh, flow_kwh[t] = follow_surplus(kwh, surplus_kwh[t], capacity_kwh, limit_kwh, losses)
        stored_kwh[t] = kwh
    return flow_kwh, stored_kwh


@inlined
def follow_surplus_plainly(
    stored_kwh: float, surplus_kwh: float, capacity_kwh: float, losses: Losses
) -> tuple[float, float]:
    """`follow_surplus` with no power limit, floor or self-discharge, in half the time.

    Returns the new stored energy, and what the battery lacked.
    """
    wanted_kwh = stored_kwh + min(surplus_kwh * losses.stored_per_charged, surplus_kwh * losses.drawn_per_delivered)
    return min(max(wanted_kwh, 0.0), capacity_kwh), -wanted_kwh
