"""One validated load from a file of any known format."""

import re
from pathlib import Path

import pandas as pd

from sunsize.config.loads import LoadKeys
from sunsize.errors import UserError
from sunsize.inputs.layout import heading_line_of
from sunsize.inputs.loads.building_stock import is_building_stock, read_building_stock
from sunsize.inputs.loads.checks import checked
from sunsize.inputs.loads.day_rows import is_day_rows, read_day_rows
from sunsize.inputs.loads.green_button import is_green_button, read_green_button
from sunsize.inputs.loads.nem12 import is_nem12, read_nem12
from sunsize.inputs.loads.openei import is_openei, read_openei
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.table import read_table
from sunsize.inputs.loads.undated import is_bare_column, read_bare_column
from sunsize.inputs.loads.whole_year import whole_year
from sunsize.inputs.source import Source, chosen_source, open_sources
from sunsize.timeline.calendar import annual_kwh
from sunsize.timeline.series import Load

SHARES = "holds shares of a year's energy, which add up to 1"
_FORMATS = {
    "green_button": (is_green_button, read_green_button),
    "nem12": (is_nem12, read_nem12),
    "openei": (is_openei, read_openei),
    "resstock": (is_building_stock, read_building_stock),
    "day_rows": (is_day_rows, read_day_rows),
    "column": (is_bare_column, read_bare_column),
}
_NOT_A_TABLE = re.compile(r"\s*(<|%PDF|[\[{]\s*[\"{\[]|.PNG)")
_GAS_OR_BILLS = re.compile(r"\btherms?\b|natural gas usage|\bccf\b|(electric|gas) billing", re.IGNORECASE)


def read_load(path: Path, keys: LoadKeys, owner: str = "") -> Load:
    table, reading = read_own_rows(path, keys, owner)
    if reading.is_shares and keys.annual_kwh is None:
        raise reading.unclear(SHARES, "`annual_kwh`")
    table = whole_year(table, reading.step, reading)
    if not table["load_kw"].any():
        raise UserError(f"{reading.name} holds no demand: every value is zero.")
    if keys.annual_kwh is not None:
        table *= keys.annual_kwh / annual_kwh(table["load_kw"])
    return Load(
        table,
        reading.typical,
        format=reading.format,
        warnings=tuple(reading.warnings),
        utc_offset_hours=reading.utc_offset_hours,
        place_known=reading.place_known,
    )


def read_own_rows(
    path: Path, keys: LoadKeys, owner: str = "", sources: list[Source] | None = None
) -> tuple[pd.DataFrame, Reading]:
    """The file as it is, in kW and standard time: a row for every step, with NaN in its gaps."""
    source = chosen_source(path, sources or open_sources(path), _may_be_load)
    source = Source(str(path), source.content)  # the name of a file in a utility's archive holds the account's number
    name = format_of(source)
    if name == "table" and _NOT_A_TABLE.match("".join(source.first_lines[:20])):
        raise UserError(f"{path} is not a load file in a known format. Give a table such as `time,load_kw`.")
    reading = Reading(source.name, keys, owner, format=name)
    read = _FORMATS[name][1] if name in _FORMATS else read_table
    return checked(read(source, reading), reading), reading


def format_of(source: Source) -> str:
    return next((name for name, (recognises, _) in _FORMATS.items() if recognises(source)), "table")


def _may_be_load(source: Source) -> bool:
    """Utilities pack gas, bills and notes beside the electricity."""
    if is_green_button(source):
        return bool(re.search(r"uom>\s*(72|38)\s*<", source.text)) and "IntervalReading" in source.text
    if format_of(source) != "table" or source.is_columnar:
        return True
    start = "\n".join(source.first_lines)
    line = heading_line_of(source)
    has_rows = (
        sum(len(cells) > 1 and any(cell[:1].isdigit() for cell in cells) for cells in source.first_rows[line:]) > 12
    )
    return has_rows and not (_NOT_A_TABLE.match(start) or _GAS_OR_BILLS.search("\n".join(source.first_lines[line:])))
