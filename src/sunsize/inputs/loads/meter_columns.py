"""One file with a column for each meter."""

from sunsize.inputs.dates import NoStamps, time_headings
from sunsize.inputs.delimited import Rows, plain_heading
from sunsize.inputs.layout import heading_line_of, is_date
from sunsize.inputs.source import Source

_LEAST_DATED_ROWS = 24


def meter_columns(source: Source) -> list[str]:
    """The headings beside the time, as the file spells them. Empty if the file is no time series."""
    if not source.is_columnar and sum(any(map(is_date, cells[:3])) for cells in source.first_rows) < _LEAST_DATED_ROWS:
        return []
    line = heading_line_of(source)
    if not line:
        return []
    rows = Rows.of(source, line)
    try:
        times = time_headings(rows)
    except NoStamps:
        return []
    spelled = {plain_heading(heading): heading for heading in source.first_rows[line - 1]}
    if "name" in spelled or any(heading.endswith("_label") for heading in spelled):  # a table of cases, with a date
        return []
    # A meter without a reading is kept, so that it shows as a failed row.
    meters = [h for h in rows.headings if h not in times and (rows.holds_numbers(h) or rows.cells[h].isna().all())]
    return [spelled.get(heading, heading) for heading in meters if not heading.startswith("__index_level_")]
