"""The `sites` section: where the weather comes from."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from sunsize.config.base import Settings, key
from sunsize.config.downloads import FromUrl
from sunsize.config.references import InputGlob
from sunsize.config.weather_reading import WeatherReading
from sunsize.config.weather_services import NsrdbWeather, PvgisWeather
from sunsize.config.zones import TimeZone

SAMPLE_FILES = {"greensboro": "723170TYA.CSV", "miami": "12839.tm2", "sand_point": "703165TY.csv"}


def sample_folder() -> Path:
    """pvlib's data, found without the second that importing it takes."""
    spec = find_spec("pvlib")
    assert spec and spec.origin, "pvlib is a dependency"
    return Path(spec.origin).with_name("data")


class SampleWeather(Settings):
    """One of the real typical years that pvlib installs."""

    source: Literal["sample"] = key("Where the weather comes from.")
    name: Literal["greensboro", "miami", "sand_point"] = key("The station.")


class _Files(Settings):
    source: Literal["file"] = key("Where the weather comes from.")
    path: InputGlob | Annotated[list[InputGlob], Field(min_length=1)] = key(
        "A file. A list or a glob joins several, such as one for each year or month."
    )


class FileWeather(WeatherReading, _Files):
    """Weather files of your own. The format is recognised from the content."""


class UrlWeather(WeatherReading, FromUrl):
    """A weather file on the web. It is downloaded once, and read like one of your own."""


class Site(Settings):
    """A place and its weather."""

    weather: SampleWeather | FileWeather | UrlWeather | NsrdbWeather | PvgisWeather = key(
        "The site's weather.", discriminator="source"
    )
    timezone: TimeZone | None = key(
        "The IANA zone whose wall clock tariffs follow, and whose standard time the weather is stored in. Left out, "
        "tariffs follow standard time.",
        default=None,
    )
