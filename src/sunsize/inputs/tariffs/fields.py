"""The entries of a JSON record, read so that an error can name its place."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

from sunsize.config.dotted import shown
from sunsize.errors import UserError, serious
from sunsize.tariffs.model import Tier

_AS_GOOD_AS_NO_LIMIT = 1e9  # SAM writes 1e38
_KW_PER_HORSEPOWER = 0.7457


@dataclass(frozen=True)
class Field:
    """A value and the path to it. An absent one is false, and acts as an empty list or group."""

    value: Any
    path: str = ""

    def __bool__(self) -> bool:
        return self.value not in (None, "", [], {})

    def __getitem__(self, name: str) -> "Field":
        """Names are matched whatever their case."""
        entries = self.value
        if not isinstance(entries, dict):
            if self:
                raise self.mistake("a group of named entries")
            entries = {}
        if name not in entries:
            entries = {key.strip().lower(): value for key, value in reversed(entries.items())}
        return Field(entries.get(name, entries.get(name.lower())), f"{self.path}.{name}".lstrip("."))

    def __iter__(self) -> Iterator["Field"]:
        """A lone group counts as a list of one, which is how some tools save those."""
        entries = [self.value] if self and isinstance(self.value, dict) else self.value if self else []
        if not isinstance(entries, list):
            raise self.mistake("a list")
        return (Field(entry, f"{self.path}[{position}]") for position, entry in enumerate(entries))

    @property
    def text(self) -> str:
        words = shown(self.value) if isinstance(self.value, list | dict) else str(self.value)
        return " ".join(words.split()) if self else ""

    def number(self, default: float | None = None) -> float:
        if not self and default is not None:
            return default
        try:
            number = float(self.value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number) or isinstance(self.value, bool):
            raise self.mistake("a number")
        return number

    @property
    def date(self) -> str:
        """As YYYY-MM-DD, from text or from seconds or milliseconds since 1970. Empty if it is none of these."""
        text = self["$date"].text if isinstance(self.value, dict) else self.text
        if epoch := re.fullmatch(r"(\d{9,10})(?:\d{3})?(?:\.0)?", text):
            return f"{datetime.fromtimestamp(int(epoch[1]), UTC):%F}"
        return text[:10] if re.match(r"\d{4}-\d\d-\d\d", text) else ""

    def mistake(self, expected: str) -> UserError:
        found = f'"{self.text[:40]}"' if self else "missing"
        return UserError(f"`{self.path}` is {found}, but must be {expected}. Mend it, or write the tariff inline.")


@dataclass
class Findings:
    """What reading a record has to say about it."""

    warnings: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def warn_seriously(self, text: str) -> None:
        self.note(serious(text))

    def leave_out(self, kind: str, text: str) -> None:
        """Money that cannot be billed, which makes the tariff incomplete."""
        self.warn_seriously(f"{text} The tariff is incomplete.")
        if kind not in self.left_out:
            self.left_out.append(kind)

    def check_end(self, end: Field) -> None:
        if end.date and end.date < f"{datetime.now(UTC):%F}":
            self.warn_seriously(
                f"The record ended on {end.date}, so its prices are out of date. Look for its successor."
            )


def kw_per_unit(unit: str, power_factor: float | None, found: Findings) -> float:
    """`unit` is kw, kva or hp."""
    if unit == "kva" and power_factor is None:
        found.note("Demand in kVA is taken as kW. A power factor below 1 costs more: set `power_factor`.")
    return {"kw": 1.0, "kva": power_factor or 1.0, "hp": _KW_PER_HORSEPOWER}[unit]


def open_ended(tiers: Sequence[Tier], place: Field, found: Findings) -> tuple[Tier, ...]:
    """A record's tiers with no limit on the last, so that no use is free."""
    if not tiers:
        raise place.mistake("a list of one or more prices")
    *lower, last = tiers
    if any(below >= above for below, above in pairwise([0, *(tier.limit for tier in tiers)])):
        raise place.mistake("tiers whose limits rise, with only the last unlimited")
    if last.limit < _AS_GOOD_AS_NO_LIMIT:
        found.note(
            f"The last tier of `{place.path}` is capped at {last.limit:g}. Its price is charged beyond that too."
        )
    return (*lower, Tier(last.price))
