"""The entries of a JSON record, read so that an error can name its place."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from sunsize.errors import UserError
from sunsize.tariffs.model import Tier

_AS_GOOD_AS_NO_LIMIT = 1e9  # SAM writes 1e38


@dataclass(frozen=True)
class Field:
    """A value and the path to it. An absent one is false, and acts as an empty list or group."""

    value: Any
    path: str = ""

    def __bool__(self) -> bool:
        return self.value not in (None, "", [], {})

    def __getitem__(self, name: str) -> "Field":
        """Names are matched whatever their case."""
        if self and not isinstance(self.value, dict):
            raise self.mistake("a group of named entries")
        found = (value for key, value in (self.value or {}).items() if key.strip().lower() == name.lower())
        return Field(next(found, None), f"{self.path}.{name}".lstrip("."))

    def __iter__(self) -> Iterator["Field"]:
        """A lone group counts as a list of one, which is how some tools save those."""
        entries = [self.value] if self and isinstance(self.value, dict) else self.value if self else []
        if not isinstance(entries, list):
            raise self.mistake("a list")
        return (Field(entry, f"{self.path}[{position}]") for position, entry in enumerate(entries))

    @property
    def text(self) -> str:
        return " ".join(str(self.value).split()) if self else ""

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

    def mistake(self, expected: str) -> UserError:
        found = f'"{self.text[:40]}"' if self else "missing"
        return UserError(f"`{self.path}` is {found}, but must be {expected}. Mend it, or write the tariff inline.")


def open_ended(tiers: Sequence[Tier], place: Field, warnings: list[str]) -> tuple[Tier, ...]:
    """A record's tiers with no limit on the last, so that no use is free."""
    if not tiers:
        raise place.mistake("a list of one or more prices")
    *lower, last = tiers
    if any(below >= above for below, above in pairwise([0, *(tier.limit for tier in tiers)])):
        raise place.mistake("tiers whose limits rise, with only the last unlimited")
    if last.limit < _AS_GOOD_AS_NO_LIMIT:
        warnings.append(
            f"The last tier of `{place.path}` is capped at {last.limit:g}. Its price is charged beyond that too."
        )
    return (*lower, Tier(last.price))
