"""Empty cells: a missing reading in most files, and no use at all in some."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sunsize.inputs.delimited import Rows
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.series import Series
from sunsize.inputs.loads.words import role_of

_MANY = 0.05
_OFTEN = 0.3


def with_blanks_settled(series: list[Series], rows: Rows, headings: list[str], reading: Reading) -> list[Series]:
    """A file that never writes a zero may leave it out. Its status then is the one that marks the nights of exports."""
    if reading.keys.blank == "gap":
        return series
    settled = []
    for each in series:
        blank = np.isnan(each.values)
        if blank.any() and not blank.all() and not each.is_register:
            if reading.keys.blank == "zero":
                each = replace(each, values=np.nan_to_num(each.values))
            elif not (each.values == 0).any() and len(each.values) == each.group.rows.sum():
                each = _settled(each, blank, series, rows, headings, reading)
        settled.append(each)
    return settled


def _settled(
    own: Series, blank: np.ndarray, series: list[Series], rows: Rows, headings: list[str], reading: Reading
) -> Series:
    is_zero = np.zeros(len(blank), bool)
    for heading in (heading for heading in headings if not rows.holds_numbers(heading)):
        labels = rows.text(heading).fillna("").to_numpy()
        statuses = labels[own.group.rows]
        for status in set(statuses[blank]) - set(statuses[~blank]):
            marks_idle_hours = (
                (labels[other.group.rows] == status).mean() > _OFTEN and (other.is_idle or other.is_sunny)
                for other in series
                if other.group is not own.group
            )
            if role_of(status) == "load" or any(marks_idle_hours):  # "no consumption"
                is_zero |= statuses == status
    for other in series:
        if other is not own and not own.is_sunny and other.is_sunny and other.overlap(own) < _OFTEN:
            is_zero |= blank & (other.flow.reindex(own.stamps.times) > 0).to_numpy()
    if is_zero.any() and not own.is_sunny:
        reading.warn(
            f"The file writes no zeros, so {is_zero.sum():,} empty cells were taken as no use. If they are missing "
            "readings, set `blank: gap`."
        )
    return replace(own, values=np.where(is_zero, 0, own.values))


def note_many_blanks(kw: pd.Series, reading: Reading) -> None:
    spells = (kw.isna() & kw.shift().notna()).sum()
    if reading.keys.blank is None and kw.isna().mean() > _MANY and spells > 3 and not (kw == 0).any():
        reading.warn("Many cells are empty, and none is zero. If an empty cell means no use, set `blank: zero`.")
