"""Dates and times as people write them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sunsize.errors import UserError
from sunsize.inputs.date_spellings import CLOCK, DateOrder, clock_in, date_in, offset_named_in, order_shown_by
from sunsize.inputs.delimited import Rows
from sunsize.inputs.layout import TIME_WORD, is_date
from sunsize.inputs.numbers import is_number
from sunsize.inputs.stamps import FIRST_YEAR, LAST_YEAR, times_of
from sunsize.models.series import TYPICAL_YEAR

END_WORD = re.compile(  # in a heading that names no start, unlike "from - to"
    r"^(?!.*(?:start|begin|from|von|début))"
    r"(?:.*[^a-z])?(?:(?:interval|period|hour|time|date)?end(?:ing|ed|e|time|date)?|to|until|bis|fin|he)(?![a-z])"
)
_EDITED = re.compile("revis|updat|creat|modif|publish|upload|download|bill")
_RANGE_END = r"(\d:\d\d(?::\d\d)?(?: ?[ap]m)?)(?: to | bis | - | – |-(?:\d\d?:\d\d$)).*"
_DATE_AND_CLOCK = r"^(?P<date>.*?)(?:(?:[t ,_]|\bat )+(?P<clock>\d\d?(?::\d\d|h\d\d|\.\d\d$| ?[ap]\.?m).*))?$"
_PARTS = {
    "year": ("year", "yr", "yyyy"),
    "month": ("month", "mo", "mon"),
    "day": ("day", "dy", "day of month"),
    "hour": ("hour", "hr", "hour ending", "hour of day"),
    "minute": ("minute", "min"),
}
_EXCEL_DAY_ZERO = np.datetime64("1899-12-30", "s")
_EXPECTED = "a date and time such as 2023-01-31 17:00"


class NoStamps(UserError):
    """The table has no column of dates."""


@dataclass(frozen=True)
class Stamps:
    times: pd.DatetimeIndex  # as written
    offset_hours: np.ndarray | None = None  # ahead of UTC, where the file says
    has_year: bool = True
    reach_24: bool = False  # days close with 24:00, so stamps end their intervals

    @property
    def utc(self) -> pd.DatetimeIndex:
        assert self.offset_hours is not None, "the stamps name no zone"
        return self.times - np.round(self.offset_hours * 3600).astype("timedelta64[s]")


def time_headings(rows: Rows) -> list[str]:
    """The columns that make up each row's stamp. Of a start and an end, the start."""
    _require_rows(rows)
    sample = replace(rows, cells=rows.cells.iloc[:50])
    cells = {
        h: [cell.lower() for cell in sample.text(h).tolist() if isinstance(cell, str) and cell] for h in rows.headings
    }

    def mostly(holds: Callable[[str], bool], heading: str) -> bool:
        return 2 * sum(holds(cell) for cell in cells[heading]) > len(cells[heading])

    def starts_first(headings: list[str]) -> list[str]:
        return sorted(headings, key=lambda h: (bool(_EDITED.search(h)), bool(END_WORD.search(h)), _repeats(cells[h])))

    parts = {part: next((h for h in rows.headings if h in names), "") for part, names in _PARTS.items()}
    dates = [h for h in rows.headings if mostly(is_date, h)]
    if not dates and parts["month"] and parts["day"]:
        return [heading for heading in parts.values() if heading]
    dates = dates or [h for h in rows.headings if TIME_WORD.search(h) and mostly(_is_numeric_date, h)]
    if not dates:
        raise NoStamps(
            f"{rows.name} has no column of dates and times. Give one named `time`, with cells such as 2023-01-31 17:00."
        )
    date = starts_first(dates)[0]
    clocks = [h for h in rows.headings if h not in dates and "duration" not in h and mostly(_is_clock, h)]
    hours = [
        h
        for h in rows.headings
        if re.match(r"(hour|hr|he|(start )?time|stunde|hora|heure)\b", h) and mostly(is_number, h)
    ]
    has_clock = any(re.search(r"[1-9]\d?:\d\d|:[1-9]\d|:0[1-9]", cell) for cell in cells[date])
    others = [] if has_clock else [h for h in starts_first(clocks) + hours if h != date][:1]
    return [date, *others, *([parts["minute"]] if parts["minute"] and others and others[0] in hours else [])]


def _require_rows(rows: Rows) -> None:
    if rows.cells.empty:
        raise UserError(f"{rows.name} has no rows of data under its headings. Save or download it again.")


def _repeats(cells: list[str]) -> bool:
    return len(set(cells)) == 1 < len(cells)


def _is_clock(cell: str) -> bool:
    return bool(re.match(r"\d\d?(:\d\d|h\d\d| ?[ap]m)", cell))


def _is_numeric_date(cell: str) -> bool:
    return bool(re.fullmatch(r"[1-7]\d{4}([.,]\d+)?|\d{8,14}(\.\d+)?", cell))


def read_stamps(
    rows: Rows, headings: Sequence[str] | None = None, date_order: DateOrder | None = None, owner: str = ""
) -> Stamps:
    headings = list(headings or time_headings(rows))
    _require_rows(rows)
    if headings[0] in _PARTS["year"] + _PARTS["month"] and len(headings) > 1:
        stamps = _from_parts(rows, headings)
    else:
        text = rows.understood(headings[0], rows.text(headings[0]), _EXPECTED)
        plain = _from_one_column(rows, headings[0], text) if len(headings) == 1 else None
        stamps = plain or _spelled(rows, headings, _with_plain_spaces(text.str.lower()), date_order, owner)
    years = stamps.times.to_numpy().astype("datetime64[Y]").astype(np.int64) + 1970
    wrong = (years < FIRST_YEAR) | (years > LAST_YEAR)
    if wrong.any():
        raise rows.mistake(headings[0], rows.cells.index[wrong.argmax()], f"between {FIRST_YEAR} and {LAST_YEAR}")
    offsets = stamps.offset_hours
    named = offset_named_in(" ".join(f"{heading} {rows.units.get(heading, '')}" for heading in headings))
    if offsets is None and named is not None:
        offsets = np.full(len(years), named)
    return Stamps(stamps.times.as_unit("us").rename("time"), offsets, stamps.has_year, stamps.reach_24)


def _with_plain_spaces(text: pd.Series) -> pd.Series:
    return text if text.str.isascii().all() else text.str.replace("[\u00a0\u202f]+ ?", " ", regex=True)


def _from_parts(rows: Rows, headings: list[str]) -> Stamps:
    part = {name: rows.numbers(h) for name, names in _PARTS.items() for h in headings if h in names}
    minutes = part.get("hour", 0 * part["day"]) * 60 + part.get("minute", 0)
    times = times_of(rows.name, part.get("year", TYPICAL_YEAR), part["month"], part["day"], minutes)
    return Stamps(times, has_year="year" in part, reach_24=bool(minutes.max() >= 1440))


def _from_one_column(rows: Rows, heading: str, text: pd.Series) -> Stamps | None:
    """Plain ISO stamps, Excel's day numbers and Unix seconds, which need no look at single cells."""
    first = text.iloc[0]
    if re.match(r"[12]\d{3}-", first):
        for unit in ("s", "ns"):
            with suppress(pa.ArrowInvalid):
                times = pd.DatetimeIndex(pa.array(text).cast(pa.timestamp(unit)).to_numpy(zero_copy_only=False))
                return Stamps(times.as_unit("us").round("s"))
    if not _is_numeric_date(first) or text.str.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d([0-2]\d([0-5]\d){0,2})?").all():
        return None
    numbers = rows.numbers(heading).to_numpy().clip(-1e13, 1e13)
    if numbers[0] > 1e5:
        seconds = np.round(numbers / (1000 if numbers[0] > 1e11 else 1)).clip(-1e11, 1e11)
        return Stamps(pd.DatetimeIndex(seconds.astype("datetime64[s]")), np.zeros(len(numbers)))
    seconds = numbers.clip(0, 1e6) * 86400
    minutes = np.round(seconds / 60) * 60  # few decimals leave a stamp some seconds off
    seconds = minutes if np.abs(seconds - minutes).max() < 5 else np.round(seconds)
    return Stamps(pd.DatetimeIndex(_EXCEL_DAY_ZERO + seconds.astype("timedelta64[s]")))


def _spelled(rows: Rows, headings: list[str], text: pd.Series, date_order: DateOrder | None, owner: str) -> Stamps:
    """A year has few different dates and times of day, so each is parsed once."""
    dates, clocks = _date_and_clock(rows, headings, text)
    date_codes, spellings = pd.factorize(dates)
    order = date_order or order_shown_by(list(spellings))
    if order is None:
        unclear = next(i for i, date in enumerate(spellings) if date_in(date, "dmy") != date_in(date, "mdy"))
        readings = " or ".join(f"{date_in(spellings[unclear], way)[0]:%d %B}".lstrip("0") for way in ("dmy", "mdy"))
        raise UserError(
            f"{rows.name}, line {rows.cells.index[(date_codes == unclear).argmax()]}: {spellings[unclear]} could be "
            f"{readings}. Set `date_order: dmy` or `mdy` {owner}".rstrip()
            + "."
        )
    days, years_given = zip(*(date_in(date, order) for date in spellings), strict=True)
    midnights = np.array(days, dtype="datetime64[s]")[date_codes]
    expected = f"{_EXPECTED}, or one in the order {date_order}" if date_order else _EXPECTED
    rows.understood(headings[0], pd.Series(midnights, rows.cells.index), expected)
    clock_codes, spellings = pd.factorize(clocks)
    seconds, offsets = np.array([clock_in(clock) for clock in spellings])[clock_codes].T
    rows.understood(headings[-1], pd.Series(seconds, rows.cells.index), "a time of day such as 17:00")
    if not np.isnan(offsets).all():
        rows.understood(headings[-1], pd.Series(offsets, rows.cells.index), "given with its zone, like the others")
    times = pd.DatetimeIndex(midnights + seconds.astype("timedelta64[s]"))
    return Stamps(times, None if np.isnan(offsets[0]) else offsets, any(years_given), bool(seconds.max() == 86400))


def _date_and_clock(rows: Rows, headings: list[str], text: pd.Series) -> tuple[pd.Series, pd.Series]:
    if len(headings) > 1:
        dates = text.str.replace(r"[t ]0?0:00(:00(\.0+)?)?$", "", regex=True)
        if dates.str.fullmatch(r"[1-7][0-9]{4}").all():  # Excel's day numbers
            dates = (_EXCEL_DAY_ZERO + pd.to_timedelta(dates.astype(int), "D")).dt.strftime("%Y-%m-%d")
        clocks = _with_plain_spaces(rows.understood(headings[1], rows.text(headings[1]), "a time of day").str.lower())
        if clocks.str.fullmatch(r"[01]|0[.,][0-9]+").all() and clocks.str.len().max() > 4:  # and its parts of a day
            minutes = (rows.numbers(headings[1]) * 1440).round().astype(int)
            clocks = (minutes // 60).astype("str") + ":" + (minutes % 60).astype("str").str.zfill(2)
        if len(headings) > 2:
            clocks += ":" + rows.understood(headings[2], rows.text(headings[2]), "a minute").str.zfill(2)
        elif clocks.str.fullmatch(r"\d{1,4}").all() and clocks.str.len().max() > 2:
            clocks = clocks.str.zfill(4)
        # Excel writes 24:00 as its first day.
        return dates, clocks.str.replace(_RANGE_END, r"\1", regex=True).replace("1900-01-01 00:00:00", "24:00")
    first = text.iloc[0]
    if re.match(r"\d{8}", first):
        return text.str[:8], text.str[8:].str.lstrip("t :_")
    if re.search(_RANGE_END, first) and not (re.match(r"\d{4}-", first) and CLOCK.fullmatch(first[11:])):
        text = text.str.replace(_RANGE_END, r"\1", regex=True)
    parts = pc.extract_regex(pa.array(text.str.replace("\n", " ")), _DATE_AND_CLOCK)
    return pc.struct_field(parts, "date").to_pandas(), pc.struct_field(parts, "clock").to_pandas()
