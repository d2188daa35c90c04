"""Finding the table among a file's titles, preamble and notes."""

import re

from sunsize.inputs.numbers import is_number
from sunsize.inputs.source import Source

# The start of a cell that holds a date. Also for pyarrow's regular expressions, so without look-arounds.
DATE_START = (
    r"(?:\d\d?:\d\d(?::\d\d)?(?: ?[aApP][mM])?,? )?"
    r"(?:\pL{2,10}\.?,? )?(?:\d{4}(?:[-/.]|\pL\pL?) ?\d\d?(?:[-/.]|\pL\pL?) ?\d"
    r"|\d\d?[-/.] ?\d\d?[-/.] ?\d\d|\d\d?/\d\d? +\d\d?:"
    r"|\d\d?(?:st|nd|rd|th|\.)?[- /]?\pL{3,10}\.?[- /,]*\d\d(?:\d\d)?(?:\D|$)"
    r"|\pL{3,10}\.?[- ]\d\d?(?:st|nd|rd|th)?,?[- ]\d\d"
    r"|(?:19|20)\d\d[01]\d[0-3]\d[tT :_]\d)"
)
TIME_WORD = re.compile(
    r"time|date|stamp|period|interval|epoch|\b(?:start|end|from|to|day|hour|utc|gmt|ts|dt|von|bis|tag|data|ora|hora"
    r"|heure|jour|dato|tid)\b|zeit|datum|fecha|tijd|horodat"
)
_DATE = re.compile(DATE_START.replace(r"\pL", r"[^\W\d_]"))
_UNIT = re.compile(
    r"[(\[].*[)\]]|-|units?|[km]?wh?|[k]?wh?/m\^?[2²]|m/s|°?c|deg ?c|%|mbar|hpa|degrees?|(?:ohms?|Ω)/km"
    r"|[$€£]|\S{1,4}/[km]wh",
    re.IGNORECASE,
)


def is_date(cell: str) -> bool:
    return bool(_DATE.match(cell))


def is_units_row(cells: list[str]) -> bool:
    return any(_UNIT.fullmatch(cell) for cell in cells) and not any(is_number(c) or is_date(c) for c in cells)


def heading_line_of(source: Source) -> int:
    """The line of the headings above the first row of data, or 0 if there are none."""
    if source.is_columnar:
        return 1
    rows = [(line, cells) for line, cells in enumerate(source.first_rows, start=1) if cells]
    first = _first_data_row([cells for _, cells in rows])
    if first is None:
        return next((line for line, cells in rows if len(cells) > 1 and not any(map(is_date, cells))), 0)
    above = [(line, cells) for line, cells in rows[:first] if len(cells) > 1][-2:]
    if len(above) == 2 and is_units_row(above[1][1]) and above[0][0] + 1 == above[1][0]:
        names_time = [any(TIME_WORD.search(cell.lower()) for cell in cells) for _, cells in above]
        if names_time[0] or not names_time[1]:
            above.pop()
    elif len(above) == 2 and _is_damaged_row(above[1][1], above[0][1], rows[first][1]):
        above.pop()
    return above[-1][0] if above and not any(map(is_date, above[-1][1])) else 0


def preamble_of(source: Source, heading_line: int) -> list[str]:
    return [] if source.is_columnar else source.first_lines[: max(heading_line - 1, 0)]


def _is_damaged_row(cells: list[str], previous: list[str], following: list[str]) -> bool:
    """Whether `cells` are the first row of data with a bad date, under the headings `previous`."""
    has_headings = len(previous) >= len(following) and not any(is_number(c) or is_date(c) for c in previous)
    return has_headings and any(is_number(cell) and not cell.isdigit() for cell in cells)


def _first_data_row(rows: list[list[str]]) -> int | None:
    """The start of the first of the longest runs of rows that have a date, or else a number, in the same column."""
    for holds in (is_date, is_number):
        columns = [next((i for i, cell in enumerate(cells) if holds(cell)), None) for cells in rows]
        starts = [i for i, column in enumerate(columns) if column is not None and columns[i - 1 : i] != [column]]
        runs = {}
        for start in starts:
            end = next((i for i in range(start, len(rows)) if columns[i] != columns[start]), len(rows))
            # A preamble has dates too, but seldom with a number beside them.
            if any(len(cells) > 1 and any(is_number(c) and not is_date(c) for c in cells) for cells in rows[start:end]):
                runs[start] = end - start
        if runs and (max(runs.values()) > 2 or len(rows) - max(runs) <= 4):
            longest = max(runs, key=lambda start: (runs[start], start))
            alike = (s for s in runs if columns[s] == columns[longest] and len(rows[s]) == len(rows[longest]))
            return next(s for s in alike if s == longest or holds is is_date or runs[s] > 20)
    return None
