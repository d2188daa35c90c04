"""The year that a study on the grid works with: the latest of its load, with what the site already generates."""

from dataclasses import dataclass

import pandas as pd

from sunsize.timeline.calendar import at_step, laid_on, one_year
from sunsize.timeline.series import CONTROLLED, Load


@dataclass(frozen=True)
class MeterYear:
    """Series at the meter's own step. New equipment is laid on top of `load_kw` less `own_kw`."""

    load_kw: pd.Series  # the gross load, or a net meter's imports
    own_kw: pd.Series  # the output of existing panels, or a net meter's exports
    is_net: bool  # its readings already hold all that existing equipment does
    warnings: tuple[str, ...] = ()
    controlled_kw: pd.Series | None = None  # the part of `load_kw` on a circuit with its own meter

    def registers(self, step: pd.Timedelta | None = None, *, sells_all: bool = False) -> pd.DataFrame:
        """`load_kw` and `export_kw` as the meter counts them. Within one of its steps, it may count both."""
        used_kw = 0 if self.is_net or sells_all else self.own_kw.clip(upper=self.load_kw)
        table = pd.DataFrame({"load_kw": self.load_kw - used_kw, "export_kw": self.own_kw - used_kw})
        return table if step is None else at_step(table, step)


def meter_year(load: Load, existing_pv_kw: pd.Series | None = None) -> MeterYear:
    """A load is gross unless its file has exports. Then the readings are the baseline, whatever exists."""
    load_kw, warnings = one_year(load.kw)
    own_kw = load.table["export_kw"].loc[load_kw.index] if "export_kw" in load.table else load_kw * 0.0
    is_net = bool(own_kw.any())
    if existing_pv_kw is not None and not is_net:
        own_kw = laid_on(existing_pv_kw, load_kw.index, "the output of `existing.pv`")
    controlled_kw = None
    if CONTROLLED in load.table and load.table[CONTROLLED].any():
        controlled_kw = load.table[CONTROLLED].loc[load_kw.index].fillna(0).clip(0, load_kw.clip(lower=0))
    return MeterYear(load_kw, own_kw, is_net, tuple(warnings), controlled_kw)
