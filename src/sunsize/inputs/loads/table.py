"""Any table of times and values, which includes most utilities' exports."""

import re
from dataclasses import replace
from itertools import chain

import pandas as pd

from sunsize.inputs.date_spellings import DateOrder, order_shown_by
from sunsize.inputs.dates import END_WORD, NoStamps, Stamps, read_stamps, time_headings
from sunsize.inputs.delimited import Rows
from sunsize.inputs.interval_ends import preamble_says_end
from sunsize.inputs.layout import heading_line_of, preamble_of
from sunsize.inputs.loads.channels import joined
from sunsize.inputs.loads.columns import (
    role_of,
    rows_of,
    summed,
    unit_in_preamble,
    unit_in_rows,
    unit_of,
    value_columns,
)
from sunsize.inputs.loads.labels import series_in
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.timing import timed
from sunsize.inputs.loads.undated import read_undated
from sunsize.inputs.source import Source
from sunsize.inputs.stamps import usual_step

# The headings of PG&E's and SDG&E's exports, which put the month first.
_US_LAYOUTS = ({"type", "date", "start time", "end time"}, {"date", "start time", "duration"})
_DURATION = re.compile(r"(?P<count>\d{1,4})? ?(?P<unit>h|min|s|$)[a-z()]*|(?P<hours>0?[01]):(?P<minutes>\d\d)(:00)?")
_SECONDS_IN = {"h": 3600, "min": 60, "s": 1}
_SECTION = "kind of section"


def read_table(source: Source, reading: Reading) -> pd.DataFrame:
    heading_line = heading_line_of(source)
    rows = rows_of(source, reading, heading_line)
    try:
        stamp_headings = time_headings(rows)
    except NoStamps:
        return read_undated(rows, reading)
    columns = value_columns(rows, stamp_headings, reading)
    first_column = columns["load_kw"][0]
    rows = _without_notes(rows, stamp_headings[0], first_column)
    stamps = read_stamps(rows, stamp_headings, _date_order(rows, stamp_headings[0], reading), reading.owner)
    stamp = "end" if END_WORD.search(stamp_headings[-1]) else "start" if "start" in stamp_headings[-1] else None
    if not (stamp or reading.keys.stamp) and preamble_says_end(preamble_of(source, heading_line)):
        stamp = "end"
        reading.warn("The lines above the table say that stamps end their intervals. If not, set `stamp: start`.")
    _note_doubtful_points(rows, first_column, reading)
    others = [h for h in rows.headings if h not in chain(stamp_headings, *columns.values())]
    channels = []
    for kind, chosen in series_in(rows, stamps.times, others, reading):
        own = rows.where(chosen)
        headings = columns if kind == "load_kw" else {kind: columns["load_kw"]}
        values = pd.DataFrame({name: summed(own, parts) for name, parts in headings.items()})
        unit = unit_of(own, first_column) or unit_in_rows(own, reading)
        unit = unit or unit_in_preamble(source, heading_line, reading)
        offsets = None if stamps.offset_hours is None else stamps.offset_hours[chosen]
        own_stamps = replace(stamps, times=stamps.times[chosen], offset_hours=offsets)
        channels.append(timed(values, own_stamps, reading, unit, stamp, _stated_step(own, own_stamps)))
    return joined(channels, reading)


def _without_notes(rows: Rows, date_heading: str, value_heading: str) -> Rows:
    """Drop titles and headings between the rows. One that announces exports, as SCE's do, labels the rows below it."""
    if pd.api.types.is_numeric_dtype(rows.cells[value_heading]):
        return rows
    dates, values = (rows.text(heading).fillna("") for heading in (date_heading, value_heading))
    is_note = ~values.str.contains(r"\d") & (~dates.str.contains(r"\d") | dates.str.match(r"\pL[\pL ]{11}"))
    if not is_note.any():
        return rows
    notes = dates[is_note & (values != "")]
    sections = notes.map(lambda note: "export" if role_of(note) == "export" else "load")
    if (sections == "export").any():
        # Repeats of the first heading are gone by now, so every title ends a section.
        sections = sections.reindex(dates.index[is_note], fill_value="load").reindex(dates.index).ffill().fillna("load")
        rows = replace(rows, cells=rows.cells.assign(**{_SECTION: sections}))
    return rows.where(~is_note)


def _note_doubtful_points(rows: Rows, heading: str, reading: Reading) -> None:
    """Where semicolons part the cells, 1.234 is often over a thousand."""
    if rows.separator != ";" or reading.keys.decimal_mark:
        return
    cells = rows.text(heading).dropna()
    marked = cells[cells.str.contains(r"[0-9][.,]")]
    could_be_thousands = len(marked) and marked.str.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}").all()
    if could_be_thousands and rows.numbers(heading, gaps=True)[marked.index].abs().max() < 1000:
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
