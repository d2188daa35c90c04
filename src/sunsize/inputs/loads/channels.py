"""From a meter's channels, each with its own intervals, to one table at one step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.file_size import MOST_ROWS, check_size
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.stamps import on_regular_steps
from sunsize.timeline.series import CONTROLLED

_SECOND = np.timedelta64(1, "s")
_ROWS_THAT_SHOW_A_STEP = 12


@dataclass(frozen=True)
class Channel:
    kw: pd.DataFrame  # by the start of each interval, in any order; load_kw, export_kw or end uses
    seconds: np.ndarray  # the length of each interval
    is_controlled: bool = False  # a part of the load with a meter of its own, which a tariff may price apart

    @property
    def kwh(self) -> float:
        return float(np.nansum(self.kw.iloc[:, 0] * self.seconds) / 3600)


def interval_seconds(times: pd.DatetimeIndex, step: pd.Timedelta, ends: bool) -> np.ndarray:
    """How long each row lasts. A new meter may have another step, which a run of evenly spaced rows shows."""
    distinct, position = np.unique(times.to_numpy(), return_inverse=True)
    usual = round(step.total_seconds())
    distances = np.round(np.diff(distinct) / _SECOND).astype(np.int64)
    firsts = np.flatnonzero(np.diff(distances, prepend=-1))
    counts = np.diff(firsts, append=len(distances))
    is_run = (counts >= _ROWS_THAT_SHOW_A_STEP).repeat(counts) & (distances > 0) & (3600 % distances.clip(1) == 0)
    if not (is_run & (distances != usual)).any():
        return np.full(len(times), usual)
    runs = pd.Series(distances).where(is_run)
    lengths = np.minimum((runs.bfill().ffill() if ends else runs.ffill().bfill()).to_numpy(np.int64), distances)
    return np.pad(lengths, (1, 0) if ends else (0, 1), "edge")[position]


def joined(channels: Sequence[Channel], reading: Reading) -> pd.DataFrame:
    """A row for every step, with NaN in gaps. Channels of the same kind are added."""
    channels = [channel for channel in channels if len(channel.kw)]
    if not any("load_kw" in channel.kw for channel in channels):
        raise UserError(f"{reading.name} holds no readings of electricity used. Download the meter's consumption.")
    lengths = np.unique(np.concatenate([channel.seconds for channel in channels]))
    seconds = int(np.gcd.reduce(lengths))
    if not seconds:
        raise UserError(f"{reading.name} has no two rows at different times. Give a whole year.")
    if len(lengths) > 1:
        minutes = ", ".join(f"{length / 60:g}" for length in lengths[:5])
        reading.warn(f"Intervals differ in length ({minutes} minutes). Longer ones were split evenly.")
    step = reading.step = pd.Timedelta(seconds=seconds)
    tables = [_regular(_split(channel, seconds, reading.name), step, reading) for channel in channels]
    if len(tables) == 1:
        return tables[0]
    columns = dict.fromkeys(column for table in tables for column in table)
    sums = {column: _added([table[column] for table in tables if column in table]) for column in columns}
    circuits = [own["load_kw"] for own, channel in zip(tables, channels, strict=True) if channel.is_controlled]
    if 0 < len(circuits) < sum("load_kw" in own for own in tables):
        sums[CONTROLLED] = _added(circuits)
    table = _regular(pd.concat(sums, axis=1, sort=True), step, reading)
    if "export_kw" in table and not (table["load_kw"].notna() & table["export_kw"].notna()).any():
        return table.assign(load_kw=table["load_kw"].mask(table["export_kw"].notna(), 0))  # one flow to a row
    return table.loc[sums["load_kw"].index[0] : sums["load_kw"].index[-1]]


def _regular(table: pd.DataFrame, step: pd.Timedelta, reading: Reading) -> pd.DataFrame:
    table, warnings = on_regular_steps(table, reading.name, step)
    for warning in warnings:
        reading.warn(warning)
    return table.rename_axis("time")


def _split(channel: Channel, seconds: int, name: str) -> pd.DataFrame:
    """Where a file gives the same time at two steps, the finer holds."""
    pieces = channel.seconds // seconds
    if (pieces == 1).all():
        return channel.kw
    check_size(name, pieces.sum(), MOST_ROWS, "rows")
    rows = np.arange(len(pieces)).repeat(pieces)
    within = np.arange(len(rows)) - (pieces.cumsum() - pieces)[rows]
    starts = channel.kw.index[rows] + within * seconds * _SECOND
    lengths = pd.Series(pieces[rows], starts)
    return channel.kw.iloc[rows].set_axis(starts)[lengths == lengths.groupby(level=0).transform("min")]


def _added(parts: list[pd.Series]) -> pd.Series:
    """A second circuit may be metered for part of the time only, but a gap in the main one is a gap in the sum."""
    main = max(parts, key=lambda part: part.count())
    total = pd.concat(parts, axis=1, sort=True).sum(axis=1, min_count=1)
    return total.mask(total.index.isin(main.index[main.isna()]))
