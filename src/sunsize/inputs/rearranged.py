"""Text that lays time out in another way, rewritten with a row for each time."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

from sunsize.file_size import check_table_size
from sunsize.inputs.layout import heading_line_of, is_date
from sunsize.inputs.source import SPACES, Origin, Source, cells_of

_MANY_DATES = 6
_MOST_ROWS_A_DAY = 3000
_NUMBERED = re.compile(r"\D*(\d{1,3})\D*")
_COLUMNS_IN_DAY = (24, 25, 48, 50, 96, 100)
_CLOCK = r"\d\d?[:h]\d\d"
_STARTS_WITH_CLOCK = re.compile(rf"[\s,;|\"]*(?={_CLOCK})")
_CLOCK_CELL = re.compile(rf"[,;\t|]\s*\"?{_CLOCK}")
_DATE = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d)(?!\d)"
    r"|\d\d?\.?[ -](?:de )?[^\W\d_]{3,10}\.?[ -](?:de )?\d{4}|[^\W\d_]{3,10}\.? \d\d?,? \d{4}"
)
_TIME_OF_DAY = re.compile(r"(?<![\d:+-])(?!0?0:00|23:59|12:00(?::00)? ?[aA])\d\d?:\d\d")
_RUN_OF_TIMES = re.compile(r"(?:^.{0,200}\d:\d\d.*\n){24}", re.MULTILINE)


def with_a_row_for_each_time(source: Source) -> tuple[Source, list[str]]:
    """The source, and a warning if a part of it was passed over."""
    if source.is_columnar:
        return source, []
    if other := _upright(source) or _numbered_across(source) or _dated_by_titles(source):
        return other, []
    return _past_summary(source)


def _upright(source: Source) -> Source | None:
    """Times or dates as headings: each cell below becomes a row, with the labels of its line."""
    line = source.first_line_where(lambda cells: sum(map(is_date, cells[:50])) > max(_MANY_DATES, len(cells[:50]) / 2))
    if line is None or source.separator == SPACES:
        return None
    headings, rows = _cells_from(source, line)
    dated = [position for position, heading in enumerate(headings) if is_date(heading.strip())]
    rows = [row for row in rows if len(row) > dated[0]]
    long = ([*row[: dated[0]], headings[i], row[i] if i < len(row) else ""] for i in dated for row in rows)
    return _rewritten(source, line, [*headings[: dated[0]], "date", "value"], long)


def _numbered_across(source: Source) -> Source | None:
    """A row for each day, under headings that count its periods in any words, with more for a day of 25 hours."""
    line = heading_line_of(source)
    numbered = [_NUMBERED.fullmatch(heading) for heading in source.first_rows[line - 1]] if line else []
    counts = [(position, int(found[1])) for position, found in enumerate(numbered) if found]
    if len(counts) not in _COLUMNS_IN_DAY or [count for _, count in counts] != list(range(1, len(counts) + 1)):
        return None
    first, last = counts[0][0], counts[-1][0]
    if not first or source.separator == SPACES or any(map(_TIME_OF_DAY.search, source.first_lines[line : line + 5])):
        return None
    if not any(is_date(cell) for cells in source.first_rows[line : line + 2] for cell in cells[:first]):
        return None
    headings, rows = _cells_from(source, line)
    unit = re.search(r"[km]?wh?\b", headings[first].lower())
    days = ((row[:first], cells_of("\t".join(row[first : last + 1]), "\t")) for row in rows)
    long = ([*about, str(period), value] for about, values in days for period, value in enumerate(values, start=1))
    return _rewritten(source, line, [*headings[:first], "period", f"value {unit[0] if unit else ''}"], long)


def _cells_from(source: Source, line: int) -> tuple[list[str], list[list[str]]]:
    check_table_size(source.name, source.text.count(source.separator), 1)
    headings, *rows = csv.reader(source.text.split("\n")[line - 1 :], delimiter=source.separator, skipinitialspace=True)
    return headings, rows


def _rewritten(source: Source, line: int, headings: list[str], rows: Iterable[list[str]]) -> Source:
    text = io.StringIO()
    text.writelines(f"{above}\n" for above in source.first_lines[: line - 1])
    csv.writer(text, delimiter=source.separator, lineterminator="\n").writerows(chain([headings], rows))
    return Source(f"{source.name}, with its columns as rows", text.getvalue().encode())


def _dated_by_titles(source: Source) -> Source | None:
    """Rows that give only a time of day take the date of the title above them."""
    first = [line for line in source.first_lines if line.strip()]
    timed = [line for line in first if _STARTS_WITH_CLOCK.match(line)]
    if len(timed) <= len(first) / 2 or any(map(_DATE.search, timed)):
        return None
    lines, date, titles = source.text.split("\n"), "", 0
    for position, line in enumerate(lines):
        if start := _STARTS_WITH_CLOCK.match(line):
            lines[position] = f"{start[0]}{date} {line[start.end() :]}"
        elif found := _DATE.search(line[:200]):
            if _CLOCK_CELL.search(line):  # a row of data, in a table that gives each date once
                return None
            lines[position], date, titles = "", found[0].replace(",", ""), titles + 1
    return replace(source, content="\n".join(lines).encode()) if titles > len(lines) / _MOST_ROWS_A_DAY else None


def _past_summary(source: Source) -> tuple[Source, list[str]]:
    """A table of days or months may stand above the readings."""
    line = heading_line_of(source)
    rows = [text for text in source.first_lines[line:] if re.search(r"\d", text)][:3]
    if any(map(_TIME_OF_DAY.search, rows)) or not (run := _RUN_OF_TIMES.search(source.text)):
        return source, []
    above = source.text[: run.start()].split("\n")[:-1]
    last_row = max((n for n, text in enumerate(above, start=1) if re.match(r"\W*\d|.*\d[\W]*$", text)), default=0)
    if last_row <= line or not re.search(r"[^\W\d]", "".join(above[last_row:])) or not _TIME_OF_DAY.search(run[0]):
        return source, []
    rest = "\n".join([*above[last_row:], source.text[run.start() :]])
    note = f"The first {last_row:,} lines hold another table, without times of day, and were passed over."
    return Source(source.name, rest.encode(), (Origin(1, source.name, last_row + 1),)), [note]
