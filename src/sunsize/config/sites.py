"""The `sites` section: where the weather comes from."""

from typing import Annotated, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field

from sunsize.config.base import Settings, key
from sunsize.config.references import InputGlob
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


class SampleWeather(Settings):
    """One of the real typical years that pvlib installs."""

    source: Literal["sample"] = key("Where the weather comes from.")
    name: Literal["greensboro", "miami", "sand_point"] = key("The station.")


class FileWeather(Settings):
    """Weather files of your own. The format is recognised from the content."""

    source: Literal["file"] = key("Where the weather comes from.")
    path: InputGlob | Annotated[list[InputGlob], Field(min_length=1)] = key(
        "A file. A list or a glob gives several years."
    )


class Site(Settings):
    """A place and its weather."""

    weather: SampleWeather | FileWeather = key("The site's weather.", discriminator="source")
    timezone: TimeZone | None = key(
        "The IANA zone whose wall clock tariffs follow. Left out, they follow standard time.", default=None
    )
