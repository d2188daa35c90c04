"""Dividing a scenario's cases among jobs, from the config alone."""

import itertools
import math
from collections.abc import Sequence

from sunsize.config.scenario import MOST_CASES_WITH_TIME_SERIES
from sunsize.pipeline.cases import Case

# Starting a job costs about two seconds, so it should have far more work than that, yet leave some for other cores.
_LEAST_SECONDS = 40
# A long grid gets longer jobs rather than more of them, up to what a failure may cost.
_ENOUGH_JOBS = 100
_MOST_SECONDS = 900
_MOST_CASES = 2000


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


def _split(batch: list[Case], parts: int) -> list[list[Case]]:
    return [batch[len(batch) * part // parts : len(batch) * (part + 1) // parts] for part in range(parts)]
