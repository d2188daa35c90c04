"""Likely quarter hours for weather that has only hours.

An hour is classed by its clear-sky index and by how far that differs from its neighbours'. For each class,
quarter_hours.csv has ten equally likely patterns: the four quarters' clear-sky indices over their mean, lowest first.
benchmarks/fit_quarter_hours.py fits it to the measurements of DTU's solar station at Lyngby, Denmark, for 2016.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
from scipy.ndimage import maximum_filter1d

from sunsize.components.pv.sky import sun_position
from sunsize.timeline.calendar import HOUR, at_step, step_of
from sunsize.timeline.series import Weather

QUARTERS = 4
QUARTER_HOUR = pd.Timedelta(minutes=15)
TABLE_FILE = Path(__file__).with_name("quarter_hours.csv")
INDEX_EDGES = (0.0, 0.3, 0.5, 0.7, 0.85, 0.95)
CHANGE_EDGES = (0.0, 0.05, 0.15)
PATTERNS = 10
LOW_SUN_W_M2 = 50  # below this the clear-sky index is mostly noise
_CLEAR_SKY_DAYS = 21
_SEED = 13
# Where in the hour each of a pattern's quarters falls. Every quarter takes every rank once.
_ORDERS = np.array([[0, 1, 2, 3], [3, 2, 1, 0], [1, 0, 3, 2], [2, 3, 0, 1]])


def clear_sky_quarters(hourly: Weather) -> np.ndarray:
    """Haurwitz's clear-sky GHI in each quarter of each hour."""
    quarterly = Weather(at_step(hourly.table[["ghi_w_m2"]], QUARTER_HOUR), hourly.location, hourly.typical)
    return pvlib.clearsky.haurwitz(sun_position(quarterly)["apparent_zenith"])["ghi"].to_numpy().reshape(-1, QUARTERS)


def sky_classes(ghi_w_m2: np.ndarray, clear_w_m2: np.ndarray) -> np.ndarray:
    """The row of the table for each of a run of hours."""
    sunlit = clear_w_m2 >= LOW_SUN_W_M2
    index = pd.Series(ghi_w_m2 / np.where(sunlit, clear_w_m2, np.nan))
    change = pd.concat([index.diff(1).abs(), index.diff(-1).abs()], axis=1).mean(axis=1)
    index_class = np.digitize(index.fillna(1), INDEX_EDGES[1:])
    return index_class * len(CHANGE_EDGES) + np.digitize(change.fillna(0), CHANGE_EDGES[1:])


def likely_shares(hourly: Weather) -> np.ndarray:
    """For each hour, equally likely rows of four quarters, as shares of the hour's mean."""
    clear_w_m2 = clear_sky_quarters(hourly)
    patterns = _patterns()[sky_classes(hourly.table["ghi_w_m2"].to_numpy(), clear_w_m2.mean(axis=1))]
    clear_w_m2 = np.where(clear_w_m2.any(axis=1, keepdims=True), clear_w_m2, 1)
    shapes = patterns[:, :, _ORDERS].reshape(len(patterns), -1, QUARTERS) * clear_w_m2[:, None, :]
    return shapes / shapes.mean(axis=2, keepdims=True)


def with_passing_clouds(kw: pd.Series) -> pd.Series:
    """Hourly PV output over whole days as quarter hours, with a seeded draw of patterns. Other steps stay as they are.

    Each hour keeps its energy, and no quarter exceeds the highest hour. Clear-sky output is the most that the same
    hour gives in the weeks around, so that output from a file needs no weather.
    """
    hourly_kw, count = np.maximum(kw.to_numpy(), 0), len(kw)
    if step_of(kw.index) != HOUR or count % 24 or not (most_kw := hourly_kw.max()):
        return kw
    clear_kw = maximum_filter1d(hourly_kw.reshape(-1, 24), _CLEAR_SKY_DAYS, axis=0, mode="nearest").ravel()
    classes = sky_classes(1000 * hourly_kw / most_kw, 1000 * clear_kw / most_kw)
    pattern, order = np.divmod(np.random.default_rng(_SEED).integers(PATTERNS * len(_ORDERS), size=count), len(_ORDERS))
    shapes = np.take_along_axis(_patterns()[classes, pattern], _ORDERS[order], axis=1)
    middles = (np.arange(QUARTERS * count) + 0.5) / QUARTERS
    shapes = shapes * (np.interp(middles, np.arange(count) + 0.5, clear_kw).reshape(-1, QUARTERS) + 1e-12)
    swing_kw = (shapes / shapes.mean(axis=1, keepdims=True) - 1) * hourly_kw[:, None]
    swing_kw *= np.minimum((most_kw - hourly_kw) / np.maximum(swing_kw.max(axis=1), 1e-12), 1)[:, None]
    return at_step(kw, QUARTER_HOUR) + swing_kw.ravel() if swing_kw.any() else kw


@cache
def _patterns() -> np.ndarray:
    table = pd.read_csv(TABLE_FILE, comment="#")
    return table.filter(like="quarter_").to_numpy().reshape(-1, PATTERNS, QUARTERS)
