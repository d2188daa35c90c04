"""Comma-separated files, read so that an error can name its line."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sunsize.errors import UserError, suggest


def cells_of(line: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line]), [])]


@dataclass(frozen=True)
class Rows:
    """The rows under a heading, as text. Headings are in lower case, and the index is the line in the file."""

    path: Path
    cells: pd.DataFrame

    @classmethod
    def parse(cls, path: Path, text: str, heading_line: int) -> "Rows":
        try:
            cells = pd.read_csv(
                io.StringIO(text), skiprows=heading_line - 1, dtype=str, skip_blank_lines=False, index_col=False
            )
        except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
            raise UserError(f"{path} is not a table: {str(error).strip()}. Mend or save the file again.") from None
        cells.columns = cells.columns.str.strip().str.lower()
        cells.index += heading_line + 1
        return cls(path, cells.dropna(how="all"))

    def text(self, heading: str) -> pd.Series:
        if heading not in self.cells:
            raise UserError(f"{self.path} has no column `{heading}`. {suggest(heading, self.cells)}")
        return self.cells[heading].str.strip()

    def numbers(self, heading: str) -> pd.Series:
        return self.understood(heading, pd.to_numeric(self.text(heading), errors="coerce"), "a number").astype(float)

    def understood(self, heading: str, parsed: pd.Series, expected: str) -> pd.Series:
        """`parsed`, unless some cell of the column gave no value."""
        if parsed.isna().any():
            line = parsed.isna().idxmax()
            cell = self.text(heading)[line]
            cut = " The file looks cut off: get it again." if line == self.cells.index[-1] else " Mend that line."
            found = "empty" if pd.isna(cell) else f'"{cell[:40]}"'
            raise UserError(f"{self.path}, line {line}: `{heading}` is {found}, but must be {expected}.{cut}")
        return parsed
