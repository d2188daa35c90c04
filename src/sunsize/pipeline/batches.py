"""Dividing a scenario's cases among jobs, from the config alone."""

import itertools
import math
from collections.abc import Iterator, Sequence

from sunsize.config.base import fingerprint
from sunsize.config.scenario import MOST_CASES_WITH_TIME_SERIES
from sunsize.pipeline.cases import Case

# Starting a job costs about two seconds, so it should have far more work than that, yet leave some for other cores.
_LEAST_SECONDS = 40
# A long grid gets longer jobs rather than more of them, up to what a failure may cost.
_ENOUGH_JOBS = 100
_MOST_SECONDS = 900
_MOST_CASES = 2000
_MOST_ROWS = 1000


def batches_of(cases: Sequence[Case]) -> list[list[Case]]:
    """Runs of neighbouring cases, each with about the same work."""
    seconds = [max(case.settings.rough_seconds(), 1e-3) for case in cases]
    total = sum(seconds)
    count = math.ceil(total / min(max(total / _ENOUGH_JOBS, _LEAST_SECONDS), _MOST_SECONDS))
    count += count % 2 if count > 1 else 0  # so that the last job does not run alone
    most_cases = MOST_CASES_WITH_TIME_SERIES if any(case.settings.time_series for case in cases) else _MOST_CASES
    by_work: dict[int, list[Case]] = {}
    for case, own, end in zip(cases, seconds, itertools.accumulate(seconds), strict=True):
        by_work.setdefault(int((end - own / 2) / total * count), []).append(case)
    return [part for batch in by_work.values() for part in _split(batch, math.ceil(len(batch) / most_cases))]


def batches_of_rows(cases: Sequence[Case]) -> dict[str, list[Case]]:
    """The batches of a `cases_from` table, by name.

    A row's batch follows from a hash of its name, and a batch with too much work is halved by the hash's next bit.
    So adding, editing or removing a row touches no batch but its own, and the table's order counts for nothing.
    """
    rows: dict[int, list[Case]] = {}
    for case in cases:
        rows.setdefault(int(fingerprint(case.name), 16), []).append(case)
    seconds = {row: sum(case.settings.rough_seconds() for case in own) for row, own in rows.items()}

    def halved(batch: list[int], bits: str) -> Iterator[tuple[str, list[Case]]]:
        own = [case for row in batch for case in rows[row]]
        most_cases = MOST_CASES_WITH_TIME_SERIES if any(case.settings.time_series for case in own) else _MOST_ROWS
        # Each halving doubles what a batch may hold, so a long table gets both more and longer jobs.
        most_seconds = min(_LEAST_SECONDS / 2 * 2 ** len(bits), _MOST_SECONDS)
        if sum(map(seconds.__getitem__, batch)) <= most_seconds and len(own) <= most_cases:
            yield f"r{bits}", own
        elif len(batch) == 1:  # one row with a long sweep
            yield from ((f"r{bits}_{number}", part) for number, part in enumerate(batches_of(own), start=1))
        else:
            for bit in (0, 1):
                if half := [row for row in batch if row >> len(bits) & 1 == bit]:
                    yield from halved(half, f"{bits}{bit}")

    return dict(halved(sorted(rows), ""))


def _split(batch: list[Case], parts: int) -> list[list[Case]]:
    return [batch[len(batch) * part // parts : len(batch) * (part + 1) // parts] for part in range(parts)]
