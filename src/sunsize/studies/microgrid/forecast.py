"""The replay's look ahead: the plan's hours, corrected by how the last few have gone."""

from typing import NamedTuple

import numpy as np

from sunsize.compiled import inlined
from sunsize.components.battery.step import Losses

HORIZON_HOURS = 16
MEMORY_HOURS = 3
_BISECTIONS = 10


class Expected(NamedTuple):
    """What the plan takes each hour of the year to be, and how much worse a day to stay ready for."""

    load_kw: np.ndarray  # less what generators give
    pv_kw: np.ndarray
    more_load_share: float
    less_pv_share: float


class Trend(NamedTuple):
    """Means over about `MEMORY_HOURS`. Those of PV keep the evening's values through the night."""

    load_error_kw: float
    pv_kw: float
    expected_pv_kw: float


@inlined
def updated(trend: Trend, expected: Expected, hour: int, load_kw: float, pv_kw: float, step_hours: float) -> Trend:
    weight = step_hours / MEMORY_HOURS
    by_day = weight if expected.pv_kw[hour] > 0 else 0.0
    return Trend(
        trend.load_error_kw + weight * (load_kw - expected.load_kw[hour] - trend.load_error_kw),
        trend.pv_kw + by_day * (pv_kw - trend.pv_kw),
        trend.expected_pv_kw + by_day * (expected.pv_kw[hour] - trend.expected_pv_kw),
    )


@inlined
def net_load_kw(trend: Trend, expected: Expected, hour: int) -> tuple[float, float]:
    """Load less PV in a coming hour: as is likely, and on a bad day."""
    clearness = min(trend.pv_kw / trend.expected_pv_kw, 1.0) if trend.expected_pv_kw > 0 else 1.0
    load_kw, pv_kw = expected.load_kw[hour], clearness * expected.pv_kw[hour]
    likely_kw = load_kw + trend.load_error_kw - pv_kw
    return likely_kw, likely_kw + expected.more_load_share * max(load_kw, 0.0) + expected.less_pv_share * pv_kw


@inlined
def kwh_to_hold(excess_kw: np.ndarray, raised_kw: float, usable_kwh: float, kw: float, losses: Losses) -> float:
    """The energy that it takes now to meet each coming hour's excess over its cap, if caps are `raised_kw` higher."""
    needed_kwh = 0.0
    for hour in range(len(excess_kw) - 1, -1, -1):
        flow_kw = min(max(excess_kw[hour] - raised_kw, -kw), kw)
        if flow_kw > 0:
            needed_kwh += flow_kw * losses.drawn_per_delivered
        else:  # what no full battery could meet is a matter for later
            needed_kwh = max(min(needed_kwh, usable_kwh) + flow_kw * losses.stored_per_charged, 0.0)
    return needed_kwh


@inlined
def least_raise_kw(excess_kw: np.ndarray, held_kwh: float, usable_kwh: float, kw: float, losses: Losses) -> float:
    """How far caps must rise for `held_kwh` to last. A battery that runs out before the peak ends saves nothing."""
    if kwh_to_hold(excess_kw, 0.0, usable_kwh, kw, losses) <= held_kwh + 1e-3:
        return 0.0
    low_kw, high_kw = 0.0, excess_kw.max()
    for _ in range(_BISECTIONS):
        middle_kw = (low_kw + high_kw) / 2
        if kwh_to_hold(excess_kw, middle_kw, usable_kwh, kw, losses) <= held_kwh:
            high_kw = middle_kw
        else:
            low_kw = middle_kw
    return high_kw
