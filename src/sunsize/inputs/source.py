"""What a file holds once it is unpacked: text, or a Parquet or Feather table."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from sunsize.errors import UserError
from sunsize.inputs.columnar import columnar_headings, is_columnar
from sunsize.inputs.unpack import unpacked
from sunsize.text import decode, read_bytes

SPACES = " "
# A space between a date and its time, or before AM or PM, parts no cells.
SPACES_BETWEEN_CELLS = re.compile(r"(?<=\S) +(?=\S)(?!\d\d?:\d\d|[AaPp][Mm]\b|[(\[])")
_FIRST_BYTES = 262_144
_FIRST_LINES = 200
_LONGEST_LINE = 100_000


class Origin(NamedTuple):
    """Where a stretch of a source's lines came from."""

    line: int
    file: str
    line_in_file: int = 1


@dataclass(frozen=True)
class Source:
    name: str  # for errors, never for results: the name of a file in an archive may hold an account number
    content: bytes
    origins: tuple[Origin, ...] = ()  # if it is several files end to end, or a part of one

    @contextmanager
    def naming_files(self) -> Iterator[None]:
        """An error about one of its lines names the file that holds it."""
        try:
            yield
        except UserError as error:
            found = re.match(rf"{re.escape(self.name)}, line (\d+)", str(error))
            origin = max((origin for origin in self.origins if found and origin.line <= int(found[1])), default=None)
            if not (found and origin):
                raise
            line = int(found[1]) - origin.line + origin.line_in_file
            raise UserError(f"{origin.file}, line {line}{str(error)[found.end() :]}") from None

    @property
    def is_columnar(self) -> bool:
        return is_columnar(self.content)

    @cached_property
    def text(self) -> str:
        return decode(self.content)

    @cached_property
    def first_lines(self) -> list[str]:
        if self.is_columnar:
            return ["\t".join(columnar_headings(self.name, self.content))]
        start = self.content[:_FIRST_BYTES]
        if len(start) == _FIRST_BYTES and 0 not in start:
            start = start[: start.rfind(b"\n") + 1] or start  # half a character would look like another encoding
        return [line[:_LONGEST_LINE] for line in decode(start).split("\n", _FIRST_LINES)[:_FIRST_LINES]]

    @cached_property
    def separator(self) -> str:
        lines = [line for line in self.first_lines if line.strip()]
        parted = {mark: sum(mark in line and len(_split(line, mark)) > 1 for line in lines) for mark in "\t;|,"}
        most = max(parted.values())
        if most <= len(lines) / 10 and sum(len(_split(line, SPACES)) > 1 for line in lines) > len(lines) / 2:
            return SPACES
        # Commas come last, as they may be decimal marks.
        return next(mark for mark, count in parted.items() if count >= 0.8 * most) if most else ","

    @cached_property
    def first_rows(self) -> list[list[str]]:
        return [cells_of(line, self.separator) for line in self.first_lines]

    def first_line_where(self, holds: Callable[[list[str]], object], within: int = 20) -> int | None:
        return next((line for line, cells in enumerate(self.first_rows[:within], start=1) if holds(cells)), None)


def cells_of(line: str, separator: str = ",") -> list[str]:
    """The stripped cells of a line, without empty ones at its end."""
    cells = [cell.strip() for cell in _split(line[:_LONGEST_LINE], separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return SPACES_BETWEEN_CELLS.split(line)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def open_sources(path: str | Path) -> list[Source]:
    """One source for a plain file, and one for each file of an archive or sheet of a workbook."""
    sources = [Source(name, content) for name, content in unpacked(str(path), read_bytes(Path(path))) if content]
    if not sources:
        raise UserError(f"{path} is empty. Save or download it again.")
    return sources


def open_source(path: str | Path, wanted: Callable[[Source], bool] = lambda source: True) -> Source:
    """The file's only source, or the only one in it that is `wanted`."""
    return chosen_source(path, open_sources(path), wanted)


def chosen_source(path: str | Path, sources: list[Source], wanted: Callable[[Source], bool]) -> Source:
    if len(sources) == 1:
        return sources[0]
    chosen = [source for source in sources if wanted(source)]
    if len(chosen) != 1:
        names = "; ".join(source.name for source in (chosen or sources)[:10])
        found = "several tables that could be meant" if chosen else "nothing in a known format"
        raise UserError(f"{path} holds {found}: {names}. Save the right one as a file of its own.")
    return chosen[0]
