"""Tables of text, Parquet or Feather, read so that an error can name its line."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from sunsize.errors import UserError, suggest
from sunsize.file_size import check_table_size
from sunsize.inputs.columnar import columnar_table
from sunsize.inputs.layout import is_date, is_units_row
from sunsize.inputs.numbers import NO_VALUE, AmbiguousNumbers, DecimalMark, is_number, parse_numbers
from sunsize.inputs.source import SPACES, SPACES_BETWEEN_CELLS, Source

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
LINES_IN_TABLE = 10**8  # the index counts on by this much for each further table that is set below the first
_NARROW = 20
_CODE = re.compile(r"\d+(?:\.\d\d?){2,}")  # such as a meter's 1.8.0
_SUMMARY = r"(?:grand )?(?:totals?|sum|summe|gesamt|totaal|totale|average|mean)\b"


@dataclass(frozen=True)
class Rows:
    """The rows under a heading. Headings are in lower case, and the index is the line in the file."""

    name: str | Path
    cells: pd.DataFrame
    separator: str = ","
    units: dict[str, str] = field(default_factory=dict)  # from a row of units under the headings
    decimal_mark: DecimalMark | None = None
    decimal_hint: str = "Save the numbers with a decimal point and without thousands marks."

    @classmethod
    def of(
        cls,
        source: Source,
        heading_line: int = 1,
        headings: Sequence[str] | None = None,
        last_line: int | None = None,
        example: str = "time,load_kw",
    ) -> "Rows":
        """`headings` names the columns of a file that has none. Its data then start after `heading_line`."""
        if source.is_columnar:
            return cls(source.name, _columnar_cells(source))
        above, below = source.first_rows[:heading_line], source.first_rows[heading_line:]
        names = _unique(headings or (above[-1] if 0 < heading_line == len(above) else []))
        if not names and not heading_line:
            raise UserError(f"{source.name} has no row of headings above a table. Add one, such as `{example}`.")
        if not names:
            raise UserError(f"{source.name}, line {heading_line} must hold the headings. The file may be cut off.")
        units = {}
        if headings is None and below and is_units_row(below[0]):
            units, heading_line = dict(zip(names, map(str.lower, below[0]), strict=False)), heading_line + 1
        cells = _text_cells(source, heading_line, len(names)).loc[:last_line]
        if headings is None and len(names) <= _NARROW:  # some TMY3 files lack their last headings
            _refuse_numbers_without_heading(source.name, cells, len(names))
        cells = cells.iloc[:, : len(names)].set_axis(names, axis=1)
        return cls(source.name, _without_empty_rows_and_headings(cells), source.separator, units)

    @property
    def headings(self) -> list[str]:
        return list(self.cells.columns)

    def where(self, keep: pd.Series | np.ndarray) -> "Rows":
        return replace(self, cells=self.cells[keep])

    def text(self, heading: str) -> pd.Series:
        return self._column(heading).astype("str").str.strip()

    def holds_numbers(self, heading: str) -> bool:
        cells = self.cells[heading].dropna()
        if pd.api.types.is_numeric_dtype(cells):
            return len(cells) > 0
        sample = cells.iloc[:: len(cells) // 100 + 1].str.strip()
        numbers = sum(is_number(cell) and not (_CODE.fullmatch(cell) or is_date(cell)) for cell in sample)
        return 5 * numbers > len(sample)  # a home that joined late has mostly "NA"

    def words_in(self, heading: str) -> pd.Series:
        """Which cells hold a word, such as "unavailable" in any language, in place of a number."""
        if pd.api.types.is_numeric_dtype(self._column(heading)):
            return pd.Series(False, self.cells.index)
        text = self.text(heading).fillna("")
        is_word = ~text.str.contains("[0-9]" if text.str.isascii().all() else r"\pN")  # which is slow to compile
        return is_word & ~text.str.lower().isin(NO_VALUE) if is_word.any() else is_word

    def readings(self, heading: str) -> pd.Series:
        """The numbers, with NaN for every cell that has no digit."""
        return replace(self, cells=self._column(heading).mask(self.words_in(heading)).to_frame()).numbers(heading, True)

    def numbers(self, heading: str, gaps: bool = False) -> pd.Series:
        """With `gaps`, a cell that is empty or says that it has no value gives NaN. Other words are mistakes."""
        column = self._column(heading)
        if pd.api.types.is_numeric_dtype(column):
            numbers = column.astype(float)
            if gaps and not np.isinf(numbers.to_numpy()).any():
                return numbers
            numbers = numbers.replace([np.inf, -np.inf], np.nan)
        else:
            try:
                numbers = parse_numbers(column.astype("str"), self.separator, self.decimal_mark)
            except AmbiguousNumbers:
                line = self.text(heading).str.contains(",").idxmax()
                raise UserError(
                    f'{self.name}, line {line % LINES_IN_TABLE}: the comma in "{self.text(heading)[line]}" could be a '
                    f"decimal mark or part thousands. {self.decimal_hint}"
                ) from None
        unread = numbers.isna()
        if gaps:
            unread &= column.notna()
            if unread.any():
                unread[unread] = ~column[unread].astype("str").str.strip().str.lower().isin(NO_VALUE)
        if unread.any():
            raise self.mistake(heading, unread.idxmax(), "a number")
        return numbers

    def understood(self, heading: str, parsed: pd.Series, expected: str) -> pd.Series:
        """`parsed`, unless some cell of the column gave no value."""
        if parsed.isna().any():
            raise self.mistake(heading, parsed.isna().idxmax(), expected)
        return parsed

    def mistake(self, heading: str, line: int, expected: str) -> UserError:
        cell = self.text(heading)[line]
        cut = "The file looks cut off: get it again." if line == self.cells.index[-1] else "Mend that line."
        found = "empty" if pd.isna(cell) or not cell else f'"{cell[:40]}"'
        return UserError(
            f"{self.name}, line {line % LINES_IN_TABLE}: `{heading}` is {found}, but must be {expected}. {cut}"
        )

    def _column(self, heading: str) -> pd.Series:
        if heading not in self.cells:
            raise UserError(f"{self.name} has no column `{heading}`. {suggest(heading, self.headings[:50])}")
        return self.cells[heading]


def plain_heading(heading: str) -> str:
    """In lower case, with single spaces, and without the full-width forms of East Asian keyboards."""
    return " ".join(heading.translate(_FULL_WIDTH).lower().split())


def _unique(headings: Sequence[str]) -> list[str]:
    names, seen = [], Counter[str]()
    for position, heading in enumerate(headings, start=1):
        name = plain_heading(heading) or f"column {position}"
        while seen[name]:
            name = f"{name} ({position})"
        seen[name] += 1
        names.append(name)
    return names


def _columnar_cells(source: Source) -> pd.DataFrame:
    table = columnar_table(source.name, source.content)
    columns = {}
    for name, column in zip(_unique(table.column_names), table.columns, strict=True):
        try:
            is_numeric = pa.types.is_floating(column.type) or pa.types.is_integer(column.type)
            columns[name] = (column if is_numeric else column.cast(pa.large_string())).to_pandas()
        except pa.ArrowException:
            continue  # lists and the like hold no series
    return pd.DataFrame(columns, pd.RangeIndex(table.num_rows)).set_axis(pd.RangeIndex(1, table.num_rows + 1))


def _text_cells(source: Source, skipped_lines: int, least_width: int) -> pd.DataFrame:
    """Every line after `skipped_lines`, as text."""
    content, separator = source.content, source.separator
    if not content.isascii() or 0 in content[:200] or separator == SPACES:
        text = source.text
        if separator == SPACES:
            text, separator = SPACES_BETWEEN_CELLS.sub("\t", text), "\t"
        content = text.encode()
    line_ends = re.finditer(rb"\r\n?|\n|\Z", content)
    start = [0, *(end.end() for _, end in zip(range(skipped_lines), line_ends, strict=False))][-1]
    sample = source.first_lines[skipped_lines : skipped_lines + 1]
    width = max([least_width, *(len(cells) for cells in csv.reader(sample, delimiter=separator))])
    check_table_size(source.name, content.count(b"\n" if b"\n" in content[:100_000] else b"\r"), width)
    try:
        cells = _even_cells(pa.py_buffer(content)[start:], separator, width, has_quotes=b'"' in content)
    except pa.ArrowInvalid:
        cells = _ragged_cells(source.name, content[start:].decode(), separator, least_width)
    return cells.set_axis(pd.RangeIndex(skipped_lines + 1, skipped_lines + 1 + len(cells)))


def _even_cells(content: pa.Buffer, separator: str, width: int, has_quotes: bool) -> pd.DataFrame:
    names = [str(position) for position in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(content),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
        pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.large_string()), null_values=[""], strings_can_be_null=True
        ),
    )
    if has_quotes and any(
        pc.any(pc.match_substring_regex(column, _row_in_a_cell(separator, width))).as_py() for column in table
    ):
        raise pa.ArrowInvalid("a quote that is never closed swallowed rows")
    cells = table.to_pandas()
    if len(cells) and cells.iloc[0].str.startswith(' "').any():
        raise pa.ArrowInvalid("pyarrow does not see a quote after a space")
    return cells


def _row_in_a_cell(separator: str, width: int) -> str:
    """A note may run over several lines, but hardly has a row's separators in one."""
    return rf"[\r\n](?:[^\r\n{separator}]*[{separator}]){{{min(width - 1, _NARROW)}}}"


def _ragged_cells(name: str, text: str, separator: str, least_width: int) -> pd.DataFrame:
    """Lines of differing lengths, such as notes between or under the rows."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    width = max(least_width, *(line.count(separator) + 1 for line in lines))
    check_table_size(name, len(lines), width)
    # A quote that is never closed would swallow the lines after it.
    closed = "\n".join(line.replace('"', "") if line.count('"') % 2 else line for line in lines)
    try:
        return pd.read_csv(
            io.StringIO(separator * (width - 1) + "\n" + closed.replace("\0", "\ufffd")),
            sep=separator,
            names=range(width),
            dtype="str",
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=[""],
            index_col=False,
        ).iloc[1:]
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise UserError(f"{name} is not a table: {str(error).strip()}. Mend or save the file again.") from None


def _refuse_numbers_without_heading(name: str, cells: pd.DataFrame, width: int) -> None:
    """Most often these are the decimals of a number that was cut in two."""
    if cells.shape[1] > width:
        for line, cell in cells.iloc[:, width].dropna().items():
            if not any(is_number(other) or is_date(other) for other in cells.loc[line].dropna().str.strip()):
                return  # the headings of a wider table below
            if is_number(cell.strip()):
                raise UserError(
                    f"{name}, line {line} has more cells than there are headings. Give every column a heading. If "
                    "numbers hold commas, save the file with semicolons between the cells."
                )


def _without_empty_rows_and_headings(cells: pd.DataFrame) -> pd.DataFrame:
    first = cells.iloc[:, 0].str.strip().fillna("")
    if len(cells) and re.match(_SUMMARY, next((c for c in first.iloc[:-20:-1] if c), "").lower()):
        cells, first = cells[kept := ~first.str.lower().str.match(_SUMMARY)], first[kept]
    doubtful = cells[(first == "") | (first.str.lower() == cells.columns[0]) | first.str.startswith(("```", "#"))]
    if doubtful.empty:
        return cells
    idle = pd.Series(True, doubtful.index)
    for heading in cells.columns[1:]:
        idle &= doubtful[heading].fillna("").str.strip().str.lower().isin(["", heading])
    return cells.drop(idle.index[idle])
