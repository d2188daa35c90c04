"""Filling an outlook from what is known: the next 24 hours from forecasts, and a coming week from a past one."""

from typing import NamedTuple

import numpy as np

from sunsize.compiled import kernel, part
from sunsize.dispatch.forecast import MOST_ERROR, LoadForecast, SunForecast
from sunsize.dispatch.grid import Peaks, Prices
from sunsize.dispatch.levels import raise_levels
from sunsize.dispatch.outlook import (
    BUY,
    FIRM_KW,
    HOPEFUL_KW,
    HOURS,
    LIKELY_KW,
    MOST_GIVEN_KW,
    SELL,
    SOURCES,
    WORST_KW,
    Cells,
    least_cost,
)
from sunsize.dispatch.sources import Sources

_MOST_ROUNDS = 10
_PART_LOAD, _PRIOR_HOURS = 0.9, 5.0  # a running unit's mean output over its rating, until it has run for longer


class Caution(NamedTuple):
    """The controller's constants. Margins are in standard deviations of a forecast's error."""

    level_load: float = -0.5  # a level can still be raised later, but never lowered
    reserve_load: float = 2.5
    reserve_sun: float = 1.0
    reserve_share: float = 0.15  # of the load, on top of those
    above_highest: float = 0.05  # the share by which a forecast may exceed all that was seen at that time of day
    first_level_weeks: int = 3
    first_level_cut: float = 0.12  # of what the battery takes off a peak
    last_reserve: float = 0.3  # of the reserve's margins, where a source dearer than the grid must keep it
    days_alike: float = 0.15  # the share of a month's remaining days that are taken to be like today
    replan_days: int = 7  # where there are sources
    pace: float = 6.0  # how hard a source is held back once it is ahead of its share of hours


class Site(NamedTuple):
    load_kw: np.ndarray  # by step
    generation_kw: np.ndarray
    past_load_kw: np.ndarray  # by slot, after the history
    past_generation_kw: np.ndarray
    step_hours: float
    per_slot: int
    per_day: int
    export_kw: float
    battery_exports: bool
    import_kw: float


@part
def _fill(
    outlook: np.ndarray, h: int, load_kw: float, generation_kw: float, buy: float, sell: float, site: Site, cells: Cells
) -> None:
    net_kw = load_kw - generation_kw
    if sell > buy:  # a meter cannot do both at once, so only one of the prices is in play
        buy = sell = sell if net_kw < 0 else buy
    outlook[h, HOURS], outlook[h, LIKELY_KW] = site.per_slot * site.step_hours, net_kw
    outlook[h, MOST_GIVEN_KW] = cells.kw if site.battery_exports else min(cells.kw, max(load_kw, 0.0))
    outlook[h, BUY], outlook[h, SELL] = buy, min(max(sell, 0.0), buy)


@part
def _fill_sources(
    outlook: np.ndarray, h: int, slot: int, past: int, sources: Sources, premium: np.ndarray, hours_left: np.ndarray
) -> None:
    firm_kw = 0.0
    for block in range(len(sources.owner)):
        owner = sources.owner[block]
        price = sources.price[slot, block] + premium[owner]
        kw = sources.past_kw[past, block] if hours_left[owner] >= 1 and past >= 0 else 0.0
        outlook[h, SOURCES + 2 * block] = price if sources.units[owner] else max(price, outlook[h, SELL] + 1e-6)
        outlook[h, SOURCES + 2 * block + 1], firm_kw = kw, firm_kw + kw
    outlook[h, FIRM_KW] = firm_kw


@part
def look_ahead(
    outlook: np.ndarray,
    windows: np.ndarray,
    t: int,
    site: Site,
    load: LoadForecast,
    sun: SunForecast,
    prices: Prices,
    peaks: Peaks,
    cells: Cells,
    caution: Caution,
) -> None:
    """From step `t`, whose load and generation are known. The first slot is what is left of the present one."""
    now, gone = divmod(t, site.per_slot)
    slots, day, load_now_kw = len(sun.kw), now // site.per_day, 0.0
    for step in range(t - gone, t + 1):
        load_now_kw += site.load_kw[step] / (gone + 1)
    error = min(max((load_now_kw - load.usual_kw[now]) / load.spread_kw[now], -MOST_ERROR), MOST_ERROR)
    is_first_day = now + len(site.past_load_kw) - slots < site.per_day
    for h in range(len(outlook)):
        slot = now + h if now + h < slots else now + h - site.per_day  # the last day stands in for the one after it
        is_today = now + h < (day + 1) * site.per_day
        spread_kw, clear_kw = load.spread_kw[now + h], sun.clear_kw[slot]
        load_kw = load.usual_kw[now + h]
        load_kw += spread_kw * (load.fit[day, h, 0] * error + load.fit[day, h, 1] * load.day_error[now])
        load_kw = min(load_kw, max(load.highest_kw[now + h] * (1 + caution.above_highest), load_now_kw))
        sun_kw = min(max(sun.kw[slot] + is_today * sun.bias[now] * clear_kw, 0.0), clear_kw)
        load_doubt_kw = spread_kw * load.fit[day, h, 2]
        sun_doubt_kw = clear_kw * (sun.error_left[now] if is_today else sun.error)
        if is_first_day:
            load_kw = load_now_kw
        if h == 0:
            known = 1 / (site.per_slot - gone)
            load_kw, sun_kw = site.load_kw[t], sun_kw + (0.5 + known / 2) * (site.generation_kw[t] - sun_kw)
            load_doubt_kw, sun_doubt_kw = (1 - known) * spread_kw / 2, (1 - known) * sun_doubt_kw
        dynamic = prices.dynamic if h < prices.published_slots[now] else prices.usual
        buy = prices.fixed[slot, 0] + dynamic[slot, 0]
        _fill(outlook, h, load_kw, sun_kw, buy, prices.fixed[slot, 1] + dynamic[slot, 1], site, cells)
        windows[h], outlook[h, HOPEFUL_KW] = peaks.window[slot], load_kw + caution.level_load * load_doubt_kw - sun_kw
        most_load_kw = load_kw + caution.reserve_load * load_doubt_kw + (h > 0) * caution.reserve_share * abs(load_kw)
        outlook[h, WORST_KW] = most_load_kw - max(sun_kw - caution.reserve_sun * sun_doubt_kw, 0.0)
    outlook[0, HOURS] = (site.per_slot - gone) * site.step_hours


@part
def look_at_sources(
    outlook: np.ndarray, t: int, site: Site, sources: Sources, premium: np.ndarray, hours_left: np.ndarray
) -> None:
    """Each is expected to offer what it did a week before, or a day before while no more is known."""
    now, slots = t // site.per_slot, len(sources.price)
    for h in range(len(outlook)):
        past = now + h + len(sources.past_kw) - slots - site.per_day
        past -= 6 * site.per_day if past >= 6 * site.per_day else 0
        _fill_sources(outlook, h, min(now + h, slots - 1), past, sources, premium, hours_left)


@kernel
def plan_levels(
    now: int,
    first: int,
    site: Site,
    prices: Prices,
    peaks: Peaks,
    cells: Cells,
    sources: Sources,
    caution: Caution,
    hours_left: np.ndarray,
    full_hours: np.ndarray,
    billed_kw: np.ndarray,
    planned_kw: np.ndarray,
    premium: np.ndarray,
) -> None:
    """Set the levels that the month of slot `first` will reach in any case, and each source's price of an hour used.

    They are the lowest of the levels that would have been best for each of the last weeks before slot `now`.
    """
    slots, week, month = len(peaks.month), 7 * site.per_day, peaks.month[first]
    last = first
    while last < slots and peaks.month[last] == month:
        last += 1
    count, history = min(week, last - first), len(site.past_load_kw) - slots
    outlook, windows = np.zeros((count, SOURCES + 2 * len(sources.owner))), peaks.window[first : first + count]
    level_kw, lowest_kw = np.zeros(len(billed_kw)), np.zeros(len(billed_kw))
    allowed_hours = np.zeros(len(premium))  # at full output
    for source in range(len(premium)):
        worth, premium[source] = sources.worth_left[first, source], 0.0
        share = (worth - sources.worth_left[first + count, source]) / worth
        part_load = (full_hours[source] + _PART_LOAD * _PRIOR_HOURS) / (
            sources.hours[source] - hours_left[source] + _PRIOR_HOURS
        )
        on_pace = min(hours_left[source] / (sources.hours[source] * worth / sources.worth_left[0, source] + 1e-9), 1.0)
        allowed_hours[source] = share * hours_left[source] * on_pace**caution.pace
        allowed_hours[source] *= part_load if sources.units[source] else 1.0
    for back in range(caution.first_level_weeks):
        if now + history < (back + 1) * week:
            break
        for _ in range(_MOST_ROUNDS):
            scale_kw = mean_price = 1e-6
            for h in range(count):
                slot = first + h
                then = slot - ((slot - now) // week + 1 + back) * week
                buy = prices.fixed[slot, 0] + prices.dynamic[then % slots, 0]
                sell = prices.fixed[slot, 1] + prices.dynamic[then % slots, 1]
                load_kw = site.past_load_kw[then + history]
                _fill(outlook, h, load_kw, site.past_generation_kw[then + history], buy, sell, site, cells)
                _fill_sources(outlook, h, slot, then + history, sources, premium, hours_left)
                outlook[h, HOPEFUL_KW] = outlook[h, LIKELY_KW]
                scale_kw, mean_price = max(scale_kw, load_kw), mean_price + abs(buy) / count
            for peak in range(len(level_kw)):
                level_kw[peak] = billed_kw[peak]
            for weight in (0.0, (last - first) / count):
                held_kwh, step_kw = cells.usable_kwh, 0.02 * scale_kw
                raise_levels(
                    outlook, windows, level_kw, peaks.price, peaks.of_window, cells, held_kwh, step_kw, weight,
                    site.export_kw,
                )  # fmt: skip
            if _within_hours(outlook, site, cells, sources, allowed_hours, premium, mean_price):
                break
        for peak in range(month, len(level_kw), 12):
            lowest_kw[peak] = min(lowest_kw[peak], level_kw[peak]) if back else level_kw[peak]
    shaved_kw = min(cells.kw, cells.usable_kwh / 3)
    for peak in range(month, len(level_kw), 12):
        planned_kw[peak] = max(lowest_kw[peak] - caution.first_level_cut * shaved_kw, billed_kw[peak])


@part
def _within_hours(
    outlook: np.ndarray,
    site: Site,
    cells: Cells,
    sources: Sources,
    allowed_hours: np.ndarray,
    premium: np.ndarray,
    price: float,
) -> bool:
    """Whether no source uses more than its `allowed_hours` at full output. If one does, its premium rises."""
    is_within, span_hours, nudge = True, len(outlook) * outlook[0, HOURS], 1e-4 * price
    for source in range(len(sources.units)):
        most_kw = used_kwh = 0.0
        if allowed_hours[source] >= span_hours * max(sources.units[source], 1.0):
            continue
        for sign in (1.0, -1.0):  # the energy that it gives is the slope of the cost in its price
            used_kwh -= sign * least_cost(outlook, cells, site.export_kw, 1e5 * price) / nudge
            for block in range(len(sources.owner)):
                for h in range(len(outlook) if sources.owner[block] == source else 0):
                    outlook[h, SOURCES + 2 * block] += sign * nudge
                    most_kw = max(most_kw, outlook[h, SOURCES + 2 * block + 1])
        if used_kwh > allowed_hours[source] * (sources.unit_kw[source] if sources.units[source] else most_kw) + 1e-3:
            premium[source], is_within = 2 * premium[source] + 0.1 * price, False
    return is_within
