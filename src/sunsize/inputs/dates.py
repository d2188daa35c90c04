"""Dates and times as people write them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from sunsize.errors import UserError
from sunsize.inputs.counted import DAY_OF_YEAR, counted_starts, counts_times, parts_shown_by, periods_in_day
from sunsize.inputs.date_cells import (
    EXCEL_DAY_ZERO,
    EXPECTED,
    HOUR_RANGE,
    PARTS,
    PERIOD_HEADING,
    date_and_clock,
    with_plain_spaces,
)
from sunsize.inputs.date_spellings import (
    DateOrder,
    clock_in,
    date_in,
    offset_named_in,
    order_shown_by,
    with_centuries,
)
from sunsize.inputs.delimited import Rows
from sunsize.inputs.layout import TIME_WORD, is_date
from sunsize.inputs.numbers import is_number
from sunsize.inputs.stamps import FIRST_YEAR, LAST_YEAR, times_of, usual_step
from sunsize.timeline.calendar import DAY, HOUR
from sunsize.timeline.series import TYPICAL_YEAR

END_WORD = re.compile(  # in a heading that names no start, unlike "from - to"
    r"^(?!.*(?:start|begin|from|von|début))"
    r"(?:.*[^a-z])?(?:interval|period|hour|time|date|stamp|reading|read|usage|valid|local|utc)*"  # as in ReadingEndDate
    r"(?:ei?nd(?:ing|ed|e|s)?|to|until|bis|fin|he)(?:time|date|stamp|dtm?|tm|ts|at|utc|local|zeit|punkt|datum|tijd)*"
    r"(?![a-z])"
)
_EDITED = re.compile("revis|updat|creat|modif|publish|upload|download|bill")
_OTHER_CLOCK = re.compile("duration|utc|gmt|local")  # an hour ahead may be another zone
_ZONE_HEADING = re.compile(r"time[ _]?zone|tz|(?:utc|gmt)[ _]?offset")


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

    def where(self, keep: np.ndarray) -> "Stamps":
        offsets = None if self.offset_hours is None else self.offset_hours[keep]
        return replace(self, times=self.times[keep], offset_hours=offsets)


def time_headings(rows: Rows) -> list[str]:
    """The columns that make up each row's stamp. Of a start and an end, the start."""
    _require_rows(rows)
    cells = _first_cells(rows, 50)

    def mostly(holds: Callable[[str], bool], heading: str) -> bool:
        return 2 * sum(holds(cell) for cell in cells[heading]) > len(cells[heading])

    def starts_first(headings: list[str]) -> list[str]:
        return sorted(headings, key=lambda h: (bool(_EDITED.search(h)), bool(END_WORD.search(h)), _repeats(cells[h])))

    parts = {part: next((h for h in rows.headings if h in names), "") for part, names in PARTS.items()}
    dates = [h for h in rows.headings if mostly(is_date, h)]
    clocks = [h for h in rows.headings if h not in dates and "duration" not in h and mostly(_is_clock, h)]
    if not dates and parts["month"] and parts["day"]:
        return [heading for heading in (parts | {"hour": parts["hour"] or "".join(clocks[:1])}).values() if heading]
    dates = dates or [h for h in rows.headings if TIME_WORD.search(h) and mostly(_is_numeric_date, h)]
    dates = dates or [h for h in rows.headings[:3] if mostly(_is_plainly_a_date, h)]
    if not dates:
        if found := parts_shown_by(cells, clocks):
            return found
        raise NoStamps(
            f"{rows.name} has no column of dates and times. Give one named `time`, with cells such as 2023-01-31 17:00."
        )
    date = starts_first(dates)[0]
    if any(re.search(r"[1-9]\d?:\d\d|:[1-9]\d|:0[1-9]|\d [0-2]\d\.[0-5]\d$", cell) for cell in cells[date]):
        return [date]
    hours = [
        h
        for h in rows.headings
        if re.match(r"(hour|hr|he|(start )?time|stunde|hora|heure)\b", h) and mostly(is_number, h)
    ]
    periods = [h for h in rows.headings if PERIOD_HEADING.fullmatch(h) and len(set(cells[h])) > 12]
    periods = [h for h in periods if mostly(str.isdigit, h)]
    others = [h for h in starts_first(clocks) + hours + periods if h != date][:1]
    others = others or [h for h, more in _first_cells(rows, 600).items() if h != date and counts_times(more)][:1]
    if others and others[0] in clocks:
        others += [h for h in rows.headings if cells[h] and set(cells[h]) <= {"am", "pm"}][:1]
    return [date, *others, *([parts["minute"]] if parts["minute"] and others and others[0] in hours else [])]


def _first_cells(rows: Rows, count: int) -> dict[str, list[str]]:
    sample = replace(rows, cells=rows.cells.iloc[:count])
    return {h: [c.lower() for c in sample.text(h).tolist() if isinstance(c, str) and c] for h in rows.headings}


def stamp_beside_its_twin(rows: Rows, headings: list[str], stamps: Stamps) -> str | None:
    """Where in its interval a stamp lies, if another column gives the other end, whatever its heading says."""
    sample, own = rows.where(np.arange(len(rows.cells)) < 12), stamps.times[:12]
    is_like, step = is_date if len(headings) == 1 else _is_clock, usual_step(own)
    for heading, cells in _first_cells(sample, 12).items() if len(headings) < 3 else ():
        if (
            heading in headings
            or not (cells and all(map(is_like, cells)))
            or _OTHER_CLOCK.search(f"{heading} {headings[-1]}")
        ):
            continue
        dates = [cell.split()[0] for cell in _first_cells(sample, 12)[[*headings[:-1], heading][0]]]
        with suppress(UserError):
            other = read_stamps(sample, [*headings[:-1], heading], order_shown_by(dates) or "dmy").times
            ahead = ((other - other.normalize()) - (own - own.normalize())) % DAY  # dates may be in either order
            for stamp, expected in (("start", step), ("end", DAY - step)):
                if 0 * step < step <= HOUR and (ahead == expected).mean() > 0.7:
                    return stamp
    return None


def zone_heading(rows: Rows) -> str | None:
    return next(filter(_ZONE_HEADING.fullmatch, rows.headings), None)


def _offsets_in_column(rows: Rows, times: pd.DatetimeIndex) -> np.ndarray | None:
    """As in a heading, one name such as EST for every row mostly means the wall clock, and is left out."""
    if (heading := zone_heading(rows)) is None:
        return None
    codes, spellings = pd.factorize(rows.text(heading).fillna("").str.lower())
    offsets = np.array([clock_in(f"0:00 {spelling}")[1] for spelling in spellings[:10]])
    if len(spellings) > 10 or np.isnan(offsets).any() or (len(spellings) == 1 and offsets[0]):
        return None
    # Stamps that are in UTC or standard time already would now run into one another.
    return offsets[codes] if Stamps(times, offsets[codes]).utc.nunique() >= times.nunique() else None


def _require_rows(rows: Rows) -> None:
    if rows.cells.empty:
        raise UserError(f"{rows.name} has no rows of data under its headings. Save or download it again.")


def _repeats(cells: list[str]) -> bool:
    return len(set(cells)) == 1 < len(cells)


def _is_clock(cell: str) -> bool:
    return bool(re.match(r"\d\d?(:\d\d|h\d\d| ?[ap]\.? ?m\b)", cell) or re.match(HOUR_RANGE, cell))


def _is_plainly_a_date(cell: str) -> bool:
    """Under a heading that does not say so: 20230131, with or without a time."""
    return bool(re.fullmatch(r"20[0-4]\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d([0-5]\d){0,2})?", cell))


def _is_numeric_date(cell: str) -> bool:
    return bool(re.fullmatch(r"[1-7]\d{4}([.,]\d+)?|\d{8,14}(\.\d+)?", cell))


def read_stamps(
    rows: Rows,
    headings: Sequence[str] | None = None,
    date_order: DateOrder | None = None,
    owner: str = "",
    zone: str | None = None,
) -> Stamps:
    """`zone` is whose clocks make days of 23 and 25 counted hours, if that is known."""
    headings = list(headings or time_headings(rows))
    _require_rows(rows)
    first = replace(rows, cells=rows.cells.iloc[:1]).text(headings[0]).fillna("").iloc[0]
    if len(headings) > 1 and (headings[0] in PARTS["year"] + PARTS["month"] or re.fullmatch(r"\d{1,4}", first)):
        stamps = _from_parts(rows, headings, zone)
    elif len(headings) == 2 and rows.text(headings[1]).fillna("").str.fullmatch(r"(?:[0-2]?\d?\d|300)(?:\.0)?").all():
        days = _from_text(rows, headings[:1], date_order, owner, once_a_day=True)
        days = replace(days, times=days.times.normalize(), offset_hours=None)
        stamps = _with_counted(rows, days, headings[1], zone)
    else:
        stamps = _iso(rows.cells.get(headings[0]) if len(headings) == 1 else None) or _from_text(
            rows, headings, date_order, owner, once_a_day=len(headings) > 1
        )
    if not FIRST_YEAR <= stamps.times.min().year <= stamps.times.max().year <= LAST_YEAR:
        wrong = (stamps.times.year < FIRST_YEAR) | (stamps.times.year > LAST_YEAR)
        raise rows.mistake(headings[0], rows.cells.index[wrong.argmax()], f"between {FIRST_YEAR} and {LAST_YEAR}")
    offsets = stamps.offset_hours
    named = offset_named_in(" ".join(f"{heading} {rows.units.get(heading, '')}" for heading in headings))
    if offsets is None:
        offsets = _offsets_in_column(rows, stamps.times) if named is None else np.full(len(stamps.times), named)
    stamps = Stamps(stamps.times.as_unit("us").rename("time"), offsets, stamps.has_year, stamps.reach_24)
    return stamps if offsets is not None else _beside_local_time(rows, headings, stamps, date_order)


def _beside_local_time(rows: Rows, headings: list[str], stamps: Stamps, date_order: DateOrder | None) -> Stamps:
    """Stamps beside a column of local times are in UTC, and the difference is the zone."""
    local = local_heading(rows, headings)
    if local is None:
        return stamps
    try:
        times = read_stamps(rows, [local], date_order).times
    except UserError:
        return stamps
    hours = ((times - stamps.times) / HOUR).to_numpy()
    is_zone = hours.any() and np.ptp(hours) <= 1 and np.abs(hours).max() <= 14 and not (hours % 0.25).any()
    return replace(stamps, times=times, offset_hours=hours) if is_zone else stamps


def local_heading(rows: Rows, headings: list[str]) -> str | None:
    if len(headings) > 1 or "local" in headings[0]:
        return None
    named = (h for h in rows.headings if "local" in h and not (END_WORD.search(h) or _EDITED.search(h)))
    return next((h for h in named if is_date(str(rows.cells[h].iloc[0]))), None)


def _with_counted(rows: Rows, days: Stamps, heading: str, zone: str | None) -> Stamps:
    """Hours that count from 1 end at that hour. Other periods are stamped at their start."""
    numbers = rows.numbers(heading).to_numpy()
    per_day = periods_in_day(rows.name, heading, numbers)
    first = 0 if numbers.min() == 0 and np.mean(numbers == per_day) < 0.5 / per_day else 1
    if per_day == 24 and numbers.max() < 24 and len(set(numbers)) < 23 and not PERIOD_HEADING.fullmatch(heading):
        first = 0  # less than a day, which shows neither end
    starts = counted_starts(rows.name, days.times, numbers - first, per_day, zone if days.has_year else "UTC")
    are_ends = per_day == 24 and first == 1 and not PERIOD_HEADING.fullmatch(heading)
    return replace(days, times=starts + int(are_ends) * HOUR, reach_24=are_ends)


def _from_text(rows: Rows, headings: list[str], date_order: DateOrder | None, owner: str, once_a_day: bool) -> Stamps:
    """`once_a_day` allows a date to stand beside the first of its rows alone."""
    text = rows.text(headings[0])
    if once_a_day and text.isna().mean() > 0.9:
        text = text.ffill()
    text = rows.understood(headings[0], text, EXPECTED)
    plain = _iso(text) or _from_numbers(rows, headings[0], text) if len(headings) == 1 else None
    return plain or _spelled(rows, headings, with_plain_spaces(text.str.lower()), date_order, owner)


def _from_parts(rows: Rows, headings: list[str], zone: str | None) -> Stamps:
    """A year if there is one; a month and a day, or a day of the year; and then a time, or an hour and a minute."""
    first = rows.numbers(headings[0])
    has_year = headings[0] in PARTS["year"] or bool(first.iloc[0] >= FIRST_YEAR)
    rest = headings[has_year:]
    is_clock = not rows.holds_numbers(rest[-1])
    if rest[0] in PARTS["day"] or DAY_OF_YEAR.fullmatch(rest[0]) or (len(rest) == 2 and is_clock):
        day = rows.numbers(rest[0])
        rows.understood(rest[0], day.where(day.between(1, 366)), "a day of the year")
        year = first if has_year else TYPICAL_YEAR + (day.max() > 365)
        midnights = times_of(rows.name, year, 0 * day + 1, 0 * day + 1, 0 * day) + (day.to_numpy() - 1) * DAY
        rest = rest[1:]
    else:
        month, day, rest = rows.numbers(rest[0]), rows.numbers(rest[1]), rest[2:]
        midnights = times_of(rows.name, first if has_year else TYPICAL_YEAR, month, day, 0 * day)
    if is_clock and rest:
        seconds, _ = _clocks(rows, rest[0], rows.understood(rest[0], rows.text(rest[0]), "a time of day").str.lower())
    elif len(rest) == 1 and rows.numbers(rest[0]).isin(range(301)).all() and rest[0] not in PARTS["minute"]:
        return _with_counted(rows, Stamps(midnights, has_year=has_year), rest[0], zone)
    elif len(rest) == 1 and rows.numbers(rest[0]).between(0, 2400).all() and rows.numbers(rest[0]).max() >= 2300:
        hours, minutes = np.divmod(rows.numbers(rest[0]).to_numpy(), 100)
        seconds = hours * 3600 + minutes * 60
    else:
        seconds = np.zeros(len(day))
        for heading, length in zip(rest, (3600, 60), strict=False):
            part = rows.numbers(heading) * length
            seconds = seconds + rows.understood(heading, part.where(part.abs() <= 90_000), "a part of a day").to_numpy()
    times = midnights + np.round(seconds).astype("timedelta64[s]")
    return Stamps(times, has_year=has_year, reach_24=bool(seconds.max() >= 86400))


def _clocks(rows: Rows, heading: str, clocks: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Seconds since midnight, and hours ahead of UTC."""
    codes, spellings = pd.factorize(clocks)
    seconds, offsets = np.array([clock_in(clock) for clock in spellings])[codes].T
    rows.understood(heading, pd.Series(seconds, rows.cells.index), "a time of day such as 17:00")
    return seconds, offsets


def _iso(text: pd.Series | None) -> Stamps | None:
    """Plain ISO stamps need no look at single cells."""
    if text is None or not re.match(r"[12]\d{3}-", str(text.iloc[0])) or (cells := pa.array(text)).null_count:
        return None
    for unit in ("s", "ns"):
        with suppress(pa.ArrowInvalid):
            times = pd.DatetimeIndex(cells.cast(pa.timestamp(unit)).to_numpy(zero_copy_only=False))
            return Stamps(times if unit == "s" else times.as_unit("us").round("s"))
    return None


def _from_numbers(rows: Rows, heading: str, text: pd.Series) -> Stamps | None:
    """Excel's day numbers and Unix seconds."""
    first = text.iloc[0]
    if not _is_numeric_date(first) or text.str.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d([0-2]\d([0-5]\d){0,2})?").all():
        return None
    numbers = rows.numbers(heading).to_numpy().clip(-1e13, 1e13)
    if numbers[0] > 1e5:
        seconds = np.round(numbers / (1000 if numbers[0] > 1e11 else 1)).clip(-1e11, 1e11)
        return Stamps(pd.DatetimeIndex(seconds.astype("datetime64[s]")), np.zeros(len(numbers)))
    seconds = numbers.clip(0, 1e6) * 86400
    minutes = np.round(seconds / 60) * 60  # few decimals leave a stamp some seconds off
    seconds = minutes if np.abs(seconds - minutes).max() < 5 else np.round(seconds)
    return Stamps(pd.DatetimeIndex(EXCEL_DAY_ZERO + seconds.astype("timedelta64[s]")))


def _spelled(rows: Rows, headings: list[str], text: pd.Series, date_order: DateOrder | None, owner: str) -> Stamps:
    """A year has few different dates and times of day, so each is parsed once."""
    dates, clocks = date_and_clock(rows, headings, text)
    date_codes, spellings = pd.factorize(dates)
    spellings = spellings if date_order else with_centuries(list(spellings))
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
    expected = f"{EXPECTED}, or one in the order {date_order}" if date_order else EXPECTED
    rows.understood(headings[0], pd.Series(midnights, rows.cells.index), expected)
    seconds, offsets = _clocks(rows, headings[-1], clocks)
    if not np.isnan(offsets).all():
        rows.understood(headings[-1], pd.Series(offsets, rows.cells.index), "given with its zone, like the others")
    times = pd.DatetimeIndex(midnights + seconds.astype("timedelta64[s]"))
    return Stamps(times, None if np.isnan(offsets[0]) else offsets, any(years_given), bool(seconds.max() == 86400))
