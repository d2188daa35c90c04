"""A short cut for large, clean tables: only the columns in use, parsed as numbers in one pass."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from sunsize.errors import UserError
from sunsize.file_size import check_table_size
from sunsize.inputs.dates import local_heading, time_headings, zone_heading
from sunsize.inputs.delimited import Rows
from sunsize.inputs.numbers import NO_VALUE
from sunsize.inputs.source import Source

Result = TypeVar("Result")

LEAST_BYTES = 2_000_000
_SAMPLE_LINES = 200
_TIME_PARTS = 4  # as many columns make up a stamp only as numbers: year, month, day, hour


def from_rows(
    source: Source, heading_line: int, in_use: Callable[[Rows], Iterable[str]], read: Callable[[Rows], Result]
) -> Result:
    """`read` of the rows. Whatever the short cut stumbles on is left to the general reader, to mend or to explain."""
    if len(source.content) >= LEAST_BYTES and not source.is_columnar and source.separator in ",\t|":
        with suppress(UserError, pa.ArrowException):
            return read(_typed_rows(source, heading_line, in_use))
    return read(Rows.of(source, heading_line))


def _typed_rows(source: Source, heading_line: int, in_use: Callable[[Rows], Iterable[str]]) -> Rows:
    content = source.content
    starts = [0, *(end.end() for end in islice(re.finditer(rb"\r\n?|\n", content), _SAMPLE_LINES))]
    sample = Rows.of(Source(source.name, content[: starts[-1]]), heading_line)
    times = time_headings(sample)
    types = dict.fromkeys(times, pa.float64() if len(times) >= _TIME_PARTS else pa.large_string())
    types |= dict.fromkeys(filter(None, [zone_heading(sample), local_heading(sample, times)]), pa.large_string())
    types |= dict.fromkeys(in_use(sample), pa.float64())
    first_line = int(sample.cells.index[0])
    lines = content.count(b"\n")
    check_table_size(source.name, lines, len(sample.headings))
    table = pyarrow.csv.read_csv(
        pa.BufferReader(pa.py_buffer(content)[starts[first_line - 1] :]),
        pyarrow.csv.ReadOptions(column_names=sample.headings, use_threads=False),
        pyarrow.csv.ParseOptions(delimiter=source.separator),
        pyarrow.csv.ConvertOptions(
            column_types=types,
            include_columns=[heading for heading in sample.headings if heading in types],
            null_values=[*NO_VALUE, *map(str.upper, NO_VALUE)],
        ),
    )
    if table.num_rows < lines - first_line and b'"' in content:
        raise pa.ArrowInvalid("a quote that is never closed may have swallowed rows")
    cells = table.to_pandas(split_blocks=True, self_destruct=True, use_threads=False)
    return replace(sample, cells=cells.set_axis(pd.RangeIndex(first_line, first_line + len(cells))))
