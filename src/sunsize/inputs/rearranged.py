"""Text that lays time out in another way, rewritten with a row for each time."""

import csv
import io
import re
from dataclasses import replace

from sunsize.file_size import check_table_size
from sunsize.inputs.layout import heading_line_of, is_date
from sunsize.inputs.source import SPACES, Origin, Source

_MANY_DATES = 6
_MOST_ROWS_A_DAY = 3000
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
    if other := _upright(source) or _dated_by_titles(source):
        return other, []
    return _past_summary(source)


def _upright(source: Source) -> Source | None:
    """Times or dates as headings: each cell below becomes a row, with the labels of its line."""
    line = source.first_line_where(lambda cells: sum(map(is_date, cells[:50])) > max(_MANY_DATES, len(cells[:50]) / 2))
    if line is None or source.separator == SPACES:
        return None
    check_table_size(source.name, source.text.count(source.separator), 1)
    lines = source.text.split("\n")
    headings, *rows = csv.reader(lines[line - 1 :], delimiter=source.separator, skipinitialspace=True)
    dated = [position for position, heading in enumerate(headings) if is_date(heading.strip())]
    text = io.StringIO("".join(f"{above}\n" for above in lines[: line - 1]), newline="")
    text.seek(0, io.SEEK_END)
    writer = csv.writer(text, delimiter=source.separator, lineterminator="\n")
    writer.writerow([*headings[: dated[0]], "date", "value"])
    rows = [row for row in rows if len(row) > dated[0]]
    writer.writerows([*row[: dated[0]], headings[i], row[i] if i < len(row) else ""] for i in dated for row in rows)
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
