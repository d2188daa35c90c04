"""The replay's controller: it follows a plan, and defends the plan's peaks, knowing nothing of later steps."""

from typing import NamedTuple

import numpy as np

from sunsize.compiled import inlined, kernel
from sunsize.components.battery.step import Losses, flow_limits, follow_surplus, stored_after
from sunsize.studies.microgrid.fleet import Fleet, lower_output, output_kw, raise_output
from sunsize.studies.microgrid.forecast import (
    HORIZON_HOURS,
    Expected,
    Trend,
    kwh_to_hold,
    least_raise_kw,
    net_load_kw,
    updated,
)

_YIELD_SHARE = 0.5  # of the rise in a cap that the forecast calls for: it may be wrong, and a peak cannot be taken back


class Site(NamedTuple):
    """By step. `load_kw` is net of what the plan drops or meets from heat."""

    load_kw: np.ndarray
    pv_kw: np.ndarray
    free_export_kw: np.ndarray  # what may be exported before the battery takes the rest
    most_export_kw: np.ndarray
    step_hours: float


class Peaks(NamedTuple):
    """The import that each month's demand charges are expected to bill. Levels rise as they are passed."""

    level_kw: np.ndarray  # by charge and month
    applies: np.ndarray  # by charge and step
    month: np.ndarray
    steps_per_reading: int


class Battery(NamedTuple):
    kwh: float
    kw: float
    losses: Losses  # its `min_soc` includes what is kept for an outage
    start_kwh: float
    target_kwh: np.ndarray  # for the end of each step


class Tranches(NamedTuple):
    """Demand response beyond the plan's, the cheapest first. `dropped_kw`, by tranche and step, is amended."""

    most_kw: np.ndarray
    spare_hours: np.ndarray
    dropped_kw: np.ndarray


@kernel
def control(
    site: Site, expected: Expected, peaks: Peaks, battery: Battery, fleet: Fleet, tranches: Tranches
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By step: import less export and curtailment, the battery's flow (positive when charging), and its store."""
    count, hours, losses = len(site.load_kw), site.step_hours, battery.losses
    per_hour, floor_kwh = round(1 / hours), losses.min_soc * battery.kwh
    grid_kw, flow_kw, stored_kwh = np.zeros(count), np.zeros(count), np.zeros(count)
    likely_excess_kw, bad_excess_kw = np.zeros(HORIZON_HOURS), np.zeros(HORIZON_HOURS)
    stored, trend, last_excess_kw, yielded_kw, reserve_kwh = battery.start_kwh, Trend(0.0, 0.0, 0.0), 0.0, 0.0, 0.0
    for t in range(count):
        load_kw, pv_kw, planned_kw, cap_kw = site.load_kw[t], site.pv_kw[t], output_kw(fleet, t), _cap_kw(peaks, t)
        held_kwh = max(stored * losses.kept_per_step - floor_kwh, 0.0)
        trend = updated(trend, expected, t // per_hour, load_kw - planned_kw, pv_kw, hours)
        if t % per_hour == 0 and battery.kw > 0:
            for ahead in range(HORIZON_HOURS):
                hour = (t // per_hour + ahead) % len(expected.load_kw)
                (likely_kw, bad_kw), then_kw = net_load_kw(trend, expected, hour), _cap_kw(peaks, hour * per_hour)
                likely_excess_kw[ahead], bad_excess_kw[ahead] = likely_kw - then_kw, bad_kw - then_kw
            usable_kwh = battery.kwh - floor_kwh
            yielded_kw = _YIELD_SHARE * least_raise_kw(likely_excess_kw, held_kwh, usable_kwh, battery.kw, losses)
            reserve_kwh = kwh_to_hold(bad_excess_kw[1:], 0.0, usable_kwh, battery.kw, losses)
        can_give_kwh, can_take_kwh = flow_limits(stored, battery.kwh, battery.kw * hours, losses)
        can_give_kw, can_take_kw = min(can_give_kwh / hours, load_kw), can_take_kwh / hours

        # Generators take up what the battery cannot bear for long. Within an hour they answer a step late.
        excess_kw = load_kw - pv_kw - planned_kw - cap_kw
        excess_kw = max(excess_kw - min(battery.kw, held_kwh / losses.drawn_per_delivered), min(excess_kw, yielded_kw))
        added_kw = raise_output(fleet, t, excess_kw if per_hour == 1 else last_excess_kw, hours, False)
        last_excess_kw = excess_kw
        lower_output(fleet, t, load_kw + can_take_kw + site.most_export_kw[t])

        net_kw = load_kw - pv_kw - output_kw(fleet, t)
        flow = _flow_to(max(battery.target_kwh[t], floor_kwh + reserve_kwh), stored, losses) / hours
        flow = max(flow, -site.free_export_kw[t] - net_kw)
        room_kw = cap_kw - net_kw if net_kw <= cap_kw else min(cap_kw - net_kw + max(yielded_kw - added_kw, 0.0), 0.0)
        flow = max(min(flow, room_kw), -can_give_kw)
        flow = min(max(flow, _flow_to(floor_kwh, stored, losses) / hours), can_take_kw)
        net_kw += flow
        net_kw -= raise_output(fleet, t, net_kw - cap_kw, hours, True)
        net_kw -= _drop_load(tranches, t, min(net_kw - cap_kw, load_kw + min(flow, 0.0)), hours)

        stored = stored_after(stored, flow * hours, losses)
        grid_kw[t], flow_kw[t], stored_kwh[t] = net_kw, flow, stored
        if (t + 1) % peaks.steps_per_reading == 0:
            _note_reading(peaks, t, grid_kw[t + 1 - peaks.steps_per_reading : t + 1].mean())
    return grid_kw, flow_kw, stored_kwh


@kernel
def follow_heat(
    surplus_kw: np.ndarray, kwh: float, kw: float, losses: Losses, start_kwh: float, hours: float
) -> tuple[np.ndarray, np.ndarray]:
    """A store of heat takes any surplus and meets any lack. By step: its flow and its store."""
    flow_kw, stored_kwh, stored = np.zeros(len(surplus_kw)), np.zeros(len(surplus_kw)), start_kwh
    for t in range(len(surplus_kw)):
        stored, flow_kwh = follow_surplus(stored, surplus_kw[t] * hours, kwh, kw * hours, losses)
        flow_kw[t], stored_kwh[t] = flow_kwh / hours, stored
    return flow_kw, stored_kwh


@inlined
def _cap_kw(peaks: Peaks, t: int) -> float:
    cap_kw = 1e18
    for charge in range(len(peaks.level_kw)):
        if peaks.applies[charge, t]:
            cap_kw = min(cap_kw, peaks.level_kw[charge, peaks.month[t]])
    return cap_kw


@inlined
def _note_reading(peaks: Peaks, t: int, reading_kw: float) -> None:
    for charge in range(len(peaks.level_kw)):
        if peaks.applies[charge, t]:
            peaks.level_kw[charge, peaks.month[t]] = max(peaks.level_kw[charge, peaks.month[t]], reading_kw)


@inlined
def _flow_to(target_kwh: float, stored_kwh: float, losses: Losses) -> float:
    change_kwh = target_kwh - stored_kwh * losses.kept_per_step
    return change_kwh / (losses.stored_per_charged if change_kwh > 0 else losses.drawn_per_delivered)


@inlined
def _drop_load(tranches: Tranches, t: int, wanted_kw: float, hours: float) -> float:
    dropped_kw = 0.0
    for r in range(len(tranches.spare_hours)):
        most_kw = tranches.most_kw[r, t]
        if wanted_kw - dropped_kw > 1e-4 and most_kw > 0:
            allowed_kw = min(most_kw - tranches.dropped_kw[r, t], tranches.spare_hours[r] / hours * most_kw)
            more_kw = max(min(wanted_kw - dropped_kw, allowed_kw), 0.0)
            tranches.dropped_kw[r, t] += more_kw
            tranches.spare_hours[r] -= more_kw / most_kw * hours
            dropped_kw += more_kw
    return dropped_kw
