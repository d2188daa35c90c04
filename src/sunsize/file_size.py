"""The most that a file may hold. Ten years of one-minute weather are 0.5 GB and 5.3 million rows."""

from pathlib import Path

from sunsize.errors import UserError

MOST_BYTES = 1_000_000_000  # of a file, and of all that it unpacks to
MOST_XML_BYTES = 250_000_000  # also of an Excel workbook, unpacked
MOST_ARCHIVE_MEMBERS = 1_000
MOST_ROWS = 20_000_000
MOST_COLUMNS = 5_000
MOST_CELLS = 200_000_000
MOST_TABLE_CASES = 100_000  # rows of `cases_from`
MOST_CONFIG_CHARACTERS = 5_000_000  # in the keys and values of a config, with its aliases written out


def check_size(name: str | Path, found: float, most: int, what: str) -> None:
    if found > most:
        raise UserError(f"{name} is too large: the limit is {most:,} {what}. Keep only the part that you need.")


def check_table_size(name: str | Path, rows: int, columns: int) -> None:
    check_size(name, rows, MOST_ROWS, "rows")
    check_size(name, columns, MOST_COLUMNS, "columns")
    check_size(name, rows * columns, MOST_CELLS, "cells")
