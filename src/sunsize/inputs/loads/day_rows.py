"""A row for each day and a column for each interval, as in Ausgrid's solar homes and some utilities' exports."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.date_spellings import clock_in
from sunsize.inputs.dates import Stamps, read_stamps, time_headings
from sunsize.inputs.delimited import Rows
from sunsize.inputs.layout import is_date, preamble_of
from sunsize.inputs.loads.channels import joined
from sunsize.inputs.loads.columns import rows_of, unit_in_preamble, unit_in_rows
from sunsize.inputs.loads.groups import groups_in
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.roles import load_and_exports
from sunsize.inputs.loads.series import Series
from sunsize.inputs.loads.timing import timed
from sunsize.inputs.loads.units import unit_named_in
from sunsize.inputs.source import Source
from sunsize.inputs.timed_rows import without_strays

_CLOCK = re.compile(r"(?:1900-01-01 )?(\d\d?:\d\d(?::00)?(?: ?[ap]m)?|\d\d? ?[ap]m)(?![:\d])")
_HOUR_NUMBER = re.compile(r"(?:h|he|hr|hour|hour ending)[ _]?(\d\d?)|(\d\d?)")
_AUSGRID = {"customer", "consumption category", "date"}
_DAY_SECONDS = 86400


def is_day_rows(source: Source) -> bool:
    return _heading_line(source) is not None


def read_day_rows(source: Source, reading: Reading) -> pd.DataFrame:
    heading_line = _heading_line(source) or 1
    rows = rows_of(source, reading, heading_line)
    slots = _slots(rows.headings)
    if not slots:
        raise UserError(f"{reading.name} does not have one column for each interval of a day. Mend its headings.")
    is_ausgrid = set(rows.headings) >= _AUSGRID
    reading.format = "ausgrid" if is_ausgrid else "day_rows"
    reading.ignores(*["column"] * reading.is_energy)
    others = [heading for heading in rows.headings if heading not in slots]
    about = replace(rows, cells=rows.cells[others])
    date_heading = time_headings(about)[0]
    rows, strays = without_strays(rows, [date_heading])
    if len(strays):
        reading.warn(f"Rows without a date, such as totals, were passed over: {len(strays):,}.")
    days = read_stamps(rows, [date_heading], reading.keys.date_order or ("dmy" if is_ausgrid else None), reading.owner)
    seconds = np.array(list(slots.values())).astype("timedelta64[s]")
    series = []
    for group in groups_in(rows, days.times, [h for h in others if h != date_heading], reading):
        own = rows.where(group.rows)
        times = pd.DatetimeIndex((days.times[group.rows].to_numpy()[:, None] + seconds).ravel())
        unit = "kWh" if is_ausgrid else unit_named_in(" ".join(slots))
        unit = unit or (None if group.role == "other" else unit_in_rows(own, reading))
        values = _values(own, list(slots)).to_numpy()
        series.append(Series("readings", group, values, Stamps(times, None, days.has_year), unit, reading.keys))
    channels = []
    for kind, each in load_and_exports(series, ["readings"], reading):
        unit = each.unit or unit_in_preamble(preamble_of(source, heading_line), reading)
        stamp, zone = "end" if seconds[0] else "start", "Australia/Sydney" if is_ausgrid else None
        channel = timed(pd.DataFrame({kind: each.values}), each.stamps, reading, unit, stamp, zone=zone)
        channels.append(replace(channel, is_controlled=kind == "load_kw" and each.group.is_controlled))
        own = rows.where(each.group.rows)
        if is_ausgrid and "row quality" in others and (count := (own.text("row quality").str.upper() == "NA").sum()):
            reading.warn(f"Days with readings that are estimates, and not measured: {count}.")
    reading.facts.pop("column", None)
    return joined(channels, reading)


def _values(rows: Rows, headings: list[str]) -> pd.Series:
    """The cells in the order of time. They are read as one column, so that one decimal mark holds for all."""
    cells = pd.Series(rows.cells[headings].to_numpy().ravel(), name="reading").infer_objects()
    try:
        return replace(rows, cells=cells.to_frame()).readings("reading")
    except UserError:
        for heading in headings:  # again, for a message with the line and the column
            rows.readings(heading)
        raise


def _heading_line(source: Source) -> int | None:
    return source.first_line_where(
        lambda cells: len(cells) > 24 and not any(map(is_date, cells[:3])) and _slots(cells), within=50
    )


def _slots(headings: list[str]) -> dict[str, int]:
    """Each interval's heading and its seconds since midnight, if they fill a day evenly."""
    clocks = {h: clock_in(found[1])[0] for h in headings if (found := _CLOCK.match(h.lower()))}
    if len(clocks) < 24:
        hours = {h: _HOUR_NUMBER.fullmatch(h.lower()) for h in headings}
        clocks = {h: 3600 * int(found[1] or found[2]) for h, found in hours.items() if found}
    if len(clocks) < 24 or _DAY_SECONDS % len(clocks):
        return {}
    if np.median(np.diff(list(clocks.values()))) < 0:
        clocks = dict(reversed(clocks.items()))
    step, seconds = _DAY_SECONDS // len(clocks), np.array(list(clocks.values()))
    even = np.arange(len(clocks)) * step + (step if seconds[0] else 0)
    fits = (seconds % _DAY_SECONDS == even % _DAY_SECONDS).all()
    return dict(zip(clocks, even.tolist(), strict=True)) if fits else {}
