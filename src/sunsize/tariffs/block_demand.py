"""Demand charges in an optimisation."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyomo.core as pyo

from sunsize.tariffs.block_meter import Meter
from sunsize.tariffs.schedule import numbered, tier_table


def demand_charges(meter: Meter, extra_kw: Mapping[int, Any]) -> Iterator[tuple[int, Any]]:
    """Each charge of each month, with that month.

    Steps that all charges treat alike share one peak, so a step needs one row however many charges overlap in it.
    """
    schedule = meter.schedule
    charges = schedule.tariff.demand_charges
    prices, limits = tier_table([charge.tiers for charge in charges])
    priced = [position for position in range(len(charges)) if prices[position].any()]
    if not priced:
        return
    windows = [*schedule.in_demand[priced], *(schedule.watched[at] for at in priced if charges[at].ratchet)]
    group = numbered([schedule.date if any(charges[at].peaks > 1 for at in priced) else schedule.month, *windows])
    peaks = _peaks(meter, np.where(np.any(windows, axis=0), group, -1), extra_kw)

    def peaks_within(window: np.ndarray, month: int) -> list[Any]:
        return [peaks[number] for number in np.unique(group[window & (schedule.month == month)]).tolist()]

    def mean_of_peaks(window: np.ndarray, month: int, count: int) -> Any:
        """The highest few sum to the least of `count` × a level, plus all that each day has above it."""
        level_kw, dates = meter.amount(), np.unique(schedule.date[schedule.month == month])
        above_kw = [meter.amount() for _ in dates]
        for date, above in zip(dates, above_kw, strict=True):
            for peak in peaks_within(window & (schedule.date == date), month):
                meter.require(level_kw + above >= peak)
        return level_kw + sum(above_kw) / min(count, len(dates))

    for position in priced:
        charge, window = charges[position], schedule.in_demand[position]
        ratchet = charge.ratchet
        for month in np.flatnonzero(schedule.demand_scale[position]).tolist():
            floors = [mean_of_peaks(window, month, charge.peaks)] if charge.peaks > 1 else peaks_within(window, month)
            for earlier in ratchet.earlier(month) if ratchet else ():
                floors += [ratchet.share * peak for peak in peaks_within(schedule.watched[position], earlier)]  # type: ignore[union-attr]
            billed_kw = meter.amount(charge.minimum_kw)
            for floor in floors:
                meter.require(billed_kw >= floor)
            usual_kw = meter.usual_kw[window & (schedule.month == month)].max(initial=charge.minimum_kw)
            later_tiers = meter.above_first_tier(billed_kw, usual_kw, prices[position], limits[position])
            cost = float(prices[position, 0]) * billed_kw + later_tiers
            yield month, float(schedule.demand_scale[position, month]) * cost


def _peaks(meter: Meter, group: np.ndarray, extra_kw: Mapping[int, Any]) -> Any:
    """A variable for each group from 0 up, at least as high as the demand in each of its steps."""
    grid, schedule = meter.grid, meter.schedule
    grid.peak_kw = peak = pyo.Var(np.unique(group[group >= 0]).tolist(), bounds=(0, None))

    def demand_kw(t: int) -> Any:
        return grid.import_kw[t] + extra_kw[t] if t in extra_kw else grid.import_kw[t]

    minutes = schedule.tariff.demand_minutes or 0
    if minutes <= schedule.step_hours * 60:
        count = len(grid.import_kw)
        pairs = np.unique((group * count + meter.step_of)[group >= 0])
        rows = list(zip((pairs // count).tolist(), (pairs % count).tolist(), strict=True))
        grid.within_peak = pyo.Constraint(rows, rule=lambda _, number, t: demand_kw(t) - peak[number] <= 0)
        return peak

    firsts = np.unique(schedule.index.floor(f"{minutes}min"), return_index=True)[1][1:]
    intervals = zip(np.split(group, firsts), np.split(meter.step_of, firsts), strict=True)
    means = {(number, tuple(steps.tolist())) for groups, steps in intervals for number in groups.tolist()}
    for number, steps in sorted(means):
        if number >= 0:
            meter.require(sum(map(demand_kw, steps)) <= len(steps) * peak[number])
    return peak
