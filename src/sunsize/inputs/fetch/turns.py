"""One request at a time to each host, with a pause between them, however many jobs run side by side."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from filelock import FileLock

from sunsize.config.downloads import RAW_FOLDER

LONGEST_WAIT_SECONDS = 120


@dataclass(frozen=True)
class Turn:
    _note: Path  # holds the time before which the host must be left alone

    def wait(self) -> None:
        try:
            seconds = float(self._note.read_text()) - time.time()
        except (FileNotFoundError, ValueError):
            return
        if 0 < seconds <= LONGEST_WAIT_SECONDS:  # more means that the clock was set back
            time.sleep(seconds)

    def leave_alone(self, seconds: float) -> None:
        self._note.write_text(str(time.time() + seconds))


@contextmanager
def turn_at(url: str) -> Iterator[Turn]:
    folder = RAW_FOLDER / ".turns"
    folder.mkdir(parents=True, exist_ok=True)
    host = re.sub(r"[^\w.-]", "_", urlsplit(url).netloc.lower())
    with FileLock(folder / f"{host}.lock"):
        yield Turn(folder / f"{host}.next")
