"""One validated load table from a file."""

from dataclasses import replace
from pathlib import Path

from sunsize.config.loads import FileLoad
from sunsize.errors import UserError
from sunsize.inputs.limits import check_limits
from sunsize.inputs.loads.openei import is_openei, read_openei
from sunsize.inputs.plain_table import read_plain
from sunsize.inputs.stamps import check_regular, check_whole_year
from sunsize.inputs.text import read_text
from sunsize.models.calendar import annual_kwh
from sunsize.models.series import Load
from sunsize.results.input_tables import LOADS


def read_load(settings: FileLoad) -> Load:
    path = Path(settings.path)
    text = read_text(path)
    if is_openei(text[:20_000].split("\n")):
        load = read_openei(path, text)
    else:
        load = Load(read_plain(path, text, "load_kw"), typical=False, format="table")
    table = load.table.sort_index()
    check_regular(table.index, path)
    check_whole_year(table.index, path)
    check_limits(table, LOADS, path)
    if not table["load_kw"].any():
        raise UserError(f"{path} holds no demand: every value is zero.")
    if settings.annual_kwh is not None:
        table *= settings.annual_kwh / annual_kwh(table["load_kw"])
    return replace(load, table=table)
