"""Keys that name something to download, and the requests that they stand for."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Annotated, Literal, Self
from urllib.parse import unquote, urlsplit

from pydantic import AfterValidator, model_validator

from sunsize.config.base import Settings, key, mistake

RAW_FOLDER = Path("data/raw")
_STOCK_BASE = (
    "https://oedi-data-lake.s3.amazonaws.com/nrel-pds-building-stock/end-use-load-profiles-for-us-building-stock/"
)


@dataclass(frozen=True)
class Download:
    """One file to fetch. It holds no secret, so it may be logged and stored."""

    path: str  # from `kept_path`
    url: str
    query: Mapping[str, str] = field(default_factory=dict)
    secrets: Mapping[str, str] = field(default_factory=dict)  # query parameter: the environment variable that holds it
    content: Literal["series", "nsrdb", "json"] = "series"  # how a whole reply is told from a cut one or an error page
    json_key: str = ""  # for JSON, the entry that must not be empty
    sha256: str | None = None
    pause_seconds: float = 0  # between requests to its host
    advice: str = ""  # what to check if the server refuses the request


def kept_path(service: str, file_name: str, **identity: object) -> str:
    """Where a download is kept. `identity` is all that decides its content; entries that are None do not count.

    Users' downloads are found by this name, so neither this function nor what a caller passes may ever change.
    """
    given = json.dumps({name: value for name, value in identity.items() if value is not None}, sort_keys=True)
    safe_name = re.sub(r"[^A-Za-z0-9_.-]+", "_", file_name)[-100:]
    return (RAW_FOLDER / service / f"{hashlib.sha256(given.encode()).hexdigest()[:12]}_{safe_name}").as_posix()


def _web_address(url: str) -> str:
    try:
        parts = urlsplit(url)
        complete = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        complete = False
    if not complete:
        raise ValueError("must be a web address that starts with https:// or http://.")
    if parts.password is not None:
        raise ValueError("holds a password, which would reach logs. Download the file, and use `source: file`.")
    if re.search(r"(?:^|&)api_key=", parts.query):
        raise ValueError("holds an API key, which would reach logs. Use the service's own `source`, or `source: file`.")
    return url


def _base(url: str) -> str:
    if "?" in url:
        raise ValueError("must end before the endpoint's name, without a query. Keys come from the environment.")
    return url.rstrip("/") + "/"


def _checksum(digits: str) -> str:
    if not re.fullmatch(r"[0-9a-fA-F]{64}", digits):
        raise ValueError("must be 64 hexadecimal digits, as `sha256sum` prints them.")
    return digits.lower()


def _state(code: str) -> str:
    if not re.fullmatch(r"[A-Za-z]{2}", code):
        raise ValueError(f'is "{code}", but must be two letters, such as CO.')
    return code.upper()


WebAddress = Annotated[str, AfterValidator(_web_address)]
BaseUrl = Annotated[WebAddress, AfterValidator(_base)]  # always ends in a slash


class Downloaded(Settings):
    """A source whose files are fetched before they are read."""

    def downloads(self) -> list[Download]:
        raise NotImplementedError


class FromUrl(Downloaded):
    source: Literal["url"] = key("Where the file comes from.")
    url: WebAddress = key("The file's address. It may be zipped or gzipped.")
    sha256: Annotated[str, AfterValidator(_checksum)] | None = key(
        "The checksum that the download must have.", default=None
    )

    def downloads(self) -> list[Download]:
        name = PurePosixPath(unquote(urlsplit(self.url).path)).name or "file"
        return [Download(kept_path("url", name, url=self.url), self.url, sha256=self.sha256, advice="Check `url`.")]


class FromBuildingStock(Downloaded):
    source: Literal["resstock", "comstock"] = key("NLR's modelled US homes, or its commercial buildings.")
    release: str = key("The release's folder, such as `2024/resstock_tmy3_release_2`.")
    state: Annotated[str, AfterValidator(_state)] = key("The building's state, such as `CO`.")
    building: int = key("The building's `bldg_id` in that release.", ge=0)
    upgrade: int = key("The upgrade package; 0 is the building as it stands.", default=0, ge=0)
    base_url: BaseUrl | None = key("Replaces the address of the folder that holds the releases.", default=None)

    @model_validator(mode="after")
    def _release_is_of_this_stock(self) -> Self:
        if not re.fullmatch(rf"\d{{4}}/{self.source}_[\w.]+", self.release):
            example = f"2024/{self.source}_amy2018_release_2"
            raise mistake("release", f'is "{self.release}", but must be a year and a folder, such as {example}.')
        return self

    def downloads(self) -> list[Download]:
        folder = f"{self.release}/timeseries_individual_buildings/by_state/upgrade={self.upgrade}/state={self.state}"
        name = f"{self.building}-{self.upgrade}.parquet"
        path = kept_path(self.source, name, release=self.release, state=self.state, base_url=self.base_url)
        advice = "Check `release`, `state`, `building` and `upgrade`. A building's number and state differ by release."
        return [Download(path, f"{self.base_url or _STOCK_BASE}{folder}/{name}", advice=advice)]
