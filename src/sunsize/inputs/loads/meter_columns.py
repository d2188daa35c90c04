"""One file with a column for each meter."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import pandas as pd

from sunsize.config.loads import LoadKeys
from sunsize.inputs.dates import NoStamps, time_headings
from sunsize.inputs.delimited import Rows, plain_heading
from sunsize.inputs.layout import heading_line_of, is_date
from sunsize.inputs.loads.read import format_of
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.names import matching
from sunsize.inputs.source import SPACES, Source, open_sources

_LEAST_DATED_ROWS = 24
_MANY_COLUMNS = 10


def meter_columns(source: Source) -> list[str]:
    """The headings beside the time, as the file spells them. Empty if the file is no time series."""
    if not source.is_columnar and sum(any(map(is_date, cells[:3])) for cells in source.first_rows) < _LEAST_DATED_ROWS:
        return []
    line = heading_line_of(source)
    if not line:
        return []
    rows = Rows.of(source, line)
    try:
        times = time_headings(rows)
    except NoStamps:
        return []
    spelled = {plain_heading(heading): heading for heading in source.first_rows[line - 1]}
    if "name" in spelled or any(heading.endswith("_label") for heading in spelled):  # a table of cases, with a date
        return []
    # A meter without a reading is kept, so that it shows as a failed row.
    meters = [h for h in rows.headings if h not in times and (rows.holds_numbers(h) or rows.cells[h].isna().all())]
    return [spelled.get(heading, heading) for heading in meters if not heading.startswith("__index_level_")]


@dataclass(frozen=True)
class _WideTable:
    name: str
    above: list[str]  # the lines above the headings
    separator: str
    cells: pd.DataFrame  # with a row for every line under the headings
    shared: list[str]  # the headings of the time, and of any words


def own_columns(path: Path, keys: LoadKeys) -> list[Source] | None:
    """A file of many meters, cut down to the columns that `keys` name, so that a batch of rows parses it only once.

    None for any other file, which is read whole.
    """
    if not keys.column or keys.meter or keys.export_meter:
        return None
    status = path.stat()
    table = _wide_table(path.resolve(), str(path), (status.st_size, status.st_mtime_ns))
    if table is None:
        return None
    reading = Reading("", keys, "")
    names = [*reading.columns, *reading.export_columns]
    found = [matching(name, list(table.cells)) for name in names if name.lower() != "none"]
    if any(len(headings) != 1 for headings in found):
        return None  # the reader of the whole file says what it has
    kept = {*table.shared, *(headings[0] for headings in found)}
    cells = table.cells[[heading for heading in table.cells if heading in kept]]
    text = cells.to_csv(sep=table.separator, index=False, lineterminator="\n")
    return [Source(table.name, "\n".join([*table.above, text]).encode())]


@lru_cache(maxsize=1)
def _wide_table(path: Path, name: str, _stamp: tuple[int, int]) -> _WideTable | None:
    source, *others = open_sources(name)
    if others or source.separator == SPACES or max(map(len, source.first_rows)) < _MANY_COLUMNS:
        return None
    if format_of(source) != "table" or not (line := heading_line_of(source)):
        return None
    rows = Rows.of(source, line)
    try:
        times = time_headings(rows)
    except NoStamps:
        return None
    words = [h for h in rows.headings if h not in times and not rows.holds_numbers(h) and rows.cells[h].notna().any()]
    if len(words) > _MANY_COLUMNS:  # such as tables side by side, each with its own dates
        return None
    if source.is_columnar:
        return _WideTable(name, [], ",", rows.cells, [*times, *words])
    cells = rows.cells.reindex(range(line + 1, rows.cells.index[-1] + 1))  # so that an error names the right line
    for heading, unit in rows.units.items():
        cells.loc[line + 1, heading] = unit
    return _WideTable(name, source.first_lines[: line - 1], source.separator, cells, [*times, *words])
