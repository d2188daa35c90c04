"""Numbers as people write them."""

import re
from typing import Literal
from unicodedata import normalize

import numpy as np
import pandas as pd
import pyarrow as pa

DecimalMark = Literal["point", "comma"]

NO_VALUE = [
    "",
    "-",
    "--",
    "---",
    "–",
    "—",
    "?",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "missing",
    "no data",
]
_PLAIN = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_WRITTEN = re.compile(r"[-+−]?[.,]?\d[\d.,' \u00a0\u202f]*(?:[eE][-+]?\d+)?")
_ACCOUNTANTS_MINUS = r"^\(([0-9][0-9.,]*)\)$|^([0-9][0-9.,]*)-$"
_GROUPING_SPACE = "([0-9])[ '\u2019]([0-9]{3})"


class AmbiguousNumbers(ValueError):
    """Every comma of a column could be a decimal mark or part thousands."""


def is_number(cell: str) -> bool:
    return bool(_WRITTEN.fullmatch(cell))


def number_in(cell: str) -> float:
    """A lone number, such as a latitude in a file's first lines."""
    number = float((cell if cell.isascii() else normalize("NFKC", cell)).replace(",", ".").replace("−", "-"))
    if not np.isfinite(number):
        raise ValueError(f"{cell} is not a number")
    return number


def parse_numbers(cells: pd.Series, separator: str, decimal_mark: DecimalMark | None = None) -> pd.Series:
    """NaN where a cell holds no finite number. One decimal mark holds for the whole column."""
    numbers = None
    if decimal_mark != "comma" and separator != ";":  # with semicolons, 1.234 may be over a thousand
        numbers = _plain(cells)
    if numbers is None:
        cells = cells.str.strip()
        if not cells.dropna().str.isascii().all():
            cells = cells.str.normalize("NFKC").str.replace("−", "-")
        cells = cells.str.replace(_GROUPING_SPACE, r"\1\2", regex=True).str.replace(
            _GROUPING_SPACE, r"\1\2", regex=True
        )
        cells = cells.str.replace(_ACCOUNTANTS_MINUS, r"-\1\2", regex=True)
        written = cells[cells.str.fullmatch(r"[-+0-9.,eE]*[0-9][.,]?")]
        decimal, thousands = ",." if (decimal_mark or _decimal_mark(written, separator)) == "comma" else ".,"
        cells = cells.mask(_grouped(cells, thousands), cells.str.replace(thousands, ""))
        cells = cells.mask(cells.str.contains(thousands, regex=False)).str.replace(decimal, ".")
        numbers = _plain(cells.where(cells.str.fullmatch(_PLAIN)).str.lstrip("+"))
    assert numbers is not None, "only plain numbers are left"
    return numbers.where(np.isfinite(numbers))


def _plain(cells: pd.Series) -> pd.Series | None:
    try:
        return pd.Series(pa.array(cells).cast(pa.float64()).to_numpy(zero_copy_only=False), cells.index)
    except pa.ArrowInvalid:
        return None


def _grouped(cells: pd.Series, mark: str) -> pd.Series:
    """Whether `mark` stands where it could part thousands."""
    return cells.str.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+(?:[^0-9{mark}][0-9]*)?")


def _decimal_mark(cells: pd.Series, separator: str) -> DecimalMark:
    with_comma, with_point = (cells[cells.str.contains(mark, regex=False)] for mark in ",.")
    surely_comma, surely_point = (~_grouped(with_comma, ",")).sum(), (~_grouped(with_point, ".")).sum()
    if surely_comma or surely_point:
        return "comma" if surely_comma > surely_point else "point"
    # Left are numbers such as 1,234. Beside 987 or 1,234,567, that is over a thousand.
    marked = with_comma if len(with_comma) else with_point
    passes_thousand = cells.str.fullmatch("-?[0-9]{3}").any() and marked.str.match("-?1[.,]").any()
    parts_thousands = passes_thousand or (marked.str.count("[.,]") > 1).any()
    if with_comma.empty:
        return "comma" if parts_thousands and separator == ";" else "point"
    if parts_thousands:
        return "point"
    if separator == ";":
        return "comma"
    raise AmbiguousNumbers
