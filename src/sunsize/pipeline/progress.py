"""Signs of life from a long job."""

import logging
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")

_SECONDS_BETWEEN_LINES = 30


def with_progress(cases: Sequence[Item], job: str) -> Iterator[Item]:
    start = last_line = time.monotonic()
    for done, case in enumerate(cases):
        now = time.monotonic()
        if done and now - last_line >= _SECONDS_BETWEEN_LINES:
            minutes = (now - start) / done * (len(cases) - done) / 60
            logging.getLogger("sunsize.progress").info(
                f"{job}: {done:,} of {len(cases):,} cases done, and about {minutes:.1f} min to go."
            )
            last_line = now
        yield case
