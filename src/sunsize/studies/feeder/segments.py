"""A table of a street's cable segments."""

import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.delimited import Rows
from sunsize.studies.feeder.headings import open_table, plain_headings

BUILT_IN = Path(__file__).with_name("ieee34_street.csv")

_NEEDED = ("from_bus", "to_bus", "length_m", "r_ohm_per_km", "x_ohm_per_km")
# Each column's spellings, as plain headings, and what turns their unit into ours.
_SPELLINGS: dict[str, dict[str, float]] = {
    "from_bus": dict.fromkeys(("from_bus", "frombus", "from", "bus1", "bus_1", "from_node"), 1),
    "to_bus": dict.fromkeys(("to_bus", "tobus", "to", "bus2", "bus_2", "to_node"), 1),
    "length_m": {"length_m": 1, "length_km": 1000, "length_ft": 0.3048},
    "r_ohm_per_km": {"r_ohm_km": 1, "r1_ohm_km": 1},
    "x_ohm_per_km": {"x_ohm_km": 1, "x1_ohm_km": 1},
    "r0_ohm_per_km": {"r0_ohm_km": 1},
    "x0_ohm_per_km": {"x0_ohm_km": 1},
    "ampacity_a": {"ampacity_a": 1, "ampacity": 1, "rating_a": 1, "max_i_ka": 1000},
    "load_kw": {"load_kw": 1},
}
_COLUMN_OF = {spelling: column for column, spellings in _SPELLINGS.items() for spelling in spellings}
_BOUNDS = {"length_m": (0.001, 1e6), "ampacity_a": (0.1, 1e5), "load_kw": (0, 1e6)}
_OHM_BOUNDS = (0.001, 100)
_ZERO_SEQUENCE_FACTOR = 4  # out on a phase, and three times the current back on a neutral of the same size
_MOST_SEGMENTS = 20_000
_UNSEEN = "[\\x00-\\x20\xa0\u200b\ufeff]+"  # controls and odd spaces, which would make two buses of one


@dataclass(frozen=True)
class Segment:
    place: str  # its file and line
    from_bus: str
    to_bus: str
    length_m: float
    r_ohm_per_km: float
    x_ohm_per_km: float
    r0_ohm_per_km: float
    x0_ohm_per_km: float
    ampacity_a: float  # NaN where not given, as is the next
    load_kw: float  # at `to_bus`

    @property
    def name(self) -> str:
        return f"segment {self.from_bus} to {self.to_bus}"


def bus_key(name: str | int) -> str:
    """What two spellings of one bus have in common."""
    return " ".join(unicodedata.normalize("NFC", str(name)).casefold().split())


def read_segments(path: Path) -> tuple[list[Segment], list[str]]:
    """The segments, with each bus spelt as it first is, and warnings."""
    source, heading_line = open_table(path, _COLUMN_OF.__contains__)
    if heading_line is None:
        raise UserError(
            f"{source.name} is not a table of segments. Give it the headings {', '.join(_NEEDED)}. "
            "The name of an OpenDSS model must end in .dss."
        )
    rows = Rows.of(source, heading_line)
    headings, warnings = _headings(rows)
    # A note under the table fills its first cell only.
    rows = rows.where(rows.cells.iloc[:, 1:].notna().any(axis=1)[::-1].cummax()[::-1] | ~_is_sentence(rows))
    if not 0 < len(rows.cells) <= _MOST_SEGMENTS:
        raise UserError(f"{rows.name} has {len(rows.cells):,} segments. Give from 1 to {_MOST_SEGMENTS:,}.")

    table = pd.DataFrame({column: _column(rows, column, *headings[column]) for column in headings})
    table = table.reindex(columns=list(_SPELLINGS))
    for part in "rx":
        usual = _ZERO_SEQUENCE_FACTOR * table[f"{part}_ohm_per_km"]
        table[f"{part}0_ohm_per_km"] = table[f"{part}0_ohm_per_km"].fillna(usual)
    spelt: dict[str, str] = {}
    segments = []
    for line, start, end, *numbers in table.itertuples():
        start, end = (spelt.setdefault(bus_key(name), name) for name in (start, end))
        if start == end:
            raise UserError(f"{rows.name}, line {line}: the segment starts and ends at bus {start}. Mend that line.")
        segments.append(Segment(f"{rows.name}, line {line}", start, end, *numbers))
    return segments, warnings + _warnings(rows, segments)


def _is_sentence(rows: Rows) -> pd.Series:
    return rows.text(rows.headings[0]).str.contains(r"\S+ \S+ \S|: ")


def _headings(rows: Rows) -> tuple[dict[str, tuple[str, float]], list[str]]:
    """The heading and the unit's factor of each column found."""
    found: dict[str, tuple[str, float]] = {}
    unused = []
    for heading, plain in plain_headings(rows).items():
        spelling = plain if plain in _COLUMN_OF else re.sub(r"_\d+$", "", plain)  # a repeated heading is numbered
        column = _COLUMN_OF.get(spelling)
        if column is None:
            unused += [f"`{heading}`"] * (not re.fullmatch(r"column \d+", heading))
        elif column in found:
            raise UserError(f"{rows.name}: `{found[column][0]}` and `{heading}` both give `{column}`. Remove one.")
        else:
            found[column] = heading, _SPELLINGS[column][spelling]
    for column in _NEEDED:
        if column not in found:
            raise UserError(
                f"{rows.name} has no column `{column}`. It needs {', '.join(_NEEDED)}, with the units in the headings."
            )
    optional = ", ".join(column for column in _SPELLINGS if column not in _NEEDED)
    warning = f"{rows.name}: no use is made of {', '.join(unused[:10])}. The optional columns are {optional}."
    return found, [warning] if unused else []


def _column(rows: Rows, column: str, heading: str, factor: float) -> pd.Series:
    if column.endswith("_bus"):
        names = rows.text(heading).str.normalize("NFC").str.replace(_UNSEEN, " ", regex=True).str.strip()
        names = names.str.replace(r"^(\d+)\.0$", r"\1", regex=True)  # a spreadsheet's 800.0
        return rows.understood(heading, names.where(names != ""), "the name of a bus")
    values = rows.numbers(heading, gaps=column not in _NEEDED) * factor
    least, most = _BOUNDS.get(column, _OHM_BOUNDS)
    least = 0 if column.startswith("x") else least
    if (outside := (values < least) | (values > most)).any():
        line = outside.idxmax()
        raise UserError(
            f"{rows.name}, line {line}: `{heading}` is {values[line] / factor:g}, but must be between "
            f"{least / factor:g} and {most / factor:g}. Check its unit."
        )
    return values


def _warnings(rows: Rows, segments: list[Segment]) -> list[str]:
    warnings = []
    seen = set()
    for segment in segments:
        if (ends := frozenset((segment.from_bus, segment.to_bus))) in seen:
            warnings.append(
                f"{segment.place}: {segment.name} is given again, and counts as a second cable in parallel."
            )
        seen.add(ends)
    loaded = Counter(segment.to_bus for segment in segments if segment.load_kw > 0)
    warnings += [
        f"{rows.name}: {count} segments give bus {bus} a `load_kw`, and these add up. Give it once if it is one load."
        for bus, count in loaded.items()
        if count > 1
    ]
    if unrated := sum(math.isnan(segment.ampacity_a) for segment in segments):
        warnings.append(
            f"{rows.name}: {unrated} of the segments have no `ampacity_a`, and are not checked for overload."
        )
    if max(segment.length_m for segment in segments) < 1:
        warnings.append(
            f"{rows.name}: every segment is under a metre long. For kilometres, name the column `length_km`."
        )
    return warnings
