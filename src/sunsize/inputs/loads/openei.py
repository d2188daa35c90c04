"""OpenEI's hourly load profiles: no year, stamped at the end of each hour in local standard time."""

import re

import numpy as np
import pandas as pd

from sunsize.inputs.dates import read_stamps
from sunsize.inputs.delimited import plain_heading
from sunsize.inputs.loads.channels import Channel, joined
from sunsize.inputs.loads.columns import named_columns, rows_of, summed
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.timing import in_chosen_year
from sunsize.inputs.loads.units import without_codes
from sunsize.inputs.source import Source
from sunsize.timeline.calendar import HOUR

_HOURLY_KW = re.compile(r"(.*)\[kw\]\(hourly\)")
_TOTAL = "electricity:facility"
_COLUMNS = {
    _TOTAL: "load_kw",
    "cooling:electricity": "space_cooling_kw",
    "refrigeration:electricity": "refrigeration_kw",
    "heating:electricity": "space_heating_kw",
    "waterheater:watersystems:electricity": "water_heating_kw",
    "gas:facility": "gas_kw",
    "heating:gas": "gas_space_heating_kw",
    "waterheater:watersystems:gas": "gas_water_heating_kw",
}


def is_openei(source: Source) -> bool:
    return _heading_line(source) is not None


def read_openei(source: Source, reading: Reading) -> pd.DataFrame:
    rows = rows_of(source, reading, _heading_line(source))
    headings = {_COLUMNS[name]: [heading] for heading in rows.headings if (name := _name(heading)) in _COLUMNS}
    if chosen := named_columns(rows, reading):
        headings = {"load_kw": chosen}
    values = pd.DataFrame({name: summed(rows, headings[name]) for name in _COLUMNS.values() if name in headings})
    ends = read_stamps(rows, ["date/time"] if "date/time" in rows.headings else None, "mdy").times
    starts = in_chosen_year(ends - HOUR, reading)
    reading.ignores("meter", "unit", "stamp", "timezone", "daylight_saving", "date_order")
    reading.facts |= {"column": " + ".join(headings.get("load_kw", ())), "unit": "kW", "stamp": "end"}
    return joined([Channel(without_codes(values.set_axis(starts), reading), np.full(len(starts), 3600))], reading)


def _name(heading: str) -> str:
    found = _HOURLY_KW.fullmatch(re.sub("[ _]", "", plain_heading(heading)))
    return found[1] if found else ""


def _heading_line(source: Source) -> int | None:
    return source.first_line_where(lambda cells: len(cells) > 1 and any(_name(cell[:100]) == _TOTAL for cell in cells))
