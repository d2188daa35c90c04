"""When the grid is up. An hour with any outage in it counts as down."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from sunsize.config.tariff_times import parse_hours
from sunsize.errors import UserError, serious
from sunsize.inputs.dates import END_WORD, read_stamps, time_headings
from sunsize.inputs.delimited import Rows
from sunsize.inputs.layout import heading_line_of
from sunsize.inputs.source import open_source
from sunsize.inputs.stamps import check_regular, check_whole_year, usual_step
from sunsize.studies.minigrid.settings import Outages
from sunsize.timeline.calendar import DAY, HOUR, at_step, laid_on, whole_years
from sunsize.timeline.series import Location

_DOWN_HEADING = re.compile(r"outage|down|unavailable|blackout|\boff\b")
_UP_HEADING = re.compile(r"\bup\b|availab|\bon\b|^grid$")
_LEAST_SHARE_LOGGED = 0.85  # even a whole year's log starts and ends with some days of no outage


class GridSupply:
    def __init__(self, outages: Outages, year: pd.DatetimeIndex, location: Location) -> None:
        """`year` has the hours of one year."""
        self._outages = outages
        self._file_warnings: list[str] = []
        is_up, clock_hour = np.ones((1, len(year)), dtype=bool), location.wall_clock(year).hour.to_numpy()
        for span in outages.hours or ():
            start, end = (half_hour // 2 for half_hour in parse_hours(span))
            is_up &= (clock_hour - start) % 24 >= ((end - start) % 24 or 24)
        if outages.path is not None:
            down, self._file_warnings = read_outages(Path(outages.path))
            years = [laid_on(down.iloc[rows], year, outages.path) for rows in whole_years(down.index)]
            is_up = is_up & (np.array(years) == 0)
        self._is_up = is_up  # by [recorded year of outages, hour]

    def warnings(self, trials: int) -> Iterator[str]:
        yield from self._file_warnings
        if trials < len(self._is_up):
            yield (
                f"{self._outages.path} has {len(self._is_up)} years, and only the first {trials} were used, one for "
                "each trial. To use them all, take `weather_model: spells` and at least as many `trials`."
            )

    def is_up(self, trial: int, hours_of_year: np.ndarray, random: np.random.Generator) -> np.ndarray:
        is_up = self._is_up[trial % len(self._is_up), hours_of_year]
        if not self._outages.hours_per_day:
            return is_up
        return is_up & draw_supply(random, self._outages, len(hours_of_year))


def draw_supply(random: np.random.Generator, outages: Outages, hours: int) -> np.ndarray:
    """A chain of two states, so that times up and down have geometric lengths."""
    starts_up = random.random() >= outages.hours_per_day / 24
    is_up = (np.arange(hours) % 2 == 0) == starts_up
    lengths = random.geometric(1 / np.where(is_up, outages.mean_hours_up, outages.mean_hours))
    return is_up[np.searchsorted(np.minimum(lengths, hours).cumsum(), np.arange(hours), side="right")]


def read_outages(path: Path) -> tuple[pd.Series, list[str]]:
    """By hour, above 0 where the grid was down; and warnings."""
    source = open_source(path)
    rows = Rows.of(source, heading_line_of(source), example="time,grid_up")
    if {"start", "end"} <= set(rows.headings):
        return _from_log(rows)
    words = {heading: heading.replace("_", " ") for heading in rows.headings}
    column = next((h for h, text in words.items() if _DOWN_HEADING.search(text) or _UP_HEADING.search(text)), None)
    if column is None:
        raise UserError(
            f"{path} has no column that says whether 1 means up or down. Give `time,grid_up`, `time,outage`, or a log "
            "of outages as `start,end`."
        )
    flags = rows.text(column).str.lower().map({"true": 1.0, "false": 0.0})
    flags = rows.numbers(column) if flags.isna().any() else flags
    if not (is_flag := flags.between(0, 1)).all():
        raise rows.mistake(column, is_flag.idxmin(), "1 or 0")
    down = flags if _DOWN_HEADING.search(words[column]) else 1 - flags
    headings = time_headings(rows)
    times = _local_times(rows, headings)
    down = down.set_axis(times - usual_step(times) if END_WORD.search(headings[-1]) else times).sort_index()
    check_regular(down.index, path)
    check_whole_year(down.index, path)
    return at_step(down, HOUR), []


def _local_times(rows: Rows, headings: list[str]) -> pd.DatetimeIndex:
    stamps = read_stamps(rows, headings)
    if stamps.offset_hours is not None:
        raise UserError(f"{rows.name}: `{headings[0]}` names a zone. Give local standard time, without one.")
    return stamps.times


def _from_log(rows: Rows) -> tuple[pd.Series, list[str]]:
    """The log is taken to cover whole years, from the day of its first outage."""
    starts, ends = (_local_times(rows, [heading]) for heading in ("start", "end"))
    if (is_reversed := ends <= starts).any():
        raise rows.mistake("end", rows.cells.index[is_reversed.argmax()], "after `start`")
    first = starts.min().normalize()
    years = max(round((ends.max() - first) / (365 * DAY)), 1)
    hours = pd.date_range(first, first + pd.DateOffset(years=years), freq="h", inclusive="left", unit="us")
    down = np.zeros(len(hours))
    for start, end in zip(starts.floor("h"), ends.ceil("h"), strict=True):
        down[(start - first) // HOUR : (end - first) // HOUR] = 1
    warnings, days = [], (ends.max() - first) / DAY
    if left_out := (starts >= hours[-1] + HOUR).sum():
        warnings.append(
            f"{rows.name} was cut to {years} whole year(s), which leaves out its last {left_out} outage(s)."
        )
    elif days < _LEAST_SHARE_LOGGED * 365 * years:
        warnings.append(
            serious(
                f"The outages in {rows.name} span {days:.0f} days, and count as all that happened in {years} whole "
                "year(s). If the log was not kept that long, set `grid.outages.hours_per_day` in its place."
            )
        )
    return pd.Series(down, hours), warnings
