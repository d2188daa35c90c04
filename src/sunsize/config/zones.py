"""Keys that name a time zone."""

from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator

from sunsize.errors import suggest


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, available_timezones())
        hint = hint if hint.startswith("Did") else "Write an IANA name, such as America/New_York."
        raise ValueError(f'is "{name}", which is not a time zone. {hint}') from None
    return name


TimeZone = Annotated[str, AfterValidator(_known_zone)]
