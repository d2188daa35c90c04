"""The household's whole life, step by step, for many designs side by side. Energy is in kWh over one step."""

from typing import NamedTuple

import numpy as np

from sunsize.compiled import inlined, kernel
from sunsize.components.battery.step import Losses, follow_surplus_directly

LANES = 32  # designs in the inner loop: enough to fill the vector units and hide their latency
# A mode is the least that the battery is offered in each step, whatever the surplus.
DISCHARGE, HOLD, CHARGE_FROM_GRID = -1e30, 0.0, 1e30
IMPORT, EXPORT, PEAK, SERIES_CHARGE, SERIES_CREDIT = range(5)  # the order of billing.Readings
STORED, CAPACITY, LIMIT, MOVED, BOUGHT, SOLD, LAST_BOUGHT, LAST_SOLD = range(8)


class Year(NamedTuple):
    """What every year of the life has in common. Arrays are by step."""

    load_kwh: np.ndarray
    register: np.ndarray  # unsigned, which spares the test for a negative index
    span: np.ndarray  # how many of the load's steps a step stands for
    least_offer_kwh: np.ndarray
    day_starts: np.ndarray  # the first step of each day, and the step after the last; unsigned
    pv_behind_meter: float  # 0 where all of it is sold
    export_limit_kwh: float
    reads_peaks: bool
    reads_series: bool
    series_price: np.ndarray
    series_export_price: np.ndarray


class Batteries(NamedTuple):
    """One product. Arrays are by design, unless they say otherwise."""

    new_kwh: np.ndarray
    limit_kwh: np.ndarray
    losses: Losses
    fade_per_cycle: float  # as a share of the capacity when new
    is_new: np.ndarray  # by year


def with_nights_merged(year: Year, is_dark: np.ndarray, unit_limit_kwh: float) -> tuple[Year, np.ndarray]:
    """The same year in fewer steps, and the first of the load's steps in each. It needs a battery that does not leak.

    Through dark steps of one price, the store moves one way only. Unless the power limit holds it back in some of them
    and not in others, one long step ends just as they would.
    """
    if year.reads_peaks or year.reads_series:
        return year, np.arange(len(is_dark))
    held_back = (year.least_offer_kwh == DISCHARGE) & (year.load_kwh > unit_limit_kwh)
    steady = is_dark & (year.load_kwh >= 0) & ~held_back
    alike = (np.diff(year.register) == 0) & (np.diff(year.least_offer_kwh) == 0)
    begins = np.append(True, ~(steady[1:] & steady[:-1] & alike))
    begins[year.day_starts[:-1]] = True
    firsts = np.flatnonzero(begins)
    merged = year._replace(
        load_kwh=np.add.reduceat(year.load_kwh, firsts),
        register=year.register[firsts],
        span=np.add.reduceat(year.span, firsts),
        least_offer_kwh=year.least_offer_kwh[firsts],
        day_starts=np.searchsorted(firsts, year.day_starts).astype(np.uint64),
    )
    return merged, firsts


@inlined
def _step(
    stored: float, capacity: float, limit: float, losses: Losses, least: float, pv: float, load: float, behind: float
) -> tuple[float, float, float, float]:
    """The new store, the battery's flow, the import, and the export before its limit."""
    surplus = pv * behind - load
    stored, flow = follow_surplus_directly(stored, max(surplus, least), capacity, limit, losses)
    short = flow - surplus
    bought = max(short, 0.0)
    return stored, flow, bought, bought - short + (pv - pv * behind if behind != 1 else 0.0)


@inlined
def _advance(
    state: np.ndarray,
    lane: int,
    losses: Losses,
    span: float,
    least: float,
    pv: float,
    load: float,
    behind: float,
    most_sold: float,
) -> tuple[float, float]:
    """One design's step, added to its totals. Returns its import and export."""
    before, limit = state[STORED, lane], state[LIMIT, lane] * span
    after, _, bought, spare = _step(before, state[CAPACITY, lane], limit, losses, least, pv, load, behind)
    sold = min(spare, most_sold)
    state[STORED, lane] = after
    state[MOVED, lane] += abs(after - before * losses.kept_per_step)
    state[BOUGHT, lane] += bought
    state[SOLD, lane] += sold
    return bought, sold


@inlined
def _usual_case(year: Year, losses: Losses) -> tuple[bool, Losses]:
    """Whether a step needs none of its rarer parts, and losses from which the compiler can see that nothing leaks."""
    plain = losses.kept_per_step == 1 and year.pv_behind_meter == 1 and not (year.reads_peaks or year.reads_series)
    return plain, Losses(losses.stored_per_charged, losses.drawn_per_delivered, 1.0, losses.min_soc)


@inlined
def _faded(capacity: float, new: float, moved: float, fade_per_cycle: float, losses: Losses) -> float:
    """The capacity after `moved` kWh have gone into or out of the cells (Every, Li and Dorrell, eqs. 6-8)."""
    cycles = moved / max(2 * (1 - losses.min_soc) * capacity, 1e-9)
    return max(capacity - cycles * fade_per_cycle * new, 0.0)


@kernel
def operate_many(
    year: Year, batteries: Batteries, pv_kwh: np.ndarray, pv_share: np.ndarray, readings: np.ndarray
) -> None:
    """Adds to `readings`, by year, register, kind and design. `pv_kwh` is the first year's, by step and design."""
    lanes, losses = pv_kwh.shape[1], batteries.losses
    behind, most_sold = year.pv_behind_meter, year.export_limit_kwh
    plain, sealed = _usual_case(year, losses)
    # One block with rows of a fixed length, so that the compiler can see that they do not overlap.
    state = np.zeros((8, LANES))
    for lane in range(lanes):
        state[STORED, lane] = losses.min_soc * batteries.new_kwh[lane]
        state[LIMIT, lane] = batteries.limit_kwh[lane]
    steps = len(year.load_kwh)
    for age in range(len(pv_share)):
        share = pv_share[age]
        if batteries.is_new[age]:
            for lane in range(lanes):
                state[STORED, lane] += losses.min_soc * (batteries.new_kwh[lane] - state[CAPACITY, lane]) * (age > 0)
                state[CAPACITY, lane] = batteries.new_kwh[lane]
        for day in range(len(year.day_starts) - 1):
            for t in range(np.int64(year.day_starts[day]), np.int64(year.day_starts[day + 1])):
                load, least, register, span = year.load_kwh[t], year.least_offer_kwh[t], year.register[t], year.span[t]
                if plain:
                    for lane in range(lanes):
                        _advance(state, lane, sealed, span, least, pv_kwh[t, lane] * share, load, 1.0, most_sold)
                else:
                    for lane in range(lanes):
                        pv = pv_kwh[t, lane] * share
                        flows = _advance(state, lane, losses, span, least, pv, load, behind, most_sold)
                        state[LAST_BOUGHT, lane], state[LAST_SOLD, lane] = flows
                if year.reads_peaks:
                    for lane in range(lanes):
                        peak = readings[age, register, PEAK, lane]
                        readings[age, register, PEAK, lane] = max(peak, state[LAST_BOUGHT, lane])
                if year.reads_series:
                    price, export_price = year.series_price[t], year.series_export_price[t]
                    for lane in range(lanes):
                        readings[age, register, SERIES_CHARGE, lane] += price * state[LAST_BOUGHT, lane]
                        readings[age, register, SERIES_CREDIT, lane] += export_price * state[LAST_SOLD, lane]
                if t + 1 == steps or year.register[t + 1] != register:
                    for lane in range(lanes):
                        readings[age, register, IMPORT, lane] += state[BOUGHT, lane]
                        state[BOUGHT, lane] = 0
                    for lane in range(lanes):
                        readings[age, register, EXPORT, lane] += state[SOLD, lane]
                        state[SOLD, lane] = 0
            for lane in range(lanes):
                new = batteries.new_kwh[lane]
                capacity = _faded(state[CAPACITY, lane], new, state[MOVED, lane], batteries.fade_per_cycle, losses)
                state[CAPACITY, lane], state[MOVED, lane] = capacity, 0
                state[STORED, lane] = min(state[STORED, lane], capacity)


@kernel
def operate_one(
    year: Year, batteries: Batteries, pv_kwh: np.ndarray, pv_share: np.ndarray, readings: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`operate_many` for one design, with its state in the processor's registers.

    Also returns the first year's store, flow, import and export before its limit, and the capacity at each year's end.
    """
    losses, new, limit = batteries.losses, batteries.new_kwh[0], batteries.limit_kwh[0]
    behind, most_sold, steps = year.pv_behind_meter, year.export_limit_kwh, len(year.load_kwh)
    plain, sealed = _usual_case(year, losses)
    first_year, capacities, pv_of_step = np.empty((steps, 4)), np.empty(len(pv_share)), pv_kwh.reshape(steps)
    stored, capacity = losses.min_soc * new, new
    for age in range(len(pv_share)):
        share, meter = pv_share[age], readings[age].reshape(-1, 5)
        if batteries.is_new[age]:
            stored, capacity = stored + losses.min_soc * (new - capacity), new
        for date in range(len(year.day_starts) - 1):
            moved, day = 0.0, range(year.day_starts[date], year.day_starts[date + 1])
            if plain and age > 0:
                for t in day:
                    least, pv, before = year.least_offer_kwh[t], pv_of_step[t] * share, stored
                    load, most = year.load_kwh[t], limit * year.span[t]
                    stored, _, bought, spare = _step(before, capacity, most, sealed, least, pv, load, 1.0)
                    moved += abs(stored - before)
                    meter[year.register[t], IMPORT] += bought
                    meter[year.register[t], EXPORT] += min(spare, most_sold)
            else:
                for t in day:
                    least, pv, before = year.least_offer_kwh[t], pv_of_step[t] * share, stored
                    load, most, register = year.load_kwh[t], limit * year.span[t], year.register[t]
                    stored, flow, bought, spare = _step(before, capacity, most, losses, least, pv, load, behind)
                    sold = min(spare, most_sold)
                    moved += abs(stored - before * losses.kept_per_step)
                    meter[register, IMPORT] += bought
                    meter[register, EXPORT] += sold
                    meter[register, PEAK] = max(meter[register, PEAK], bought)
                    meter[register, SERIES_CHARGE] += year.series_price[t] * bought
                    meter[register, SERIES_CREDIT] += year.series_export_price[t] * sold
                    if age == 0:
                        first_year[t] = (stored, flow, bought, spare)
            capacity = _faded(capacity, new, moved, batteries.fade_per_cycle, losses)
            stored = min(stored, capacity)
        capacities[age] = capacity
    return first_year, capacities
