"""What every load reader is given, and what it notes on the way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from sunsize.config.loads import LoadKeys
from sunsize.errors import UserError
from sunsize.inputs.names import matching, quoted, without_numbers
from sunsize.timeline.calendar import HOUR

if TYPE_CHECKING:
    from sunsize.inputs.loads.series import Series

# From a table's series and the headings that `column` names, those to use, as load_kw or export_kw.
Choose = Callable[[list["Series"], list[str], "Reading"], list[tuple[str, "Series"]]]

USED, ADDED, EXPORTS = "used as the load", "added to the load", "taken as exports"
LEFT_OUT, REPEATS = "left out", "left out, as it repeats another"
AS_THEY_STAND = {"register": False, "blank": "gap", "unit": "kW"}  # the keys by which no value is converted
_MOST_LISTED = 12


@dataclass
class Reading:
    """Warnings go into results, so of the file they quote only the names of series, without long numbers."""

    name: str
    keys: LoadKeys
    owner: str = ""  # where keys are set, such as 'on load "meter"'
    kind: str = "load"
    example: str = "`time,load_kw`"
    format: str = ""
    step: pd.Timedelta = HOUR
    typical: bool = False
    utc_offset_hours: float | None = None  # as in Load
    place_known: bool = False
    wall_clock: str | None = None  # whose daylight saving the main series showed; empty for none
    choose: Choose | None = None  # for a file that holds something other than a load
    is_shares: bool = False  # the values are shares of a year's energy
    estimated_from: str = ""  # as in Load
    without_a_year: str = "set `fill_from` to another load, whose shape completes it"
    facts: dict[str, str] = field(default_factory=dict)  # for `sunsize inspect`
    series: list[tuple[str, str, float, str]] = field(default_factory=list)  # the name, use, total and unit of each
    series_keys: str = "`column` or `meter`"  # those that choose among them
    warnings: list[str] = field(default_factory=list)

    @property
    def is_energy(self) -> bool:
        return self.kind != "price"

    @property
    def is_local(self) -> bool:
        """Whether the times are those of the building's own zone."""
        return self.place_known or self.utc_offset_hours is None

    @property
    def columns(self) -> list[str]:
        return [self.keys.column] if isinstance(self.keys.column, str) else self.keys.column or []

    @property
    def export_columns(self) -> list[str]:
        told = self.keys.export_column
        return [told] if isinstance(told, str) else told or []

    def headings_named(self, key: str, headings: Sequence[str], or_none: bool = False) -> list[str]:
        """Those that `column` or `export_column` names. A heading's unit may be left off."""
        found = []
        for name in self.columns if key == "column" else self.export_columns:
            fitting = matching(name, headings)
            if not fitting and key == "column" and not self.is_energy:
                continue  # it may be the label of an area's rows
            if len(fitting) != 1 and not (or_none and name.lower() == "none"):
                problem = f'has no single column "{name}". It has {quoted(fitting or headings)}'
                raise self.unclear(problem, f"`{key}` to one of them")
            found += fitting
        return list(dict.fromkeys(found))

    def lists(self, name: str, use: str, total: float, unit: str = "kWh") -> None:
        self.series.append((name, use, float(total), unit))

    def listed_series(self) -> list[str]:
        names = without_numbers([name for name, *_ in self.series])
        return [
            f'"{name}": {total:,.{0 if total >= 1000 else 1}f} {unit}, {use}'
            for name, (_, use, total, unit) in zip(names, self.series, strict=True)
        ]

    def note_series(self) -> None:
        """Nothing that holds energy is dropped, added or taken as exports in silence."""
        uses = [use for _, use, *_ in self.series]
        if set(uses) <= {USED, REPEATS}:
            return
        lines = [line for _, line in sorted(zip(uses, self.listed_series(), strict=True), key=lambda x: x[0][0] == "l")]
        more = f"; and {len(lines) - _MOST_LISTED} more" if len(lines) > _MOST_LISTED else ""
        self.warn(
            f"The file holds {len(lines)} series: {'; '.join(lines[:_MOST_LISTED])}{more}. "
            f"To change that, set {self.series_keys}."
        )

    def unclear(self, problem: str, keys: str) -> UserError:
        """`problem` continues a sentence after the file's name, and `keys` settle it."""
        return UserError(f"{self.name} {problem}. Set {keys} {self.owner}".rstrip(" ,") + ".")

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def ignores(self, *keys: str) -> None:
        for key in keys:
            if getattr(self.keys, key) is not None and (self.is_energy or key not in AS_THEY_STAND):
                self.warn(f"`{key}` has no effect on a file of this format, and was ignored.")

    def chosen_meter(self, meters: Sequence[str]) -> str:
        found = matching(self.keys.meter, meters) if self.keys.meter else meters
        if len(found) == 1:
            return found[0]
        problem = (
            f"has no single meter {self.keys.meter}. It holds" if self.keys.meter else f"holds {len(meters)} meters:"
        )
        raise self.unclear(f"{problem} {quoted(without_numbers(meters))}", "`meter` to one of them")
