"""What a long run will cost, said before it starts."""

from collections.abc import Sequence

from sunsize.pipeline.job import Job

_LONG_SECONDS = 60
_LARGE_MEGABYTES = 4000


def estimate(batches: Sequence[Job], cores: int | None, machine_megabytes: float | None) -> str:
    """Empty for a short run. `cores` is None on a cluster, where `machine_megabytes` is not used."""
    seconds = [job.resources["seconds"] for job in batches]
    megabytes = sorted((job.resources["megabytes"] for job in batches), reverse=True)
    if sum(seconds) < _LONG_SECONDS and max(megabytes, default=0) < _LARGE_MEGABYTES:
        return ""
    cases = sum(len(job.settings["cases"]) for job in batches)
    text = f"{cases:,} {'case is' if cases == 1 else 'cases are'} due. A rough estimate: "
    if cores is None:
        text += f"{_duration(sum(seconds))} of processor time, {_duration(max(seconds))} for the longest job"
    else:
        text += f"{_duration(max(sum(seconds) / cores, *seconds))} on {cores} core{'s' * (cores > 1)}"
    text += f", and up to {megabytes[0] / 1000:,.1f} GB a job."
    if cores and machine_megabytes and sum(megabytes[:cores]) > machine_megabytes:
        fix = "Use fewer --cores" if megabytes[0] <= machine_megabytes else "Make the largest case smaller"
        text += f" This machine has {machine_megabytes / 1000:,.1f} GB, which may not be enough. {fix}."
    return text


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} seconds"
