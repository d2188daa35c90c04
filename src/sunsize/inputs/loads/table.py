"""Any table of times and values, which includes most utilities' exports."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sunsize.inputs.date_spellings import DateOrder, order_shown_by
from sunsize.inputs.dates import END_WORD, NoStamps, Stamps, read_stamps, stamp_beside_its_twin, time_headings
from sunsize.inputs.delimited import LINES_IN_TABLE, Rows
from sunsize.inputs.interval_ends import preamble_says_end
from sunsize.inputs.layout import heading_line_of, preamble_of
from sunsize.inputs.loads.channels import Channel, joined
from sunsize.inputs.loads.columns import named_columns, rows_of, series_in, unit_in_preamble, unit_in_rows
from sunsize.inputs.loads.empty_cells import with_blanks_settled
from sunsize.inputs.loads.groups import groups_in
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.roles import load_and_exports
from sunsize.inputs.loads.series import Series
from sunsize.inputs.loads.timing import timed
from sunsize.inputs.loads.undated import read_undated
from sunsize.inputs.names import matching
from sunsize.inputs.rearranged import with_a_row_for_each_time
from sunsize.inputs.source import Source
from sunsize.inputs.stamps import usual_step
from sunsize.inputs.timed_rows import one_table, without_strays

# The headings of PG&E's and SDG&E's exports, which put the month first.
_US_LAYOUTS = ({"type", "date", "start time", "end time"}, {"date", "start time", "duration"})
_DURATION = re.compile(r"(?P<count>\d{1,4})? ?(?P<unit>h|min|s|$)[a-z()]*|(?P<hours>0?[01]):(?P<minutes>\d\d)(:00)?")
_SECONDS_IN = {"h": 3600, "min": 60, "s": 1}


@dataclass(frozen=True)
class Table:
    """The rows that have a time, whatever their values are."""

    rows: Rows
    stamps: Stamps
    others: list[str]  # the headings that are not the stamp's
    stamp: str | None  # where in its interval the file says that a stamp lies
    preamble: list[str]

    @classmethod
    def of(cls, source: Source, reading: Reading) -> "Table":
        source, warnings = with_a_row_for_each_time(source)
        heading_line = heading_line_of(source)
        with source.naming_files():
            rows = rows_of(source, reading, heading_line)
            rows, about_tables = one_table(rows, [h for name in reading.columns for h in matching(name, rows.headings)])
            headings = time_headings(rows)
            rows, strays = without_strays(rows, headings)
            order = _date_order(rows, headings[0], reading)
            stamps = read_stamps(rows, headings, order, reading.owner, reading.keys.timezone)
        if len(strays):
            first = "" if source.origins else f", the first on line {strays[0] % LINES_IN_TABLE}"
            warnings.append(f"Rows without a time, such as totals, were passed over: {len(strays):,}{first}.")
        for warning in (*warnings, *about_tables):
            reading.warn(warning)
        preamble = preamble_of(source, heading_line)
        stamp = "end" if END_WORD.search(headings[-1]) else "start" if "start" in headings[-1] else None
        stamp = stamp or stamp_beside_its_twin(rows, headings, stamps)
        if not (stamp or reading.keys.stamp) and preamble_says_end(preamble):
            stamp = "end"
            reading.warn("The lines above the table say that stamps end their intervals. If not, set `stamp: start`.")
        return cls(rows, stamps, [heading for heading in rows.headings if heading not in headings], stamp, preamble)


def read_table(source: Source, reading: Reading) -> pd.DataFrame:
    try:
        table = Table.of(source, reading)
    except NoStamps:
        return read_undated(rows_of(source, reading), reading)
    rows, named = table.rows, named_columns(table.rows, reading)
    groups = groups_in(rows, table.stamps.times, table.others, reading)
    series = series_in(rows, table.stamps, table.others, groups, named, reading)
    series = with_blanks_settled(series, rows, table.others, reading)
    used = load_and_exports(series, named, reading)
    main = used[0][1]
    _note_doubtful_points(rows, main.heading.partition(" + ")[0], reading)
    # A register is read as an interval ends, and its differences stand in the same rows.
    is_beside_register = any(each.is_register and each.group is main.group and each.repeats(main) for each in series)
    stamp = table.stamp or ("end" if is_beside_register and _opens_with_no_value(main) else None)
    unit = main.unit or unit_in_rows(rows.where(main.group.rows), reading) or unit_in_preamble(table.preamble, reading)
    channels: list[Channel] = []
    for kind, each in used:
        values = pd.DataFrame({kind: each.values})
        step = _stated_step(rows.where(each.group.rows), each.stamps)
        channel = timed(values, each.stamps, reading, each.unit or unit, stamp, step)
        channels.append(replace(channel, is_controlled=kind == "load_kw" and each.group.is_controlled))
    return joined(channels, reading)


def _opens_with_no_value(series: Series) -> bool:
    return bool(np.isnan(series.values[series.stamps.times.argmin()]))


def _note_doubtful_points(rows: Rows, heading: str, reading: Reading) -> None:
    """Where semicolons part the cells, 1.234 is often over a thousand."""
    if rows.separator != ";" or reading.keys.decimal_mark:
        return
    cells = rows.text(heading).dropna()
    marked = cells[cells.str.contains(r"[0-9][.,]")]
    could_be_thousands = len(marked) and marked.str.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}").all()
    if could_be_thousands and rows.readings(heading)[marked.index].abs().max() < 1000:
        reading.warn("Points were read as decimal marks. If they part thousands, set `decimal_mark: comma`.")


def _date_order(rows: Rows, heading: str, reading: Reading) -> DateOrder | None:
    if reading.keys.date_order or not any(layout <= set(rows.headings) for layout in _US_LAYOUTS):
        return reading.keys.date_order
    if order_shown_by(rows.text(heading).dropna().str.lower().unique().tolist()):
        return None
    reading.warn("Dates were read month first, as US utilities write them. If the day is first, set `date_order: dmy`.")
    return "mdy"


def _stated_step(rows: Rows, stamps: Stamps) -> pd.Timedelta | None:
    """The step in a column of durations. It matters where most rows are missing."""
    heading = next((h for h in rows.headings if "duration" in h), None)
    spellings = [] if heading is None else rows.text(heading).dropna().str.lower().unique()
    found = _DURATION.fullmatch(spellings[0]) if len(spellings) == 1 and spellings[0] else None
    if not found:
        return None
    if found["hours"]:
        seconds = int(found["hours"]) * 3600 + int(found["minutes"]) * 60
    else:
        count = int(found["count"] or 1)
        if not found["unit"] and count < 5:  # hours, perhaps
            return None
        seconds = count * _SECONDS_IN[found["unit"] or ("min" if count <= 60 else "s")]
    step = pd.Timedelta(seconds=seconds)
    return step if step and not usual_step(stamps.times) % step else None
