"""How a load file is understood."""

from pathlib import Path
from typing import Any

from sunsize.config.loads import LoadKeys
from sunsize.inputs.gaps import describe_gaps
from sunsize.inputs.loads.read import SHARES, read_own_rows
from sunsize.inputs.loads.whole_year import missing_from_year, too_coarse, wrapped_to_days
from sunsize.inputs.source import Source
from sunsize.timeline.calendar import DAY, HOUR, HOURS_PER_YEAR


def inspect_load(path: Path, sources: list[Source], keys: LoadKeys) -> dict[str, Any]:
    table, reading = read_own_rows(path, keys, sources=sources)
    step, hours = reading.step, reading.step / HOUR
    if reading.is_local:
        table = wrapped_to_days(table, step, reading)
    else:
        reading.warn(
            f"Times are in {reading.facts['times_in']}, as the file does not say where the building is. A run moves "
            "them to the site's standard time. Set `timezone` to see them so here."
        )
    is_whole_year = not missing_from_year(table, step)
    if keys.annual_kwh is not None and table["load_kw"].any():
        year_hours = len(table) * hours if len(table) * step == 366 * DAY else HOURS_PER_YEAR
        table = table * keys.annual_kwh / (table["load_kw"].mean() * year_hours)
    elif reading.is_shares:
        reading.warn(f"The file {SHARES}. A run needs `annual_kwh`.")
    if step > HOUR:
        reading.warn(f"The file {too_coarse(step)}")
    if not is_whole_year:
        reading.warn(
            f"The file covers only part of a year ({len(table) * step / DAY:.1f} days). A run needs a whole one."
        )
    if not table["load_kw"].any():
        reading.warn("Every value is zero.")
    kw = table["load_kw"]
    return {
        "format": reading.format,
        **{"times_in": "local standard time"} | reading.facts,
        "step_minutes": int(minutes) if (minutes := step.total_seconds() / 60).is_integer() else minutes,
        "start": table.index[0].isoformat(),
        "end": (table.index[-1] + step).isoformat(),
        "total_kwh": _rounded(kw.sum() * hours),
        "peak_kw": _rounded(kw.max()),
        "peak_time": kw.idxmax().isoformat(),
        **{f"{column}h": _rounded(table[column].sum() * hours) for column in table if column != "load_kw"},
        "warnings": [*reading.warnings, *describe_gaps(kw.to_frame(), keys.max_gap_hours)],
    }


def _rounded(number: float) -> float:
    return float(f"{number:.10g}")
