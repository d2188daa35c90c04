"""Fetching the public files of the examples and the tests."""

import gzip
from pathlib import Path
from urllib.parse import quote

from sunsize.config.downloads import Download
from sunsize.errors import UserError
from sunsize.files import written_whole
from sunsize.inputs.fetch.transfer import Patience, transfer
from sunsize.inputs.fetch.turns import turn_at
from sunsize.public_files import PublicFile


def fetch_public(file: PublicFile, target: Path, base_url: str, patience: Patience | None = None) -> None:
    """`target` appears only whole, and with the right checksum."""
    url = f"{base_url.rstrip('/')}/{quote(file.address)}"
    download = Download(str(target), url, sha256=file.sha256, advice="Its mirror may have moved: try `--from`.")
    with turn_at(url) as turn, written_whole(target) as scratch:
        try:
            transfer(download, scratch, turn, patience or Patience())
        except UserError as error:
            raise UserError(f"{url} was not fetched: {error}") from None
        if target.suffix == ".gz" and not file.address.endswith(".gz"):
            scratch.write_bytes(gzip.compress(scratch.read_bytes()))
