"""Finding the columns of a small table, however their headings are spelt."""

import re
from collections.abc import Callable
from pathlib import Path

from sunsize.inputs.delimited import Rows
from sunsize.inputs.source import Source, open_source


def plain_heading(heading: str) -> str:
    """`R (Ω/km)` gives `r_ohm_km`, as does `r_ohm_per_km`."""
    heading = re.sub(r"ohms?|ω", " ohm ", heading.lower()).replace("%", " percent ")
    return "_".join(word for word in re.findall(r"[^\W_]+", heading) if word != "per")


def open_table(path: Path, is_known: Callable[[str], bool]) -> tuple[Source, int | None]:
    """The file, or its sheet, and the first of its lines with the most known headings. None if no line has two."""

    def heading_line(source: Source) -> int | None:
        counts = [sum(is_known(plain_heading(cell)) for cell in cells) for cells in source.first_rows]
        return counts.index(max(counts)) + 1 if max(counts, default=0) >= 2 else None

    source = open_source(path, lambda source: heading_line(source) is not None)
    return source, heading_line(source)


def plain_headings(rows: Rows) -> dict[str, str]:
    """Each heading's plain form, with its unit if that stands in a row of its own."""
    plain = {}
    for heading in rows.headings:
        name, unit = plain_heading(heading), plain_heading(rows.units.get(heading, ""))
        plain[heading] = name if not unit or name.endswith(f"_{unit}") else f"{name}_{unit}"
    return plain
