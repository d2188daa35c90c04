"""The columns of numbers in a table, and their units."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sunsize.errors import UserError, listing
from sunsize.inputs.dates import Stamps
from sunsize.inputs.delimited import Rows
from sunsize.inputs.layout import heading_line_of
from sunsize.inputs.loads.groups import Group
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.series import Series
from sunsize.inputs.loads.totals import totals_among
from sunsize.inputs.loads.units import unit_named_in
from sunsize.inputs.loads.words import role_of
from sunsize.inputs.names import quoted
from sunsize.inputs.source import Source
from sunsize.inputs.timed_rows import TITLE

_MOST_COLUMNS_READ = 40
_UNIT_HEADING = re.compile(r"units?|uom|unit.of.measure(ment)?|(usage|consumption|energy).units?|einheit|eenheid|unité")
_A_RATING = re.compile(r"(?:contract|capacity|peak|max|size|rating|connect|limit).*[km]w(?![-\w])|\d ?[km]w(?![-\w])")
_WATTS = re.compile(r'(?:[,;\t|:] ?| in )"?(?:W|[Ww]atts?)"?(?:[,;\t|]|\.?\s*$)')
_CURRENCY = re.compile(r"(?:[$€£¥¢]|(?<=\d\s)[^\W\d]{1,4}(?=/))(?:/[kM]Wh)?(?=\s?[-(\d]|\)?\s*$)", re.IGNORECASE)
_NUMBER_AND_UNIT = r"^([-+]?[0-9][0-9.,]*) ?([kKM]?[wW][hH]?)$"


def rows_of(source: Source, reading: Reading, heading_line: int | None = None) -> Rows:
    line = heading_line_of(source) if heading_line is None else heading_line
    unnamed = None if line else [""] * max(1, *map(len, source.first_rows))
    rows = Rows.of(source, line, unnamed)
    return with_decimal_mark(_with_units_apart(rows) if reading.is_energy else _with_currency_apart(rows), reading)


def _with_currency_apart(rows: Rows) -> Rows:
    """Cells such as "-$0.25" or "25,1 ct/kWh"."""
    for heading, first in rows.cells.iloc[0].items() if len(rows.cells) else ():
        if found := _CURRENCY.search(str(first)):
            numbers = rows.text(heading).str.replace(found[0], "", regex=False).str.replace(" ", "")
            rows = replace(
                rows, cells=rows.cells.assign(**{heading: numbers}), units=rows.units | {heading: found[0].lower()}
            )
    return rows


def _with_units_apart(rows: Rows) -> Rows:
    """Cells such as "0.25 kWh", if a column has the same unit throughout."""
    for heading, first in rows.cells.iloc[0].items() if len(rows.cells) else ():
        if found := re.match(_NUMBER_AND_UNIT, str(first).strip()):
            numbers = rows.text(heading).str.replace(rf"([0-9]) ?{found[2]}$", r"\1", regex=True)
            rows = replace(rows, cells=rows.cells.assign(**{heading: numbers}), units=rows.units | {heading: found[2]})
    return rows


def with_decimal_mark(rows: Rows, reading: Reading) -> Rows:
    hint = f"Set `decimal_mark: comma` or `point` {reading.owner}".rstrip() + "."
    return replace(rows, name=reading.name, decimal_mark=reading.keys.decimal_mark, decimal_hint=hint)


def named_columns(rows: Rows, reading: Reading) -> list[str]:
    headings = reading.headings_named("column", rows.headings)
    if len({unit_of(rows, heading) for heading in headings}) > 1 and reading.is_energy:
        raise reading.unclear(f"has {quoted(headings)} in different units", "`column` to columns of one unit")
    if headings:
        reading.facts["column"] = " + ".join(headings)
    return headings


def summed(rows: Rows, headings: list[str]) -> pd.Series:
    """A row that has any of the columns has no gap: peak and off-peak registers take turns."""
    return pd.concat([rows.numbers(heading, gaps=True) for heading in headings], axis=1).sum(axis=1, min_count=1)


def series_in(
    rows: Rows, stamps: Stamps, headings: list[str], groups: Sequence[Group], named: list[str], reading: Reading
) -> list[Series]:
    """A series for each column of numbers and group of rows. Of very many columns, only those that a key names."""
    told = [*named, *reading.headings_named("export_column", rows.headings, or_none=True)]
    numeric = [h for h in headings if h in told or (h not in groups[0].labelled_by and rows.holds_numbers(h))]
    if len(numeric) > _MOST_COLUMNS_READ and named:
        reading.warn(f"The file has {len(numeric):,} columns of numbers. All but the chosen were left out.")
        numeric = [heading for heading in numeric if heading in told]
    columns, errors = {}, []
    for heading in numeric:
        try:
            columns[heading] = rows.readings(heading).to_numpy()
        except UserError as error:
            if heading in told or (not named and (role_of(heading) != "other") == reading.is_energy):
                errors.append((heading not in told and not (role_of(heading) or unit_of(rows, heading)), error))
    is_labelled = any(role_of(heading) == "load" or unit_of(rows, heading) for heading in columns)
    for is_obscure, fault in errors:
        if not (is_obscure and is_labelled):
            raise fault
    series = []
    for group in groups:
        row_unit = _unit_of_rows(rows.where(group.rows), group)
        own = [
            Series(h, group, values[group.rows], stamps.where(group.rows), unit, reading.keys, rows.units.get(h, ""))
            for h, values in columns.items()
            for unit in [row_unit if row_unit and len(groups) > 1 else unit_of(rows, h)]
        ]
        series += _without_totals(own, reading)
    if words := sum(
        rows.words_in(heading).sum() for heading in columns if role_of(heading) != "other" or not reading.is_energy
    ):
        reading.warn(f"Cells with a word in place of a number were taken as gaps: {words:,}.")
    return series


def _without_totals(series: list[Series], reading: Reading) -> list[Series]:
    """The series of one group, less the rows that hold a total in any of them."""
    totals = np.zeros(len(series[0].values) if series else 0, bool)
    for each in series[:_MOST_COLUMNS_READ]:
        if each.column_role != "other" and not each.is_register:
            totals |= totals_among(each.values, each.stamps.times, each.step)
    if not totals.any():
        return series
    first = series[0].stamps.times[totals].min()
    reading.warn(
        f"Rows that hold the total of a period were passed over: {totals.sum():,}, the first on {first:%Y-%m-%d}."
    )
    rows = series[0].group.rows.copy()
    rows[rows] = ~totals
    group = replace(series[0].group, rows=rows)
    return [
        replace(each, group=group, values=each.values[~totals], stamps=each.stamps.where(~totals)) for each in series
    ]


def _unit_of_rows(rows: Rows, group: Group) -> str | None:
    return unit_named_in(" ".join(group.kinds)) or unit_named_in(" ".join(_unit_spellings(rows)))


def unit_of(rows: Rows, heading: str) -> str | None:
    return unit_named_in(heading) or unit_named_in(rows.units.get(heading, ""))


def _unit_spellings(rows: Rows) -> list[str]:
    """Those in a column of units, or in labels such as "Active import (kW)"."""
    heading = next((h for h in rows.headings if _UNIT_HEADING.fullmatch(h)), None)
    if heading is None and len(rows.cells):
        first = {h: str(cell).strip() for h, cell in rows.cells.iloc[0].items() if h != TITLE}
        is_label = re.compile("type|description|register|channel").search
        heading = next((h for h, c in first.items() if unit_named_in(c) and (is_label(h) or 1 < len(c) < 4)), None)
    return [] if heading is None else rows.text(heading).dropna().unique().tolist()


def unit_in_rows(rows: Rows, reading: Reading) -> str | None:
    spellings = _unit_spellings(rows) if reading.is_energy else []
    if spellings and all(role_of(spelling) == "other" for spelling in spellings):
        raise UserError(
            f"{reading.name} is in {listing(spellings)}, so it is not electric load. Download that instead."
        )
    units = {unit_named_in(spelling) for spelling in spellings if spelling}
    if len(units) > 1:
        raise UserError(f"{reading.name} mixes units: {listing(spellings)}. Keep the rows of one.")
    return units.pop() if units else None


def unit_in_preamble(preamble: list[str], reading: Reading) -> str | None:
    """A lone W may be part of an address, so it counts only as a cell of its own."""
    lines = [line for line in preamble if not _A_RATING.search(line.lower())]
    unit = unit_named_in(" ".join(lines).replace(" W ", " "))
    if reading.keys.unit or not unit or (unit == "W" and not any(_WATTS.search(line) for line in lines)):
        return None
    reading.warn(f"The unit, {unit}, was taken from the lines above the table. If it is wrong, set `unit`.")
    return unit
