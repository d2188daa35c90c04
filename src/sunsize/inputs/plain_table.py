"""Tables that have no keys to explain them: a year of rows, stamped in local standard time."""

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.dates import END_WORD, read_stamps, time_headings
from sunsize.inputs.delimited import Rows
from sunsize.inputs.stamps import check_regular, check_whole_year, usual_step


def by_time(rows: Rows, values: pd.DataFrame) -> pd.DataFrame:
    """`values`, which have one row for each of `rows`, in order and by the start of each interval."""
    headings = time_headings(rows)
    stamps = read_stamps(rows, headings)
    if stamps.offset_hours is not None:
        raise UserError(f"{rows.name}: `{headings[0]}` names a zone. Give local standard time, without one.")
    are_ends = stamps.reach_24 or END_WORD.search(headings[-1])
    table = values.set_axis(stamps.times - usual_step(stamps.times) if are_ends else stamps.times).sort_index()
    check_regular(table.index, rows.name)
    check_whole_year(table.index, rows.name)
    return table
