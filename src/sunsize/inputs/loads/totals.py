"""Rows among the readings that hold a day's, a month's or a bill's total."""

import numpy as np
import pandas as pd

from sunsize.timeline.calendar import DAY, HOUR

_FAR_ABOVE = 3  # times the greatest reading
_MOST_TOTALS = 2000
_LEAST_PARTS = 12


def totals_among(values: np.ndarray, times: pd.DatetimeIndex, step: pd.Timedelta) -> np.ndarray:
    """Those that break the run of the stamps, and are the sum of whole days beside them or far above any reading."""
    totals = np.zeros(len(values), bool)
    if step > HOUR or len(values) <= _LEAST_PARTS:
        return totals
    sizes, gaps = np.abs(values), np.diff(times.to_numpy())
    is_unbroken = gaps.min() > 0 * HOUR and gaps.max() <= HOUR and not np.isnan(sizes).any()
    if is_unbroken and sizes[1:-1].max() == sizes.max():  # as most files are
        return totals
    rows = pd.DataFrame({"time": times, "value": sizes}).dropna().sort_values(["time", "value"])
    before, after = rows["time"].diff(), -rows["time"].diff(-1)
    is_repeat = before == pd.Timedelta(0)
    is_apart = ~(before <= 1.2 * HOUR) & ~(after <= 1.2 * HOUR)  # a meter may change its step
    is_end = before.isna() | after.isna()
    readings = rows[~(is_repeat | is_apart | is_end)]
    if len(readings) < len(rows) / 2:
        return totals
    readings = rows[~(is_repeat | is_apart | is_end) | (rows["value"] <= readings["value"].max())]
    for row in rows.drop(readings.index).iloc[:_MOST_TOTALS].itertuples():
        is_far_above = row.value > _FAR_ABOVE * readings["value"].max() and (is_repeat | is_apart)[row.Index]
        totals[row.Index] = is_far_above or _is_a_sum(row.time, row.value, readings, step)
    return totals


def _is_a_sum(time: pd.Timestamp, value: float, readings: pd.DataFrame, step: pd.Timedelta) -> bool:
    day, month = time.normalize(), time.normalize().replace(day=1)
    spans = [(day, day + DAY), (day - DAY, day), (month, month + pd.DateOffset(months=1))]
    sums = [readings["value"].sum()] + [
        readings["value"][readings["time"].between(start + late, end + late, inclusive="left")].sum()
        for start, end in spans
        for late in (0 * step, step)  # stamps may end their intervals
    ]
    return bool(np.isclose(sums, value, rtol=0.002).any())
