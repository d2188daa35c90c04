"""A year of values without stamps, from midnight on 1 January."""

import re

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.file_size import check_table_size
from sunsize.inputs.dates import Stamps
from sunsize.inputs.delimited import Rows
from sunsize.inputs.layout import is_date
from sunsize.inputs.loads.channels import Channel, joined
from sunsize.inputs.loads.columns import named_columns, series_in, unit_of, with_decimal_mark
from sunsize.inputs.loads.groups import Group
from sunsize.inputs.loads.meter_clock import from_local
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.roles import load_and_exports
from sunsize.inputs.loads.series import is_register
from sunsize.inputs.loads.timing import LEAP_YEAR_FROM_SUNDAY, between_readings, in_chosen_year
from sunsize.inputs.loads.units import in_kw, settled_unit, without_codes
from sunsize.inputs.numbers import NO_VALUE, is_number
from sunsize.inputs.source import Source
from sunsize.timeline.series import TYPICAL_YEAR

_YEAR_AND_MINUTES = {
    days * 1440 // minutes: (year, minutes)
    for year, days in ((TYPICAL_YEAR, 365), (LEAP_YEAR_FROM_SUNDAY, 366))
    for minutes in (1, 2, 5, 6, 10, 15, 20, 30, 60)
}
_PADDING = "\"' \t,;|`"
_TWO_NUMBERS = re.compile(r",.*[.,]\d*,|\d \d|,\d{1,2}[.,]|,\d{4,}[.,]|\..*\.|^0,.*\.|\.\d{1,2},|\.\d{4,},")


def is_bare_column(source: Source) -> bool:
    """One number a line. A comma in it is a decimal mark, unless what stands before it counts the lines."""
    lines = [line for line in (line.strip(_PADDING) for line in source.first_lines) if line]
    numbers = [line for line in lines if is_number(line) and not is_date(line) and not _TWO_NUMBERS.search(line)]
    is_whole = len(numbers) + sum(line.lower() in NO_VALUE for line in lines) >= max(len(lines) - 10, len(lines) / 2)
    firsts = pd.Series([line.partition(",")[0] for line in numbers if "," in line], dtype="str")
    return bool(numbers) and is_whole and not source.is_columnar and not _counts(firsts)


def read_bare_column(source: Source, reading: Reading) -> pd.DataFrame:
    check_table_size(reading.name, source.text.count("\n"), 1)
    lines = pd.Series(source.text.split("\n"), dtype="str").str.strip(_PADDING)
    lines.index += 1
    numbers = lines.index[lines.str.fullmatch(r"[-+−]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?")]
    first, last = (numbers[0], numbers[-1]) if len(numbers) else (1, len(lines))
    words = lines[~lines.str.lower().isin(NO_VALUE)].drop(numbers)
    titles, notes = words.loc[:first], words.loc[last:]
    heading = " ".join(titles.iloc[-2:]).lower() or "value"
    # Lines without a number are gaps or mere padding, whichever makes a year.
    narrow = lines.loc[first:last]
    wide = lines.loc[max([0, *titles.index]) + 1 : min([len(lines) + (lines.iloc[-1] != ""), *notes.index]) - 1]
    choices = [narrow[narrow != ""], wide[wide != ""], narrow, wide, wide.loc[:last]]
    lines = next((choice for choice in choices if len(choice) in _YEAR_AND_MINUTES), choices[0])
    rows = with_decimal_mark(Rows(reading.name, lines.to_frame(heading), separator="\t"), reading)
    reading.ignores("column", "export_column")
    values = rows.numbers(heading, gaps=True).to_frame("load_kw")
    _require_year(rows, reading)
    return _year_of(values, unit_of(rows, heading), reading)


def read_undated(rows: Rows, reading: Reading) -> pd.DataFrame:
    _require_year(rows, reading)
    counters = [heading for heading in rows.headings if _counts(rows.text(heading).iloc[:24])]
    year, minutes = _YEAR_AND_MINUTES[len(rows.cells)]
    stamps = Stamps(pd.date_range(str(year), periods=len(rows.cells), freq=pd.Timedelta(minutes=minutes)))
    named, every_row = named_columns(rows, reading), Group(np.ones(len(rows.cells), bool))
    series = series_in(rows, stamps, [h for h in rows.headings if h not in counters], [every_row], named, reading)
    used = load_and_exports(series, named, reading)
    values = pd.DataFrame({kind: each.values for kind, each in used})
    return _year_of(values, used[0][1].unit, reading, named_for_exports=used[-1][1].unit)


def _counts(cells: pd.Series) -> bool:
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float)
    return len(numbers) > 3 and (np.diff(numbers) == 1).mean() > 0.9


def _require_year(rows: Rows, reading: Reading) -> None:
    if len(rows.cells) not in _YEAR_AND_MINUTES:
        raise UserError(
            f"{reading.name} has no column of dates and times, and its {len(rows.cells):,} rows are not one year, such "
            "as 8,760 hours or 35,040 quarters of an hour. Add a column `time`, with cells such as 2023-01-31 17:00."
        )


def _year_of(
    values: pd.DataFrame, named: str | None, reading: Reading, named_for_exports: str | None = None
) -> pd.DataFrame:
    """`named` is the unit that the file gives the load. Exports share it unless they have their own."""
    values = without_codes(values, reading)
    year, minutes = _YEAR_AND_MINUTES[len(values)]
    step = pd.Timedelta(minutes=minutes)
    reading.format = "column"
    reading.is_shares = not (named or reading.keys.unit) and abs(values["load_kw"].sum() - 1) < 0.01
    reading.ignores("meter", "stamp", "date_order")
    values = values.set_axis(in_chosen_year(pd.date_range(str(year), periods=len(values), freq=step), reading))
    if reading.keys.daylight_saving:
        values = from_local(values, reading, pd.Timedelta(0))
    else:
        reading.ignores("timezone")
    counts = is_register(values["load_kw"], reading.keys.unit or named, reading.keys.register)
    given = {"load_kw": named, "export_kw": named_for_exports or named}
    units = {kind: settled_unit(given[kind], step, reading, counts) for kind in values}
    if counts:
        ends = values.set_axis(values.index + step)
        table = joined([between_readings(ends[[kind]], step, units[kind], reading) for kind in values], reading)
        return table.reindex(values.index.rename("time"))
    seconds = np.full(len(values), minutes * 60)
    kw = pd.concat([in_kw(values[[kind]], units[kind], seconds) for kind in values], axis=1)
    return joined([Channel(kw, seconds)], reading)
