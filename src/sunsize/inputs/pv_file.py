"""PV output from a file, for `pv.model: file`."""

from pathlib import Path

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.plain_table import read_plain
from sunsize.inputs.stamps import check_regular, check_whole_year
from sunsize.inputs.text import read_text

_MOST_KW_PER_KW = 1.5
_STANDBY_KW_PER_KW = 0.01  # what an inverter may draw at night


def read_pv_file(path: Path) -> pd.Series:
    output = read_plain(path, read_text(path), "pv_kw")["pv_kw"].sort_index()
    check_regular(output.index, path)
    check_whole_year(output.index, path)
    impossible = output[~output.between(-_STANDBY_KW_PER_KW, _MOST_KW_PER_KW)]
    if len(impossible):
        raise UserError(
            f"{path}: pv_kw is {impossible.iloc[0]:g} at {impossible.index[0]}, but must be between 0 and "
            f"{_MOST_KW_PER_KW}. Give the output in kW for one kW of panels."
        )
    return output.clip(lower=0)
