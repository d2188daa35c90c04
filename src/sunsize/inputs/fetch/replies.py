"""Telling whole data from an error page or a cut download."""

import gzip
import html
import json
import re
import zipfile
import zlib
from pathlib import Path

from sunsize.config.downloads import Download

NO_DATA = "the reply holds no data"

_LEAST_SERIES_BYTES = 1000  # a year of daily values takes more
_MOST_BYTES_CHECKED = 200_000_000
_ROWS_IN_YEAR = (8760, 8784)
_WEB_PAGE = re.compile(rb"<!doctype html|<html|<head|<body", re.IGNORECASE)
# EPW, TMY3, TMY2 and OpenEI files hold a row for each hour of a year.
_HOURLY_YEAR = re.compile(rb"LOCATION,|.*\nDate \(MM/DD/YYYY\)| \d{5} .* [NS] .* [EW] |Date/Time,Electricity")


def flaw_of(path: Path, download: Download, length_known: bool) -> str | None:
    """What is wrong with a reply, if anything. `length_known` says that the server marked where it ends."""
    with path.open("rb") as file:
        content = file.read(_MOST_BYTES_CHECKED)
    if not content.strip():
        return "the reply is empty"
    if _WEB_PAGE.search(content[:500]) and content.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"<"):
        return "the reply is a web page, not data"
    if download.content == "json":
        return _json_flaw(content, download.json_key)
    if download.content == "nsrdb":
        return _nsrdb_flaw(content)
    if len(content) == _MOST_BYTES_CHECKED:
        return None
    return _series_flaw(path, content, length_known)


def explanation_in(text: str) -> str:
    """The server's own words in an error reply, without the request that it echoes."""
    try:
        reply = json.loads(text)
    except (ValueError, RecursionError):
        reply = None
    if isinstance(reply, dict):
        said = reply.get("errors") or reply.get("error") or reply.get("message") or ""
        parts = said.values() if isinstance(said, dict) else said if isinstance(said, list) else [said]
        text = " ".join(map(str, parts))
    text = html.unescape(re.sub(r"<[^<>]*>", " ", text.removeprefix("Error Code,Error Message")))
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _json_flaw(content: bytes, required_key: str) -> str | None:
    try:
        reply = json.loads(content)
    except (ValueError, RecursionError):
        return "the reply is cut off, or is not JSON"
    return None if isinstance(reply, dict) and reply.get(required_key) else NO_DATA


def _nsrdb_flaw(content: bytes) -> str | None:
    lines = content.strip().splitlines()
    if b"latitude" not in lines[0].lower() or content.lstrip().startswith(b"{"):
        return NO_DATA
    whole_years = any((len(lines) - 3) % rows == 0 for rows in _ROWS_IN_YEAR)
    ends_the_year = lines[-1].split(b",")[1:3] == [b"12", b"31"]
    return None if whole_years and ends_the_year and _ends_with_whole_row(content) else "the reply is cut off"


def _series_flaw(path: Path, content: bytes, length_known: bool) -> str | None:
    if content.startswith(b"PK"):
        whole = zipfile.is_zipfile(path)  # its table of contents comes last
    elif content.startswith(b"\x1f\x8b"):
        whole = _is_whole_gzip(path)
    elif content.startswith((b"PAR1", b"ARROW1")):
        whole = len(content) > 12 and content.endswith((b"PAR1", b"ARROW1"))
    elif len(content) < _LEAST_SERIES_BYTES:
        return NO_DATA
    elif content.lstrip().startswith(b"{"):
        return _json_flaw(content, "outputs")
    elif content.startswith(b"Source,Location ID"):
        return _nsrdb_flaw(content)
    elif _HOURLY_YEAR.match(content[:2000]) and len(content.splitlines()) <= _ROWS_IN_YEAR[0]:
        whole = False
    elif content.lstrip().startswith(b"<"):
        whole = length_known or content.rstrip().endswith(b"feed>")  # Green Button
    else:
        whole = length_known or _ends_with_whole_row(content)
    return None if whole else "the reply is cut off"


def _ends_with_whole_row(content: bytes) -> bool:
    *_, before, last = [b"", *content[-20_000:].splitlines()]
    return content.endswith((b"\n", b"\r")) or (last.count(b",") >= before.count(b",") > 0 and last[-1:] != b",")


def _is_whole_gzip(path: Path) -> bool:
    try:
        with gzip.open(path) as file:
            file.seek(_MOST_BYTES_CHECKED)  # unpacks as it goes, and stops at the end
    except (EOFError, gzip.BadGzipFile, zlib.error):
        return False
    return True
