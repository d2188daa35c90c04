"""From the cells of a stamp to a column of dates and a column of times of day, both still text."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sunsize.inputs.date_spellings import CLOCK
from sunsize.inputs.delimited import Rows

_RANGE_END = (  # after a dash, a slash or a short word in any language
    r"(\d:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m|z|[-+]\d\d:\d\d)?)(?: \([a-z]+\))?"
    r"(?: (?:-|–|~|to|bis) .*| [a-zà-ú]{1,5} \d\d?[-:./\d].*:.*| [a-zà-ú]{1,5} \d\d?:.*|/\d{4}-.*|[-–~]\d\d?:\d\d$)"
)
_DATE_AND_CLOCK = r"^(?P<date>.*?)(?:(?:[t ,_]|\bat )+(?P<clock>\d\d?(?::\d\d|h\d\d|\.\d\d$| ?[ap]\.?m).*))?$"
_RESPELLINGS = {  # into a date and then a time of day
    r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (.*)$": r"\2 \1",
    r"^([a-z ]+ \d\d?) (\d\d?:\d\d.*) (\d{4})$": r"\1 \3 \2",  # C's and Java's
    r"^(.* gmt[-+]\d{4}) \(.*\)$": r"\1",  # JavaScript's
    r"^(\d\d[a-z]{3}\d{2,4}):(.*)$": r"\1 \2",  # SAS's
    r"^(\S+ \d\d?)\.(\d\d)\.(\d\d.*)$": r"\1:\2:\3",  # Oracle's
}
PERIOD_HEADING = re.compile(r"(?:settlement|trading)?[ _]?(?:period|interval|slot)[ _]?(?:no\.?|number|id)?")
HOUR_RANGE = r"^(\d\d?)\s?h?\s?[-–]\s?\d\d?\s?h?$"
PARTS = {
    "year": ("year", "yr", "yyyy"),
    "month": ("month", "mo", "mon"),
    "day": ("day", "dy", "day of month"),
    "hour": ("hour", "hr", "hour ending", "hour of day"),
    "minute": ("minute", "min"),
}
EXCEL_DAY_ZERO = np.datetime64("1899-12-30", "s")
EXPECTED = "a date and time such as 2023-01-31 17:00"


def with_plain_spaces(text: pd.Series) -> pd.Series:
    return text if text.str.isascii().all() else text.str.replace("[\u00a0\u202f]+ ?", " ", regex=True)


def _as_clocks(minutes: pd.Series) -> pd.Series:
    whole = minutes.round().astype(int)
    return (whole // 60).astype("str") + ":" + (whole % 60).astype("str").str.zfill(2)


def date_and_clock(rows: Rows, headings: list[str], text: pd.Series) -> tuple[pd.Series, pd.Series]:
    if len(headings) > 1:
        dates = text.str.replace(r"[t ]0?0:00(:00(\.0+)?)?$", "", regex=True)
        if dates.str.fullmatch(r"[1-7][0-9]{4}").all():  # Excel's day numbers
            dates = (EXCEL_DAY_ZERO + pd.to_timedelta(dates.astype(int), "D")).dt.strftime("%Y-%m-%d")
        clocks = with_plain_spaces(rows.understood(headings[1], rows.text(headings[1]), "a time of day").str.lower())
        if clocks.str.fullmatch(r"[01]|0[.,][0-9]+").all() and clocks.str.len().max() > 4:  # and its parts of a day
            clocks = _as_clocks(rows.numbers(headings[1]) * 1440)
        if len(headings) > 2:
            rest = rows.understood(headings[2], rows.text(headings[2]), "a part of the time").str.lower()
            clocks += ":" + rest.str.zfill(2) if headings[2] in PARTS["minute"] else " " + rest
        elif clocks.str.fullmatch(HOUR_RANGE).all():
            clocks = clocks.str.replace(HOUR_RANGE, r"\1:00", regex=True)
        elif clocks.str.fullmatch(r"\d{1,4}").all() and clocks.str.len().max() > 2:
            clocks = clocks.str.zfill(4)
        # Excel writes 24:00 as its first day.
        return dates, clocks.str.replace(_RANGE_END, r"\1", regex=True).replace("1900-01-01 00:00:00", "24:00")
    for spelling, plain in _RESPELLINGS.items():
        if re.match(spelling, text.iloc[0][:100]):
            text = text.str.replace(spelling, plain, regex=True)
    first = text.iloc[0]
    if re.match(r"\d{8}", first):
        return text.str[:8], text.str[8:].str.lstrip("t :_")
    if re.search(_RANGE_END, first) and not (re.match(r"\d{4}-", first) and CLOCK.fullmatch(first[11:])):
        text = text.str.replace(_RANGE_END, r"\1", regex=True)
    parts = pc.extract_regex(pa.array(text.str.replace("\n", " ")), _DATE_AND_CLOCK)
    return pc.struct_field(parts, "date").to_pandas(), pc.struct_field(parts, "clock").to_pandas()
