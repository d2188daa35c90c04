"""The store of downloads: each file as it arrived, with its origin and checksum beside it. Nothing here deletes one."""

import json
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urlencode

from sunsize.config.downloads import Download
from sunsize.errors import UserError
from sunsize.files import sha256_of, written_whole
from sunsize.inputs.fetch.transfer import Patience, transfer
from sunsize.inputs.fetch.turns import turn_at

_ORIGIN_FORMAT_VERSION = 1


def fetch(download: Download, patience: Patience | None = None) -> None:
    """Make sure that `download.path` holds the file, unchanged. Only a missing one is asked for."""
    path = Path(download.path)
    if not path.exists():
        with turn_at(download.url) as turn:
            if not path.exists():  # another job may have fetched it while this one waited
                with written_whole(path) as scratch:
                    try:
                        transfer(download, scratch, turn, patience or Patience())
                    except UserError as error:
                        raise UserError(f"{_address(download)} was not fetched: {error}") from None
                    _write_origin(download, scratch)
    _check_unchanged(download, path)


def _address(download: Download) -> str:
    return f"{download.url}?{urlencode(download.query, safe='(),')}" if download.query else download.url


def _origin_path(download: Download) -> Path:
    return Path(f"{download.path}.origin.json")


def _write_origin(download: Download, content: Path) -> None:
    origin = {
        "format_version": _ORIGIN_FORMAT_VERSION,
        "url": _address(download),
        "fetched_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "bytes": content.stat().st_size,
        "sha256": sha256_of(content),
    }
    with written_whole(_origin_path(download)) as scratch:
        scratch.write_text(json.dumps(origin, indent=1) + "\n", encoding="utf-8")


def _check_unchanged(download: Download, path: Path) -> None:
    checksum = sha256_of(path)
    try:
        recorded = json.loads(_origin_path(download).read_text(encoding="utf-8"))["sha256"]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        recorded = checksum  # copied here without its record; the readers still validate it
    if checksum != recorded:
        raise UserError(
            f"{path} has changed since it was fetched. Delete it to fetch it again. To use an edited file, move it "
            "out of data/raw/ and name it with `source: file`."
        )
    if download.sha256 not in (None, checksum):
        raise UserError(f"{path} has the checksum {checksum}, not the one in `sha256`. Delete it to fetch it again.")
