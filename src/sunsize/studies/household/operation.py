"""The household's whole life, step by step, for many designs side by side. Energy is in kWh over one step."""

from typing import NamedTuple

import numpy as np

from sunsize.compiled import inlined, kernel
from sunsize.components.battery.step import Losses, follow_surplus

LANES = 32  # designs in the inner loop: enough to fill the vector units and hide their latency
# A mode is the least that the battery is offered in each step, whatever the surplus.
DISCHARGE, HOLD, CHARGE_FROM_GRID = -1e30, 0.0, 1e30
IMPORT, EXPORT, PEAK, SERIES_CHARGE, SERIES_CREDIT = range(5)  # the order of billing.Readings
STORED, CAPACITY, LIMIT, MOVED, BOUGHT, SOLD, LAST_BOUGHT, LAST_SOLD, LAST_CURTAILED, MOST_SOLD = range(10)
END_CAPACITY, THROUGHPUT, CURTAILED = range(3)  # what is kept of each year


class Year(NamedTuple):
    """What every year of the life has in common. Arrays are by step."""

    load_kwh: np.ndarray
    own_kwh: np.ndarray  # what the site already generates
    register: np.ndarray  # unsigned, which spares the test for a negative index
    span: np.ndarray  # how many of the load's steps a step stands for
    least_offer_kwh: np.ndarray
    day_starts: np.ndarray  # the first step of each day, and the step after the last; unsigned
    pv_behind_meter: float  # 0 where all of it is sold
    reads_peaks: bool
    reads_series: bool
    reads_curtailment: bool
    series_price: np.ndarray
    series_export_price: np.ndarray


class Batteries(NamedTuple):
    """One product, with any battery that exists. Arrays are by design, unless they say otherwise."""

    new_kwh: np.ndarray  # the part that fades
    existing_kwh: float
    limit_kwh: np.ndarray
    losses: Losses
    fade_per_cycle: float  # as a share of the capacity when new
    fade_per_day: float
    is_new: np.ndarray  # by year and design
    export_limit_kwh: np.ndarray  # of the whole design


def with_nights_merged(year: Year, is_dark: np.ndarray, unit_limit_kwh: float) -> tuple[Year, np.ndarray]:
    """The same year in fewer steps, and the first of the load's steps in each. It needs a battery that does not leak.

    Through dark steps of one price, the SOC moves one way only. Unless the power limit holds it back in some of them
    and not in others, one long step ends just as they would.
    """
    if year.reads_peaks or year.reads_series:
        return year, np.arange(len(is_dark))
    held_back = (year.least_offer_kwh == DISCHARGE) & (year.load_kwh > unit_limit_kwh)
    steady = is_dark & (year.load_kwh >= 0) & (year.own_kwh == 0) & ~held_back
    alike = (np.diff(year.register) == 0) & (np.diff(year.least_offer_kwh) == 0)
    begins = np.append(True, ~(steady[1:] & steady[:-1] & alike))
    begins[year.day_starts[:-1]] = True
    firsts = np.flatnonzero(begins)
    merged = year._replace(
        load_kwh=np.add.reduceat(year.load_kwh, firsts),
        own_kwh=year.own_kwh[firsts],
        register=year.register[firsts],
        span=np.add.reduceat(year.span, firsts),
        least_offer_kwh=year.least_offer_kwh[firsts],
        day_starts=np.searchsorted(firsts, year.day_starts).astype(np.uint64),
    )
    return merged, firsts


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
) -> tuple[float, float, float]:
    """One design's step, added to its totals. Returns its import, export and curtailment."""
    before, surplus = state[STORED, lane], pv * behind - load
    after, flow = follow_surplus(before, max(surplus, least), state[CAPACITY, lane], state[LIMIT, lane] * span, losses)
    short = flow - surplus
    bought = max(short, 0.0)
    spare = bought - short + (pv - pv * behind if behind != 1 else 0.0)
    sold = min(spare, state[MOST_SOLD, lane])
    state[STORED, lane] = after
    state[MOVED, lane] += abs(after - before * losses.kept_per_step)
    state[BOUGHT, lane] += bought
    state[SOLD, lane] += sold
    return bought, sold, spare - sold


@inlined
def _end_day(state: np.ndarray, lane: int, batteries: Batteries) -> None:
    """The battery fades by its cycles (Every, Li and Dorrell, eqs. 6-8), and by its age."""
    capacity = state[CAPACITY, lane]
    cycles = state[MOVED, lane] / max(2 * (1 - batteries.losses.min_soc) * capacity, 1e-9)
    lost = (cycles * batteries.fade_per_cycle + batteries.fade_per_day) * batteries.new_kwh[lane]
    state[CAPACITY, lane], state[MOVED, lane] = max(capacity - lost, batteries.existing_kwh), 0
    state[STORED, lane] = min(state[STORED, lane], state[CAPACITY, lane])


@kernel
def operate(
    year: Year,
    batteries: Batteries,
    pv_kwh: np.ndarray,
    shares: tuple[np.ndarray, np.ndarray],
    readings: np.ndarray,
    yearly: np.ndarray,
    first_year: np.ndarray,
) -> None:
    """`pv_kwh` is the first year's, by step and design, and `shares` scale it and the load by year.

    It adds to `readings`, by year, register, kind and design, and to `yearly`, by year, kind and design. Unless
    `first_year` is empty, it gets the first design's store, import, export and curtailment by step.
    """
    (pv_share, load_share), (steps, lanes), losses = shares, pv_kwh.shape, batteries.losses
    behind = year.pv_behind_meter
    # The usual step needs none of the rarer parts, and from `sealed` the compiler can see that nothing leaks.
    is_usual = losses.kept_per_step == 1 and behind == 1
    is_usual = is_usual and not (year.reads_peaks or year.reads_series or year.reads_curtailment)
    sealed = Losses(losses.stored_per_charged, losses.drawn_per_delivered, 1.0, losses.min_soc)
    # One block with rows of a fixed length, so that the compiler can see that they do not overlap.
    state = np.zeros((10, LANES))
    for age in range(len(pv_share)):
        share, is_recorded = pv_share[age], age == 0 and len(first_year) > 0
        for lane in range(lanes):
            state[LIMIT, lane], state[MOST_SOLD, lane] = batteries.limit_kwh[lane], batteries.export_limit_kwh[lane]
            if batteries.is_new[age, lane]:
                capacity = batteries.new_kwh[lane] + batteries.existing_kwh
                state[STORED, lane] += losses.min_soc * (capacity - state[CAPACITY, lane])
                state[CAPACITY, lane] = capacity
        for day in range(len(year.day_starts) - 1):
            for t in range(np.int64(year.day_starts[day]), np.int64(year.day_starts[day + 1])):
                least, register, span = year.least_offer_kwh[t], year.register[t], year.span[t]
                load = year.load_kwh[t] * load_share[age] - year.own_kwh[t]
                if is_usual and not is_recorded:
                    for lane in range(lanes):
                        _advance(state, lane, sealed, span, least, pv_kwh[t, lane] * share, load, 1.0)
                else:
                    for lane in range(lanes):
                        pv = pv_kwh[t, lane] * share
                        flows = _advance(state, lane, losses, span, least, pv, load, behind)
                        state[LAST_BOUGHT, lane], state[LAST_SOLD, lane], state[LAST_CURTAILED, lane] = flows
                if is_recorded:
                    first_year[t, 0], first_year[t, 1] = state[STORED, 0], state[LAST_BOUGHT, 0]
                    first_year[t, 2], first_year[t, 3] = state[LAST_SOLD, 0], state[LAST_CURTAILED, 0]
                if year.reads_curtailment:
                    for lane in range(lanes):
                        yearly[age, CURTAILED, lane] += state[LAST_CURTAILED, lane]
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
                yearly[age, THROUGHPUT, lane] += state[MOVED, lane]
            for lane in range(lanes):
                _end_day(state, lane, batteries)
        for lane in range(lanes):
            yearly[age, END_CAPACITY, lane] = state[CAPACITY, lane] - batteries.existing_kwh
