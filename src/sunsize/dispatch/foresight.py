"""The least bill that a battery could reach if the whole year were known: the yardstick for the controller."""

from collections.abc import Sequence

import numpy as np

from sunsize.dispatch.controller import Storage
from sunsize.dispatch.grid import NO_LIMIT_KW, Peaks, by_slot, peaks_of
from sunsize.dispatch.levels import raise_levels
from sunsize.dispatch.outlook import (
    BUY,
    CAP_KW,
    FIRM_KW,
    HOPEFUL_KW,
    HOURS,
    LIKELY_KW,
    MOST_GIVEN_KW,
    SELL,
    SOURCES,
    Cells,
    least_cost,
)
from sunsize.dispatch.sources import Block
from sunsize.tariffs.schedule import Schedule

# By which levels are raised in each pass, as shares of the highest load or of thrice the power on call.
_STEPS = (0.04, 0.01, 0.0025)


def at_first_prices(schedule: Schedule, import_kw: np.ndarray, export_kw: np.ndarray) -> float:
    """A bill without fixed charges, tiers, ratchets, minimums or credit that lapses."""
    cost = (import_kw @ schedule.import_price - export_kw @ schedule.export_price) * schedule.step_hours
    per_slot, per_day, peaks = _slots(schedule)
    peak_kw = np.append(peaks.least_kw, 0)
    window_kw = np.zeros(len(peaks.of_window))
    np.maximum.at(window_kw, peaks.window, by_slot(import_kw, per_slot, per_day).mean(axis=1))
    np.maximum.at(peak_kw, peaks.of_window, window_kw[:, None])
    return float(cost + peaks.price @ peak_kw[:-1])


def least_at_first_prices(
    schedule: Schedule,
    load_kw: np.ndarray,
    generation_kw: np.ndarray,
    storage: Storage,
    export_limit_kw: float,
    blocks: Sequence[Block] = (),
) -> float:
    """The least of `at_first_prices` over whole days, where no import price is below zero or below that of exports.

    Self-discharge is left out. Wear is in it, and so is the cost of `blocks`, which may give any part of their kW.
    """
    per_slot, per_day, peaks = _slots(schedule)
    series = np.array([load_kw, generation_kw, schedule.import_price, schedule.export_price])
    load_kw, generation_kw, buy, sell = by_slot(series, per_slot, per_day).mean(axis=2)
    hours = per_slot * schedule.step_hours
    cells = storage.cells(hours)._replace(kept_per_slot=1.0, leak_kw=0.0)
    outlook = np.zeros((len(load_kw), SOURCES + 2 * len(blocks)))
    for column, values in enumerate((part for block in blocks for part in block[:2]), start=SOURCES):
        outlook[:, column] = by_slot(np.broadcast_to(values, len(schedule.index)), per_slot, per_day).mean(axis=1)
    outlook[:, FIRM_KW] = outlook[:, SOURCES + 1 :: 2].sum(axis=1)
    export_kw = float(min(export_limit_kw, generation_kw.max() + cells.kw + outlook[:, FIRM_KW].max()))
    outlook[:, HOURS], outlook[:, CAP_KW], outlook[:, BUY], outlook[:, SELL] = hours, NO_LIMIT_KW, buy, sell.clip(0)
    outlook[:, LIKELY_KW] = outlook[:, HOPEFUL_KW] = load_kw - generation_kw
    outlook[:, MOST_GIVEN_KW] = cells.kw if storage.export else np.minimum(load_kw, cells.kw)

    level_kw = peaks.least_kw.copy()
    starts = np.flatnonzero(np.diff(peaks.month, prepend=-1))
    for start, end in zip(starts, [*starts[1:], len(outlook)], strict=True) if len(level_kw) else ():
        rows = slice(max(start - per_day, 0), end)  # the day before sets the battery's state
        _set_levels(outlook[rows], peaks.window[rows], level_kw, peaks, int(peaks.month[start]), cells, export_kw)
    outlook[:, CAP_KW] = np.append(level_kw, NO_LIMIT_KW)[peaks.of_window].min(axis=1)[peaks.window]
    energy_cost = (
        least_cost(outlook, cells, export_kw, 2 * float(buy.max())) - export_kw * hours * outlook[:, SELL].sum()
    )
    return float(energy_cost + peaks.price @ level_kw)


def _set_levels(
    outlook: np.ndarray,
    windows: np.ndarray,
    level_kw: np.ndarray,
    peaks: Peaks,
    month: int,
    cells: Cells,
    export_kw: float,
) -> None:
    """Each pass starts a little below the last one's answer, and takes finer steps."""
    least_kw, scale_kw = (
        level_kw.copy(),
        max(min(float(outlook[:, LIKELY_KW].max()), 3 * (cells.kw + outlook[:, FIRM_KW].max())), 1e-3),
    )
    for share in _STEPS:
        level_kw[month::12] = np.maximum(level_kw - 6 * share * scale_kw, least_kw)[month::12]
        for weight in (0.0, 1.0):
            arguments = (cells, cells.usable_kwh, share * scale_kw / (1 if weight else 4), weight, export_kw)
            raise_levels(outlook, windows, level_kw, peaks.price, peaks.of_window, *arguments)


def _slots(schedule: Schedule) -> tuple[int, int, Peaks]:
    """A slot is a demand interval, and a quarter of an hour at the least."""
    hours = max((schedule.tariff.demand_minutes or 0) / 60, 0.25)
    per_slot = max(round(hours / schedule.step_hours), 1)
    per_day = max(round(24 / schedule.step_hours / per_slot), 1)
    return per_slot, per_day, peaks_of(schedule, per_slot, per_day)
