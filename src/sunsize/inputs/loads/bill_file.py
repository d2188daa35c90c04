"""A file with a row for each bill: a month, a day, the date of a reading, or a period's first and last day."""

import re
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd

from sunsize.config.demand import BillKeys
from sunsize.config.loads import LoadKeys
from sunsize.errors import UserError
from sunsize.inputs.date_spellings import date_in, month_in, order_shown_by
from sunsize.inputs.dates import read_stamps
from sunsize.inputs.delimited import Rows
from sunsize.inputs.layout import TIME_WORD, heading_line_of, is_date
from sunsize.inputs.loads.columns import named_columns, rows_of, unit_in_rows, unit_of
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.registers import Counter
from sunsize.inputs.loads.units import is_energy, kilo_of
from sunsize.inputs.loads.words import role_of
from sunsize.inputs.names import quoted
from sunsize.inputs.source import Source, open_source
from sunsize.inputs.timed_rows import without_strays
from sunsize.timeline.calendar import DAY
from sunsize.timeline.series import TYPICAL_YEAR

_EXAMPLE = "Give a table such as `month,kwh` or `start,end,kwh`"
_DAY_NUMBER = r"[34]\d{4}|20\d{6}"  # Excel's, or 20230131
_MOST_BILLS = 120


@dataclass(frozen=True)
class Bill:
    days: pd.DatetimeIndex
    kwh: float
    is_month: bool = False

    @classmethod
    def of_month(cls, month: int, kwh: float) -> "Bill":
        first = pd.Timestamp(TYPICAL_YEAR, month, 1)
        return cls(pd.date_range(first, periods=first.days_in_month), kwh, is_month=True)


def may_be_bills(source: Source) -> bool:
    """A short table whose rows are named by months, or are weeks apart."""
    rows = [cells for cells in source.first_rows[heading_line_of(source) :] if len(cells) > 1]
    if not 3 <= len(rows) <= _MOST_BILLS or max(map(len, rows)) > 24 or source.is_columnar:
        return False
    if any(
        re.search(r"(?<![\d:+-])(?!0?0:00(?!:0[1-9])|23:59|12:00(:00)? ?[aA])\d\d?:\d\d", cell)
        for cells in rows
        for cell in cells
    ):
        return False
    dates = [
        [re.split(r"(?<=\d)[t ]\d\d?:| (?:to|-) ", cell.lower())[0] for cell in cells if is_date(cell)]
        for cells in rows
    ]
    if not any(dates):
        return len(rows) == 12 or 2 * sum(_month_and_year(cells[0].lower()) is not None for cells in rows) > len(rows)
    order = order_shown_by([date for own in dates for date in own]) or "dmy"
    days = sorted({day for own in dates if own and (day := date_in(own[0], order)[0])})
    return len(days) > 1 and (days[-1] - days[0]).days > 20 * (len(days) - 1)


def read_bills(path: Path, keys: BillKeys, owner: str = "") -> tuple[list[Bill], list[str]]:
    """In the order of time, with warnings."""
    reading = Reading(str(path), LoadKeys(**keys.model_dump(include=set(BillKeys.model_fields))), owner)
    rows = _with_ranges_apart(rows_of(open_source(path), reading))
    dates = [h for h in rows.headings if 2 * sum(map(is_date, rows.text(h).dropna())) > len(rows.cells)]
    dates = dates or [h for h in rows.headings if TIME_WORD.search(h) and rows.text(h).str.fullmatch(_DAY_NUMBER).all()]
    if dates:
        rows, _ = without_strays(rows, dates[:1])
        starts, ends = _periods(rows, dates, reading)
        taken = dates
    else:
        rows, starts, taken = _months(rows, reading)
        ends = starts + pd.offsets.MonthBegin()
    bills = pd.DataFrame({"start": starts, "end": ends, "kwh": _kwh(rows, taken, reading)}).drop_duplicates()
    bills = bills.sort_values("start", kind="stable")
    if Counter.of(bills.set_index("start")["kwh"]).never_falls or _only_rises(bills["kwh"]):
        reading.warn("The values only ever rise, so they were taken as a meter's readings, and their differences used.")
        if len(dates) == 1:  # each on its own date, whichever day of the month that is
            read_on = read_stamps(rows, dates, keys.date_order).times.normalize().unique().sort_values()
            bills = bills.assign(start=read_on.to_series().shift().to_numpy(), end=read_on)
        bills["kwh"] = bills["kwh"].diff()
    bills = bills.dropna()
    if not bills["kwh"].any() or (bills["kwh"] < 0).any() or (bills["end"] <= bills["start"]).any():
        raise UserError(f"{path} must give the kWh used, none below zero, for periods of a day or more. {_EXAMPLE}.")
    if bills["start"].duplicated().any():
        twice = bills["start"][bills["start"].duplicated()].iloc[0]
        raise UserError(f"{path} has several bills from {twice:%Y-%m-%d}. Keep one row for each period, of one meter.")
    if bills["end"].max() - bills["start"].min() > 372 * DAY:
        reading.warn("The bills cover more than a year. For each date of the year, the latest was used.")
    return [
        Bill(
            pd.date_range(start, end, inclusive="left"), kwh, start.day == 1 and end == start + pd.offsets.MonthBegin()
        )
        for start, end, kwh in bills.itertuples(index=False)
    ], reading.warnings


def _only_rises(kwh: pd.Series) -> bool:
    return len(kwh) > 4 and bool((kwh.dropna().diff().iloc[1:] > 0).all()) and kwh.min() > 3 * kwh.diff().max()


def _with_ranges_apart(rows: Rows) -> Rows:
    """A period in one cell, such as 2023-01-05 to 2023-02-03."""
    for heading in rows.headings:
        halves = rows.text(heading).str.extract(r"^(.*\d) (?:[-–]|\D{1,5}) (\S.*\d)$")
        if 2 * sum(is_date(a) and is_date(b) for a, b in halves.dropna().to_numpy()) > len(halves):
            return replace(rows, cells=rows.cells.assign(**{heading: halves[0], f"end of {heading}": halves[1]}))
    return rows


def _periods(rows: Rows, dates: list[str], reading: Reading) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """The first day of each, and the day after its last."""
    stacked = pd.concat([rows.text(heading).rename("date") for heading in dates]).dropna().str.lower()
    order = reading.keys.date_order or order_shown_by(stacked.unique().tolist())
    days = [read_stamps(rows, [heading], order, reading.owner).times.normalize() for heading in dates[:4]]
    for starts, ends in permutations(days, 2):
        between = (starts.sort_values()[1:] - ends.sort_values()[:-1]) / DAY
        if (ends >= starts).all() and len(between) and np.isin(between, (0, 1)).mean() > 0.5:
            return starts, ends + int(np.median(between) > 0) * DAY
    (dated, *_), in_order = days, days[0].unique().sort_values()
    usual = pd.Series(in_order).diff().median()
    if usual == DAY:
        return dated, dated + DAY
    if 28 * DAY <= usual <= 31 * DAY and ((dated.day == 1).all() or dated.is_month_end.all()):
        firsts = dated.to_period("M").to_timestamp()
        return firsts, firsts + pd.offsets.MonthBegin()
    if len(in_order) < 2:
        raise UserError(f"{reading.name} does not say which days its bills cover. {_EXAMPLE}.")
    reading.warn("Each bill was taken to end on its date, and to start on that of the bill before.")
    before = pd.Series(in_order, in_order).shift().fillna(in_order[0] - usual.round("D"))
    return pd.DatetimeIndex(before[dated]), dated


def _months(rows: Rows, reading: Reading) -> tuple[Rows, pd.DatetimeIndex, list[str]]:
    """The rows that name a month, its first day, and the headings that give it."""
    year_heading = next((h for h in rows.headings if rows.text(h).str.fullmatch(r"20[0-4]\d").mean() > 0.8), None)
    for heading in (heading for heading in rows.headings if heading != year_heading):
        cells = rows.text(heading).fillna("").str.lower()
        months = cells.map(_month_and_year)
        if months.count() > len(cells) / 2 and months.nunique() > 2:
            rows = rows.where(months.notna())
            years = rows.numbers(year_heading) if year_heading else [0] * len(rows.cells)
            firsts = [
                pd.Timestamp(own or int(year) or TYPICAL_YEAR, month, 1)
                for (month, own), year in zip(months.dropna(), years, strict=True)
            ]
            return rows, pd.DatetimeIndex(firsts), [heading, year_heading or ""]
    if len(rows.cells) != 12:
        raise UserError(f"{reading.name} has no column of months or dates. {_EXAMPLE}.")
    reading.warn("The twelve rows name no months that are known, and were taken as January to December.")
    return rows, pd.date_range(str(TYPICAL_YEAR), periods=12, freq="MS"), []


def _month_and_year(cell: str) -> tuple[int, int] | None:
    """Such as 3, march, mar-23, 2023-03 or 03/2023. The year is 0 if there is none."""
    numbers = sorted(map(int, re.findall(r"[0-9]{1,6}", cell)))
    if len(numbers) == 1 and numbers[0] > 190_000:
        numbers = [numbers[0] % 100, numbers[0] // 100]
    month, *years = [named, *numbers] if (named := month_in(cell)) else numbers or [0]
    year = years[0] + 2000 * (bool(named) and years[0] < 100) if years else 0
    return (month, year) if 1 <= month <= 12 and len(years) < 2 and (not years or 1950 < year < 2150) else None


def _kwh(rows: Rows, taken: list[str], reading: Reading) -> np.ndarray:
    headings = named_columns(rows, reading)
    if not headings:
        numeric = [h for h in rows.headings if h not in taken and rows.holds_numbers(h)]
        headings = [h for h in numeric if role_of(h) in ("load", None) and is_energy(unit_of(rows, h) or "h")]
        headings = [h for h in headings if unit_of(rows, h)] or [h for h in headings if role_of(h)] or headings
        if len(headings) != 1:
            problem = f"has no single column of the energy used. It has {quoted(headings or numeric or rows.headings)}"
            raise reading.unclear(problem, "`column` to one of them, or to a list to add up,")
        if any(role_of(heading) == "export" for heading in numeric):
            reading.warn("The bills also show exports, which were left out. The load is what was bought beside PV.")
    unit = reading.keys.unit or unit_of(rows, headings[0]) or unit_in_rows(rows, reading)
    if unit is None:
        reading.warn("The file names no unit, and was read as kWh. If it is in another, set `unit`.")
    elif not is_energy(unit):
        raise reading.unclear(f"is read in {unit}, but a bill gives energy", "`column` to the kWh, or `unit: kWh`,")
    total = pd.concat(map(rows.readings, headings), axis=1).sum(axis=1, min_count=1)
    return total.to_numpy() * kilo_of(unit or "kWh")
