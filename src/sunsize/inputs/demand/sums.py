"""Loads added up on one calendar."""

import math
from collections.abc import Mapping
from functools import reduce

import numpy as np
import pandas as pd

from sunsize.timeline.calendar import at_step, step_of
from sunsize.timeline.series import Load
from sunsize.timeline.weekdays import laid_on_weekdays

_EXPORT = "export_kw"


def sum_of(counts: Mapping[str, float], parts: Mapping[str, Load]) -> Load:
    """On the calendar of the first measured part, or else of one that follows the weather, at the finest step."""
    first = min(parts, key=lambda name: _rank(parts[name]))
    step = pd.Timedelta(seconds=math.gcd(*(step_of(part.table.index).seconds for part in parts.values())))
    index = at_step(parts[first].kw, step).index
    tables = [counts[name] * laid_on_weekdays(part, index, f'load "{name}"') for name, part in parts.items()]
    total = reduce(lambda one, other: one.add(other, fill_value=0), tables)
    if _EXPORT in total:  # a meter's surplus serves the other parts before it reaches the grid
        others_kw = sum(table["load_kw"].where(table.get(_EXPORT, 0 * table["load_kw"]) == 0, 0) for table in tables)
        total[["load_kw", _EXPORT]] = total[["load_kw", _EXPORT]].sub(np.minimum(total[_EXPORT], others_kw), axis=0)
    moved = [f'"{name}"' for name, part in parts.items() if part.table.index[0] != index[0]]
    note = f'The sum has the dates of "{first}". On those were laid, by date and weekday: {", ".join(moved)}.'
    estimates = dict.fromkeys(part.estimated_from for part in parts.values() if part.estimated_from)
    return Load(
        total[["load_kw", *total.columns.drop("load_kw")]],
        parts[first].typical,
        weather_driven=tuple(dict.fromkeys(column for part in parts.values() for column in part.weather_driven)),
        format="sum",
        warnings=(note,) if moved else (),
        estimated_from=" and ".join(estimates),
    )


def _rank(part: Load) -> tuple[bool, bool, bool]:
    is_modelled = part.format in ("home_model", "heat_pump")
    return part.typical, is_modelled, not part.weather_driven
