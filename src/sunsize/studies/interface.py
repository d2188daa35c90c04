"""What a study is given, and what it gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import pandas as pd

from sunsize.components.pv.settings import PvArray
from sunsize.tariffs.model import Tariff
from sunsize.timeline.series import Load, Weather


class Inputs(Protocol):
    """The validated inputs of one case. Other cases of the job see the same objects, so leave them unchanged."""

    def weather(self, site: str) -> Weather: ...

    def load(self, name: str) -> Load:
        """A load that the case names. One that follows the weather follows that of the case's `site`."""

    def tariff(self, name: str) -> Tariff: ...

    def tariffs(self, names: Sequence[str]) -> list[Tariff]:
        """Those named, with each folder replaced by its plans."""

    def pv(self, array: PvArray) -> pd.Series:
        """Output in kW per rated kW at the case's `site`, for one of its `pv_arrays()`.

        It has the weather's calendar and step, or the file's for the `file` model.
        """


@dataclass(frozen=True)
class Outcome:
    """The result of one case. The pipeline adds `scenario` and `case_id` to each table, and checks it."""

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    status: Literal["ok", "infeasible", "time_limit"] = "ok"
    message: str | None = None
    warnings: Sequence[str] = ()
