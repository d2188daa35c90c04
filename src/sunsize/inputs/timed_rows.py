"""The rows of readings among a table's titles, totals and neighbours."""

import re
from dataclasses import replace

import pandas as pd

from sunsize.inputs.dates import time_headings
from sunsize.inputs.delimited import LINES_IN_TABLE, Rows
from sunsize.inputs.layout import DATE_START, is_date

TITLE, TABLE = "title above the rows", "table of the row"  # headings that no file has
_SAMPLE = 50
_CLOCK = r"\d[:h]\d\d|\d \d\d?\.\d\d|\d ?[aApP]\.?[mM]"
_PLAIN_STAMP = r"(?:(?:19|20)\d\d[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:19|20)\d\d)[ T]\d\d?:\d\d(?::\d\d)?"
_PLACEHOLDER = r".*(?:\b0000\b|\b0001\b|\b1899\b|\b9999\b)[-/. ]|0+[-/.]0+[-/.]0+"


def one_table(rows: Rows, wanted: list[str]) -> tuple[Rows, list[str]]:
    """Of tables side by side, each with its own dates, those with the finest step or a `wanted` column, end to end."""
    tables = _side_by_side(rows)
    if len(tables) == 1:
        return rows, []
    filled = [rows.cells[headings].dropna(how="all") for headings in tables]
    fineness = [_rows_a_day(cells.iloc[:, 0]) for cells in filled]
    finest = max((fine for fine, own in zip(fineness, tables, strict=True) if set(wanted) & set(own)), default=0)
    kept = [cells for cells, fine in zip(filled, fineness, strict=True) if 0.5 < fine / (finest or max(fineness)) < 2]
    stamp = time_headings(replace(rows, cells=kept[0]))
    for number, cells in enumerate(kept):
        renamed = dict(zip(time_headings(replace(rows, cells=cells)), stamp, strict=False))
        cells = cells.rename(columns=renamed).assign(**{TABLE: f"table {number + 1}"})
        kept[number] = cells.set_axis(cells.index + number * LINES_IN_TABLE)
    note = f"Tables at another step stand beside the readings, and were passed over: {len(tables) - len(kept)}."
    return replace(rows, cells=pd.concat(kept)), [note] * (len(kept) < len(tables))


def _side_by_side(rows: Rows) -> list[list[str]]:
    """A table starts at a column of dates after a column of numbers, if it repeats a heading or has another length."""
    dates = [h for h in rows.headings if sum(map(is_date, rows.cells[h].iloc[:3].astype("str").dropna())) > 1]
    tables: list[list[str]] = [[]]
    for position, heading in enumerate(rows.headings if len(dates) > 1 else ()):
        if heading in dates[1:] and rows.cells[heading].iloc[:_SAMPLE].nunique() > 1:
            first = next((h for h in tables[-1] if h in dates), dates[0])
            repeats = re.sub(r" \(\d+\)$", "", heading) == first
            lengths = sorted([rows.cells[heading].count(), rows.cells[first].count()])
            sides = (tables[-1][tables[-1].index(first) :] if first in tables[-1] else [], rows.headings[position:])
            if (repeats or lengths[0] < 0.9 * lengths[1]) and all(any(rows.holds_numbers(h) for h in s) for s in sides):
                tables.append([])
        tables[-1].append(heading)
    return tables


def _rows_a_day(stamps: pd.Series) -> float:
    days = stamps.iloc[:1000].str.extract(r"^\s*([^\sT]+)", expand=False)
    return days.count() / max(days.nunique(), 1)


def without_strays(rows: Rows, stamp: list[str]) -> tuple[Rows, pd.Index]:
    """The rows that have a time, and the lines of the others that hold numbers, such as totals.

    Titles and headings between the rows are kept beside those that follow them, under `TITLE`.
    """
    stray = _lacks_a_time(rows, stamp)
    if not stray.any() or stray.all():
        return rows, rows.cells.index[:0]
    cells = rows.cells[stray].astype("str").fillna("")
    numbered = cells.apply(lambda column: column.str.fullmatch(r"\s*[-+]?\d[\d.,' ]*")).any(axis=1)
    titles = cells[~numbered]
    if len(titles):
        words = titles.iloc[:, 0].str.cat(titles.iloc[:, 1:], sep=" ").str.replace(r"[^\pL]+", " ", regex=True)
        # A line that is not there was a repeat of the first heading, and starts a section under that.
        starts = rows.cells.index.to_series().diff().gt(1) | stray.shift(fill_value=False)
        above = words.str.strip().reindex(rows.cells.index).set_axis(rows.cells.index + 1).reindex(rows.cells.index)
        title = above.fillna("").where(starts).ffill().fillna("")
        rows = replace(rows, cells=rows.cells.assign(**{TITLE: title}))
    return rows.where(~stray), cells.index[numbered]


def _lacks_a_time(rows: Rows, stamp: list[str]) -> pd.Series:
    """A damaged stamp is no stray: it is left for the error that names its line."""
    first = rows.cells[stamp[0]]
    if pd.api.types.is_numeric_dtype(first):
        return first.isna()
    text = rows.text(stamp[0])
    if len(stamp) == 1 and text.str.fullmatch(_PLAIN_STAMP, na=False).all():  # one pass, for the usual clean file
        return pd.Series(False, text.index)
    is_once_a_day = len(stamp) > 1 and text.isna().mean() > 0.9
    text = (text.ffill() if is_once_a_day else text).fillna("")
    sample = text.iloc[:: len(text) // _SAMPLE + 1]
    stray = ~text.str.contains(r"\d")
    if sample.str.match(r"\d").mean() > 0.7:
        stray |= ~text.str.match(r"\d")
    # Unicode's classes of letters take a third as long to compile as the whole file takes to read.
    date_start = DATE_START.replace(r"\pL", "[A-Za-z]") if text.str.isascii().all() else DATE_START
    if sample.str.match(date_start).mean() > 0.5:
        is_dated, has_clock = text.str.match(date_start), text.str.contains(_CLOCK)
        stray |= (~is_dated & ~(has_clock & text.str.match(r"\d"))) | text.str.match(_PLACEHOLDER)
        if len(stamp) == 1 and has_clock.mean() > 0.5:  # spreadsheets leave midnight out, but not twice running
            stray |= ~has_clock & ~(has_clock.shift(fill_value=False) | has_clock.shift(-1, fill_value=False))
    for heading in stamp[1:2]:
        stray |= ~rows.text(heading).fillna("").str.contains(r"\d") & (rows.cells.index != rows.cells.index[-1])
        stray |= rows.text(heading).fillna("").str.fullmatch(r"\pL[^\d]*")
    return stray
