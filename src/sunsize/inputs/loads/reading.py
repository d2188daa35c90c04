"""What every load reader is given, and what it notes on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from sunsize.config.loads import LoadKeys
from sunsize.errors import UserError, listing
from sunsize.timeline.calendar import HOUR

_SHOWN_DIGITS = 4


@dataclass
class Reading:
    """Warnings go into results, so they quote nothing from the file: it may name a person or an account."""

    name: str
    keys: LoadKeys
    owner: str = ""  # where keys are set, such as 'on load "meter"'
    format: str = ""
    step: pd.Timedelta = HOUR
    typical: bool = False
    utc_offset_hours: float | None = None  # as in Load
    place_known: bool = False
    wall_clock: str | None = None  # whose daylight saving the main series showed; empty for none
    is_shares: bool = False  # the values are shares of a year's energy
    facts: dict[str, str] = field(default_factory=dict)  # for `sunsize inspect`
    warnings: list[str] = field(default_factory=list)

    @property
    def is_local(self) -> bool:
        """Whether the times are those of the building's own zone."""
        return self.place_known or self.utc_offset_hours is None

    @property
    def columns(self) -> list[str]:
        return [self.keys.column] if isinstance(self.keys.column, str) else self.keys.column or []

    def unclear(self, problem: str, keys: str) -> UserError:
        """`problem` continues a sentence after the file's name, and `keys` settle it."""
        return UserError(f"{self.name} {problem}. Set {keys} {self.owner}".rstrip(" ,") + ".")

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def ignores(self, *keys: str) -> None:
        for key in keys:
            if getattr(self.keys, key) is not None:
                self.warn(f"`{key}` has no effect on a file of this format, and was ignored.")

    def chosen_meter(self, meters: Sequence[str]) -> str:
        wanted = (self.keys.meter or "").strip().lower().lstrip("….")
        matching = [meter for meter in meters if meter.lower() == wanted]
        matching = matching or [meter for meter in meters if meter.lower().endswith(wanted)]
        if len(matching) == 1:
            return matching[0]
        problem = f"has no single meter {self.keys.meter}. It holds" if wanted else f"holds {len(meters)} meters:"
        raise self.unclear(f"{problem} {listing(_endings(meters))}", "`meter` to one of them")


def _endings(meters: Sequence[str]) -> list[str]:
    """No more of each number than tells it from the others, as errors reach the logs."""
    longest = min(max(map(len, meters), default=0), 60)
    kept = next((n for n in range(_SHOWN_DIGITS, longest) if len({m[-n:] for m in meters}) == len(meters)), longest)
    return [meter if len(meter) <= kept else f"…{meter[-kept:]}" for meter in meters]
