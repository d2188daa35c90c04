"""One file over HTTP, with time-outs and a bounded number of tries."""

import re
import time
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import requests
import urllib3

from sunsize.config.downloads import Download
from sunsize.errors import UserError
from sunsize.file_size import MOST_BYTES
from sunsize.files import sha256_of
from sunsize.inputs.fetch.replies import NO_DATA, explanation_in, flaw_of
from sunsize.inputs.fetch.secrets import Secrets
from sunsize.inputs.fetch.turns import LONGEST_WAIT_SECONDS, Turn

_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504, 529}
# The NSRDB's, with status 400. It reports a processing failure for a place without data too, which is for good.
_PASSING_MESSAGES = re.compile(r"^(?!.*no data available).*(?:data processing failure|queue is full)", re.IGNORECASE)


@dataclass(frozen=True)
class Patience:
    tries: int = 5
    first_wait_seconds: float = 1  # doubles after each try
    connect_seconds: float = 15
    silence_seconds: float = 120  # the NSRDB prepares a year before it sends a byte
    transfer_seconds: float = 1800


class _Failure(Exception):
    """A try that failed. `passing` says that another may succeed."""

    def __init__(self, reason: str, *, passing: bool, advice: str = "Run again later.", wait_seconds: float = 0):
        super().__init__(reason)
        self.passing, self.advice, self.wait_seconds = passing, advice, wait_seconds


def transfer(download: Download, target: Path, turn: Turn, patience: Patience) -> None:
    """Write the reply to `target`. A UserError gives the reason why not, as the end of a sentence."""
    secrets = Secrets(download.secrets)
    for tries in range(1, patience.tries + 1):
        turn.wait()
        try:
            with secrets.kept_out_of_logs():
                _try_once(download, secrets, target, patience)
        except _Failure as error:
            failure = error
        else:
            turn.leave_alone(download.pause_seconds)
            return
        again = failure.passing and tries < patience.tries
        back_off_seconds = patience.first_wait_seconds * 2 ** (tries - 1) if again else 0
        turn.leave_alone(max(download.pause_seconds, failure.wait_seconds, back_off_seconds))
        if not again:
            break
    # Raised out here so that it carries no exception of requests', whose text holds the key.
    raise UserError(f"{str(failure).rstrip('.')}{f' ({tries} tries)' if tries > 1 else ''}. {failure.advice}")


def _try_once(download: Download, secrets: Secrets, target: Path, patience: Patience) -> None:
    try:
        with requests.get(
            download.url,
            params={**download.query, **secrets.query},
            headers={"User-Agent": f"sunsize/{version('sunsize')}", "Accept-Encoding": "identity"},
            timeout=(patience.connect_seconds, patience.silence_seconds),
            stream=True,
        ) as response:
            if response.status_code != 200:
                raise _refusal(response, download, secrets)
            length_known = response.raw.chunked or response.raw.length_remaining is not None
            _save(response, target, patience)
    except (requests.RequestException, urllib3.exceptions.HTTPError, ValueError) as error:
        raise _network_failure(error) from None
    checksum = sha256_of(target)
    if checksum == download.sha256:
        return
    if flaw := flaw_of(target, download, length_known):
        if flaw != NO_DATA:
            raise _Failure(flaw, passing=True, advice=f"Run again later. {download.advice}")
        with target.open("rb") as file:
            said = _quoted(file.read(100_000), secrets)
        raise _Failure(flaw + said, passing=bool(_PASSING_MESSAGES.search(said)), advice=download.advice)
    if download.sha256:
        advice = "If the publisher has changed the file and you trust it, put that checksum in `sha256`."
        raise _Failure(f"its checksum is {checksum}, not the one in `sha256`", passing=not length_known, advice=advice)


def _save(response: requests.Response, target: Path, patience: Patience) -> None:
    too_large = _Failure(f"it is over {MOST_BYTES / 1e9:g} GB", passing=False, advice="Give a smaller file.")
    if (response.raw.length_remaining or 0) > MOST_BYTES:
        raise too_large
    deadline = time.monotonic() + patience.transfer_seconds
    with target.open("wb") as file:
        while chunk := response.raw.read1(1 << 20, decode_content=True):  # read1 returns as soon as any bytes arrive
            file.write(chunk)
            if file.tell() > MOST_BYTES:
                raise too_large
            if time.monotonic() > deadline:
                raise _Failure(f"it was still arriving after {patience.transfer_seconds:g} s", passing=False)


def _refusal(response: requests.Response, download: Download, secrets: Secrets) -> _Failure:
    status = response.status_code
    said = _quoted(response.raw.read(100_000, decode_content=True), secrets)
    reason = f"the server answered {status}{said}"
    if status in _PASSING_STATUSES or _PASSING_MESSAGES.search(said):
        try:
            seconds = urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
        except (urllib3.exceptions.InvalidHeader, ValueError, OverflowError):
            seconds = 0
        if seconds > LONGEST_WAIT_SECONDS:
            return _Failure(
                reason, passing=False, advice=f"It asks for a wait: run again in {seconds / 60:.0f} minutes."
            )
        return _Failure(reason, passing=True, wait_seconds=seconds)
    key_refused = status in (401, 403) and secrets.variables
    advice = f"Check {' and '.join(secrets.variables)} in the environment." if key_refused else download.advice
    return _Failure(reason, passing=False, advice=advice)


def _quoted(body: bytes, secrets: Secrets) -> str:
    said = secrets.hidden(explanation_in(body.decode(errors="replace")))[:300]  # hidden first: a cut could split a key
    return f', saying "{said}"' if said else ""


def _network_failure(error: Exception) -> _Failure:
    """In our own words, as the library's hold the whole address, key included."""
    if isinstance(error, requests.exceptions.SSLError):
        advice = "Behind a proxy with a certificate of its own, set REQUESTS_CA_BUNDLE."
        return _Failure("no trusted connection could be made", passing=False, advice=advice)
    if isinstance(error, requests.TooManyRedirects | ValueError):
        return _Failure("the address, or where it leads, is not usable", passing=False, advice="Check the address.")
    if isinstance(error, requests.Timeout | urllib3.exceptions.TimeoutError):
        return _Failure("the server did not answer in time", passing=True)
    if isinstance(error, requests.ConnectionError):
        return _Failure("the server cannot be reached", passing=True, advice="Check the network, and run again.")
    return _Failure("the reply is cut off", passing=True)
