"""How far, and for how long, PV output falls within an hour (Schittekatte 2015, §4.6).

A slot is one hour of the day in one month: 24 × (month − 1) + hour.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

SLOTS = 12 * 24
NIGHT_KW_PER_KW = 0.01  # the paper's 10 W/m²
_DURATION_THRESHOLD = 0.5  # the median, as in §4.6.3


@dataclass(frozen=True)
class Drops:
    """One value for each slot. At night there is no drop, and both are NaN."""

    low_kw_per_kw: np.ndarray  # output during the drop
    hours: np.ndarray
    estimated: bool = False

    def lost_kw_per_kw(self, slots: np.ndarray, expected_kw_per_kw: np.ndarray) -> np.ndarray:
        """§4.6.2, step 7, times the expected output. Output that is already below the drop's level loses none."""
        return np.maximum(np.nan_to_num(expected_kw_per_kw - self.low_kw_per_kw[slots]), 0)


def slots_of(index: pd.DatetimeIndex) -> np.ndarray:
    return (24 * (index.month - 1) + index.hour).to_numpy()


def level_exceeded(samples: np.ndarray, confidence: float) -> float:
    """The lowest sample that at most a `confidence` share of the samples lies above."""
    rank = max(math.ceil(round(len(samples) * (1 - confidence), 9)), 1) - 1
    return float(np.partition(samples, rank)[rank])


def cloudy_day(hourly_kw_per_kw: np.ndarray, slots: np.ndarray, confidence: float) -> np.ndarray:
    """For each slot, the hourly output that a `confidence` share of its hours exceeds (§4.4)."""
    return np.array([level_exceeded(hourly_kw_per_kw[slots == slot], confidence) for slot in range(SLOTS)])


def drop_statistics(parts_kw_per_kw: np.ndarray, slots: np.ndarray, confidence: float) -> Drops:
    """`parts_kw_per_kw` has a row for each recorded hour, whose slot is in `slots`: its four quarters, say."""
    low, hours = np.full(SLOTS, np.nan), np.full(SLOTS, np.nan)
    order = np.argsort(slots, kind="stable")
    present, firsts = np.unique(slots[order], return_index=True)
    for slot, rows in zip(present, np.split(parts_kw_per_kw[order], firsts[1:]), strict=True):
        if rows.mean() >= NIGHT_KW_PER_KW:
            low[slot] = level_exceeded(rows.min(axis=1), confidence)
            share_under = (rows <= low[slot]).mean(axis=1)
            hours[slot] = level_exceeded(share_under[share_under > 0], 1 - _DURATION_THRESHOLD)
    return Drops(low, hours)
