"""The table behind `cases_from`, as people save it. Planning reads it, so an ordinary table imports no pandas."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from unicodedata import normalize

import yaml

from sunsize.config.yaml_file import parse_yaml
from sunsize.errors import UserError
from sunsize.file_size import MOST_TABLE_CASES, check_size
from sunsize.inputs.columnar import columnar_table
from sunsize.inputs.source import Source, open_source

NAME, LABEL_END = "name", "_label"
_LINES_ABOVE_HEADINGS = 30
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_MARKED = re.compile(r"[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.234 or 1,234
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|totaal|totale|average|mean):?", re.IGNORECASE)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff")) | {0xA0: " ", 0x202F: " "}

Line = tuple[int, list[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class TableRow:
    line: int
    cells: dict[str, str]  # by heading, without the empty ones
    fault: str = ""


@dataclass(frozen=True)
class CaseTable:
    headings: list[str]
    rows: list[TableRow]
    decimal_mark: str = "."  # empty if the table does not show it
    is_meter_file: bool = False  # a column for each meter, which became a row for each

    def value(self, heading: str, cell: str) -> object:
        """A cell as a config would hold it: a number, true or false, a list or group in brackets, or text."""
        if cell[0] in "[{":
            try:
                return parse_yaml(cell, f"`{heading}`")
            except yaml.YAMLError:
                return cell  # such as the file "[2023] usage.csv"
        if cell.lower() in ("true", "false"):
            return cell.lower() == "true"
        digits = _digits(cell)
        if not _MARKED.fullmatch(digits) or re.fullmatch(r"0\d+", digits):  # 007 is a meter's name
            return cell
        if not self.decimal_mark and _EITHER_WAY.fullmatch(digits):
            raise UserError(
                f'`{heading}` is "{cell}", whose mark could be a decimal mark or part thousands. '
                "Write it without a thousands mark, or with a fourth decimal."
            )
        decimal = _mark_shown_by(digits) or self.decimal_mark
        thousands = "." if decimal == "," else ","
        if thousands in digits and not re.fullmatch(rf"[-+]?\d{{1,3}}(?:[{thousands}]\d{{3}})+(?:[.,]\d+)?", digits):
            return cell
        digits = digits.replace(thousands, "").replace(",", ".")
        if not _PLAIN.fullmatch(digits):
            return cell
        return int(digits) if digits.lstrip("+-").isdigit() and len(digits) < 100 else float(digits)


def is_key(heading: str) -> bool:
    return heading != NAME and not heading.endswith(LABEL_END)


def read_case_table(path: str, is_known: Callable[[str], bool]) -> CaseTable:
    """`is_known` tells whether a dotted heading starts with a key of the scenario."""

    def known(cells: list[str]) -> int:
        return sum(not is_key(heading) or is_known(heading) for heading in map(_heading, cells))

    source = open_source(path, lambda sheet: any(map(known, sheet.first_rows[:_LINES_ABOVE_HEADINGS])))
    if not any("." in cell and known([cell]) for cells in source.first_rows[:_LINES_ABOVE_HEADINGS] for cell in cells):
        from sunsize.inputs.loads.meter_columns import meter_columns

        if meters := meter_columns(source):
            own = {"load.path": path, "load.export_column": "none"}  # the next column is a neighbour, not exports
            rows = [TableRow(0, {NAME: meter, "load.column": meter} | own) for meter in meters]
            return CaseTable([NAME, "load.column", *own], rows, is_meter_file=True)

    separator = max(
        (source.separator.strip(" ") or ",") + "\t;,|",
        key=lambda mark: max(known(_cells(line, mark)) for line in source.first_lines[:_LINES_ABOVE_HEADINGS]),
    )
    lines = list(_columnar_lines(source) if source.is_columnar else _text_lines(source, separator))
    top = max(lines[:_LINES_ABOVE_HEADINGS], key=lambda line: known(line[1]), default=(0, []))
    if not known(top[1]):
        raise UserError(f"{path} has no row of headings such as `name,load.path,pv.tilt_deg`. Add one.")
    headings = list(map(_heading, top[1]))
    if repeated := [heading for heading in headings if heading and headings.count(heading) > 1]:
        raise UserError(f"{path}, line {top[0]} has the heading `{repeated[0]}` twice. Remove one of the columns.")
    below = [line for line in lines if line[0] > top[0] and list(map(_heading, line[1])) != headings]
    rows = [_row(path, line, headings) for line in _without_notes(below, len(headings))]
    check_size(path, len(rows), MOST_TABLE_CASES, "rows")
    if not rows:
        raise UserError(f"{path} has no rows under its headings.")
    mark = "." if source.is_columnar else _decimal_mark(rows, separator)
    return CaseTable(list(filter(None, headings)), rows, mark)


def _heading(cell: str) -> str:
    return "_".join(normalize("NFKC", cell).lower().split())


def _cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _text_lines(source: Source, separator: str) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(source.text.translate(_INVISIBLE)), delimiter=separator, skipinitialspace=True)
    start, count = 1, 0
    try:
        for row in reader:
            cells = [cell.strip(" \t\n\x1a\0") for cell in row]
            if any("\n" in cell and cell.count(separator) >= max(len(cells) - 1, 2) for cell in cells):
                raise csv.Error("a quote is never closed")
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                count += 1
                check_size(source.name, count - _LINES_ABOVE_HEADINGS, MOST_TABLE_CASES, "rows")
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise UserError(f"{source.name}, line {start} cannot be read: {error}. Mend that line.") from None


def _columnar_lines(source: Source) -> Iterator[Line]:
    table = columnar_table(source.name, source.content)
    check_size(source.name, table.num_rows, MOST_TABLE_CASES, "rows")
    names = [name for name in table.column_names if not name.startswith("__index_level_")]
    yield 1, names
    for line, row in enumerate(table.select(names).to_pylist(), start=2):
        yield line, [_columnar_cell(value) for value in row.values()]


def _columnar_cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer():  # a column of whole numbers with an empty cell
        value = int(value)
    return "" if value is None or value != value else str(value).strip()


def _without_notes(lines: list[Line], width: int) -> list[Line]:
    """Less comments, a last row of totals, and lone cells that an empty line parts from the table's end."""
    lines = [(line, cells) for line, cells in lines if not (len(cells) == 1 and re.match(r"#(?!\d)|```", cells[0]))]
    end = len(lines)
    while width > 1 and end > 1 and len(lines[end - 1][1]) == 1:
        end -= 1
    end = next((i for i in range(max(end, 1), len(lines)) if lines[i][0] > lines[i - 1][0] + 1), len(lines))
    return lines[: end - 1] if end > 1 and _TOTAL.fullmatch(lines[end - 1][1][0]) else lines[:end]


def _row(path: str, line: Line, headings: list[str]) -> TableRow:
    number, cells = line
    if stray := [cell for heading, cell in zip(headings, cells, strict=False) if cell and not heading]:
        raise UserError(f'{path}, line {number} has "{stray[0][:40]}" in a column without a heading. Give it one.')
    fault = "It has more cells than there are headings. Put a cell that holds a comma in quotes."
    given = {heading: cell for heading, cell in zip(headings, cells, strict=False) if cell}
    return TableRow(number, given, fault if len(cells) > len(headings) else "")


def _digits(cell: str) -> str:
    if not cell.isascii():
        cell = normalize("NFKC", cell).replace("−", "-")
    return re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", "", cell)


def _mark_shown_by(digits: str) -> str:
    """The decimal mark of a number, where it can be only one."""
    marks = re.findall("[.,]", digits)
    if not marks or _EITHER_WAY.fullmatch(digits):
        return ""
    return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]


def _decimal_mark(rows: list[TableRow], separator: str) -> str:
    cells = {_digits(cell) for row in rows for heading, cell in row.cells.items() if is_key(heading)}
    numbers = list(filter(_MARKED.fullmatch, cells))
    shown = set(map(_mark_shown_by, numbers)) - {""}
    if len(shown) == 1:
        return shown.pop()
    return "" if separator == ";" or any("," in number for number in numbers) else "."
