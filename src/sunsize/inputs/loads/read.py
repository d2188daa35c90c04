"""One validated load from a file of any known format."""

import re
from collections.abc import Sequence
from dataclasses import replace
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
from sunsize.inputs.loads.part_year import Shape, filled_from
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.several import Part, end_to_end, merged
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


def read_load(
    path: Path | Sequence[Path],
    keys: LoadKeys,
    owner: str = "",
    shape: Shape | None = None,
    sources: list[Source] | None = None,
) -> Load:
    """`shape` is what `fill_from` names, and `sources` stand for what the file holds."""
    table, reading = read_own_rows(path, keys, owner, sources)
    if shape:
        table = filled_from(shape, table, reading)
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
        estimated_from=reading.estimated_from,
    )


def read_own_rows(
    path: Path | Sequence[Path], keys: LoadKeys, owner: str = "", sources: list[Source] | None = None
) -> tuple[pd.DataFrame, Reading]:
    """The file as it is, in kW and standard time: a row for every step, with NaN in its gaps."""
    table, reading = read_files([path] if isinstance(path, Path) else path, Reading("", keys, owner), sources)
    return checked(table, reading), reading


def read_files(paths: Sequence[Path], how: Reading, sources: list[Source] | None = None) -> Part:
    """One table of all the files, not yet checked. Each is read with a copy of `how`."""
    found = [load_sources(path, sources or open_sources(path)) for path in paths]
    table, reading = merged([_read(each, how) for each in end_to_end([s for own, _ in found for s in own], format_of)])
    if left_out := sum(count for _, count in found):
        reading.warn(f"Files or sheets with other figures, such as gas or bills, were passed over: {left_out}.")
    return table, reading


def load_sources(path: Path, sources: list[Source]) -> tuple[list[Source], int]:
    """Those in a file that may be loads, and how many others with figures it holds."""
    chosen = sources if len(sources) == 1 else list(filter(_may_be_load, sources))
    others = sum(source not in chosen and bool(re.search(r"\d[.,]\d", source.text[:20_000])) for source in sources)
    if len(chosen) < 2:
        source = chosen_source(path, sources, _may_be_load)
        chosen = [Source(str(path), source.content)]  # the name of a file in a utility's archive holds the account's
    return chosen, others


def _read(source: Source, how: Reading) -> Part:
    name = format_of(source)
    if name == "table" and _NOT_A_TABLE.match("".join(source.first_lines[:20])):
        raise UserError(
            f"{source.name} is not a {how.kind} file in a known format. Give a table such as {how.example}."
        )
    reading = replace(how, name=source.name, format=name, facts={}, series=[], warnings=[])
    if name not in ("table", "day_rows", "column"):
        reading.ignores("export_column", "export_meter", "register")
    if name != "table":
        reading.ignores("blank")
    with source.naming_files():
        return (_FORMATS[name][1] if name in _FORMATS else read_table)(source, reading), reading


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
