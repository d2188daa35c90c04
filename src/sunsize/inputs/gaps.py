"""Finding and filling the intervals that have no value."""

from collections import defaultdict
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.timeline.calendar import HOUR, step_of

_LONGEST_FROM_NEIGHBOURS_HOURS = 28 * 24
_LONGEST_STRAIGHT_LINE = HOUR
_MOST_LISTED = 100

Gaps = dict[tuple[int, int], list[str]]  # the first row and the row after the last, and the columns that lack them


def describe_gaps(table: pd.DataFrame, max_gap_hours: float) -> list[str]:
    gaps = _gaps_in(table)
    hours = max(end - first for first, end in gaps) * step_of(table.index) / HOUR if gaps else 0
    stops = [f"The longest gap stops a run, unless `max_gap_hours` is {np.ceil(hours):.0f} or more."]
    return stops * (hours > max_gap_hours) + _listed(table, gaps, filled_from="")


def fill_gaps(
    table: pd.DataFrame, name: str | Path, max_gap_hours: float, owner: str = "", period_days: int = 1
) -> tuple[pd.DataFrame, list[str]]:
    """`table` has a row for every step. `period_days` is how often its shape repeats: 7 keeps weekends apart."""
    gaps = _gaps_in(table)
    if not gaps:
        return table, []
    step = step_of(table.index)
    longest = max(gaps, key=lambda gap: gap[1] - gap[0])
    hours = (longest[1] - longest[0]) * step / HOUR
    if hours > max_gap_hours:
        fix = f"`max_gap_hours: {np.ceil(hours):.0f}`"
        if period_days > 1 and hours > _LONGEST_FROM_NEIGHBOURS_HOURS:  # a load, whose season the nearest days lack
            fix = f"`fill_from` to another load's name (or, more roughly, {fix})"
        raise UserError(
            f"{name} {_lack(table, longest, gaps[longest], step)}, and gaps of up to {max_gap_hours:g} hours "
            f"are filled. Mend the file, or set {fix} {owner}".rstrip()
            + "."
        )
    filled, long_gaps = table.copy(deep=False), [gap for gap in gaps if not _is_short(gap, step)]
    for column in dict.fromkeys(chain.from_iterable(gaps.values())):
        known = table[column]
        if known.isna().all():
            raise UserError(f"{name} has no value of {column}. Save or download it again.")
        values, times = known.to_numpy(float, copy=True), table.index.to_numpy()
        long = [np.arange(*gap) for gap in long_gaps if column in gaps[gap]]
        rows = np.concatenate([np.arange(0), *long])
        for period in dict.fromkeys([period_days, 1]):
            rows = rows[np.isnan(values[rows])]
            before, after = (_nearest_like(known, rows, way * period) for way in (-1, 1))
            values[rows] = (np.where(np.isnan(before), after, before) + np.where(np.isnan(after), before, after)) / 2
        if len(empty := np.flatnonzero(np.isnan(values))):
            edges = np.setdiff1d(np.concatenate([empty - 1, empty + 1]).clip(0, len(values) - 1), empty)
            values[empty] = np.interp(times[empty].view(np.int64), times[edges].view(np.int64), values[edges])
        filled[column] = values
    days = "days" if period_days == 1 else "same weekdays"
    return filled, _listed(table, gaps, filled_from=f"the same hours of the nearest {days} before and after")


def _is_short(gap: tuple[int, int], step: pd.Timedelta) -> bool:
    return (gap[1] - gap[0]) * step <= _LONGEST_STRAIGHT_LINE


def _nearest_like(known: pd.Series, rows: np.ndarray, stride_days: int) -> np.ndarray:
    """For each of `rows`, the first value met in strides of whole days. NaN if there is none."""
    times, values = known.index.to_numpy(), known.to_numpy(float)
    found, waiting, at = np.full(len(rows), np.nan), np.arange(len(rows)), times[rows]
    while len(waiting):
        at = at + np.timedelta64(stride_days, "D")
        places = np.searchsorted(times, at).clip(max=len(times) - 1)
        found[waiting] = np.where(times[places] == at, values[places], np.nan)
        goes_on = np.isnan(found[waiting]) & (times[0] < at) & (at < times[-1])
        waiting, at = waiting[goes_on], at[goes_on]
    return found


def _gaps_in(table: pd.DataFrame) -> Gaps:
    gaps = defaultdict(list)
    for column in table:
        edges = np.flatnonzero(np.diff(table[column].isna().to_numpy(), prepend=False, append=False))
        for first, end in edges.reshape(-1, 2).tolist():
            gaps[first, end].append(column)
    return dict(sorted(gaps.items()))


def _lack(table: pd.DataFrame, gap: tuple[int, int], columns: list[str], step: pd.Timedelta) -> str:
    hours = (gap[1] - gap[0]) * step / HOUR
    length = f"{hours * 60:.4g} min" if hours < 1 else f"{hours:.6g} h"
    what = "values" if len(columns) == table.shape[1] else ", ".join(columns)
    return f"has no {what} for {length} from {table.index[gap[0]]:%Y-%m-%d %H:%M}"


def _listed(table: pd.DataFrame, gaps: Gaps, filled_from: str) -> list[str]:
    """A line for each gap. Of very many, the shortest share one line."""
    if not gaps:
        return []
    step = step_of(table.index)
    by_length = sorted(gaps, key=lambda gap: gap[0] - gap[1])
    lines = []
    for gap in sorted(by_length[:_MOST_LISTED]):
        is_short = _is_short(gap, step)
        repair = f" Filled from {'the values on either side' if is_short else filled_from}." if filled_from else ""
        lines.append(f"Gap: the file {_lack(table, gap, gaps[gap], step)}.{repair}")
    if rest := by_length[_MOST_LISTED:]:
        hours = sum(end - first for first, end in rest) * step / HOUR
        repair = ", were filled by the same rules" if filled_from else ", are not listed"
        lines.append(f"{len(rest)} shorter gaps, of {hours:.6g} h in all{repair}.")
    return lines
