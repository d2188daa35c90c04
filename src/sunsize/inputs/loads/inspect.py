"""How a load file is understood."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from sunsize.config.demand import BillKeys
from sunsize.config.loads import LoadKeys
from sunsize.inputs.gaps import describe_gaps
from sunsize.inputs.loads.bill_file import read_bills
from sunsize.inputs.loads.part_year import Shape, filled_from
from sunsize.inputs.loads.read import SHARES, read_own_rows
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.whole_year import missing_from_year, too_coarse, wrapped_to_days
from sunsize.inputs.source import Source
from sunsize.timeline.calendar import DAY, HOUR, HOURS_PER_YEAR


def inspect_load(paths: Sequence[Path], sources: list[Source], keys: LoadKeys, shape: Shape | None) -> dict[str, Any]:
    """`sources` are those of the first path."""
    table, reading = read_own_rows(paths, keys, sources=sources if len(paths) == 1 else None)
    table, facts = period_facts(filled_from(shape, table, reading) if shape else table, reading)
    hours = reading.step / HOUR
    if keys.annual_kwh is not None and table["load_kw"].any():
        year_hours = len(table) * hours if len(table) * reading.step == 366 * DAY else HOURS_PER_YEAR
        table = table * keys.annual_kwh / (table["load_kw"].mean() * year_hours)
    elif reading.is_shares:
        reading.warn(f"The file {SHARES}. A run needs `annual_kwh`.")
    if not table["load_kw"].any():
        reading.warn("Every value is zero.")
    kw = table["load_kw"]
    return facts | {
        "total_kwh": _rounded(kw.sum() * hours),
        "peak_kw": _rounded(kw.max()),
        "peak_time": kw.idxmax().isoformat(),
        **{f"{column}h": _rounded(table[column].sum() * hours) for column in table if column != "load_kw"},
        "series": reading.listed_series(),
        "warnings": reading.warnings,
    }


def period_facts(table: pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table in whole days where it can be, and what is told of any series. What would stop a run is a warning."""
    step = reading.step
    if reading.is_local:
        table = wrapped_to_days(table, step, reading)
    else:
        reading.warn(
            f"Times are in {reading.facts['times_in']}, as the file does not say where the building is. A run moves "
            "them to the site's standard time. Set `timezone` to see them so here."
        )
    if step > HOUR and reading.kind == "load":
        reading.warn(f"The file {too_coarse(step)}")
    elif missing_from_year(table, step):
        reading.warn(
            f"The file covers only part of a year ({len(table) * step / DAY:.1f} days). A run needs a whole one: "
            f"{reading.without_a_year}."
        )
    reading.warnings += describe_gaps(table[["load_kw"]], reading.keys.max_gap_hours)
    return table, {
        "format": reading.format,
        **{"times_in": "local standard time"} | reading.facts,
        "step_minutes": int(minutes) if (minutes := step.total_seconds() / 60).is_integer() else minutes,
        "start": table.index[0].isoformat(),
        "end": (table.index[-1] + step).isoformat(),
    }


def inspect_bills(path: Path, keys: BillKeys) -> dict[str, Any]:
    bills, warnings = read_bills(path, keys)
    return {
        "format": "bills",
        "start": bills[0].days[0].isoformat(),
        "end": (bills[-1].days[-1] + DAY).isoformat(),
        "total_kwh": _rounded(sum(bill.kwh for bill in bills)),
        "bills": [f"{bill.days[0]:%Y-%m-%d} to {bill.days[-1]:%Y-%m-%d}: {bill.kwh:,.6g} kWh" for bill in bills[-24:]],
        "warnings": warnings,
    }


def _rounded(number: float) -> float:
    return float(f"{number:.10g}")
