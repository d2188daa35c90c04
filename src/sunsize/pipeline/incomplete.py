"""Marking the rows that price an incomplete tariff, in whichever study's table has a column for it."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from sunsize.results.columns import Table
from sunsize.results.tariff_columns import INCOMPLETE
from sunsize.studies.interface import Outcome
from sunsize.tariffs.model import Tariff


def marked(outcome: Outcome, tariffs: list[Tariff], tables: Mapping[str, Table]) -> Outcome:
    """A row that names one of the case's `tariffs` goes by that one, and any other row by them all."""
    if not tariffs:
        return outcome
    incomplete = {tariff.name: tariff.incomplete for tariff in tariffs}
    by_all = any(incomplete.values())

    def with_marks(frame: pd.DataFrame) -> pd.DataFrame:
        names = frame.get("tariff", frame.get("option"))
        return frame.assign(incomplete=by_all if names is None else [incomplete.get(name, by_all) for name in names])

    own = {name: with_marks(frame) for name, frame in outcome.tables.items() if INCOMPLETE in tables[name].columns}
    return replace(outcome, tables={**outcome.tables, **own})
