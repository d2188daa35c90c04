"""Prices that change from hour to hour."""

from pathlib import Path

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.delimited import Rows, heading_line_of
from sunsize.inputs.plain_table import by_time
from sunsize.inputs.source import open_source
from sunsize.tariffs.model import PriceSeries


def read_price_file(path: Path, taxed: float) -> PriceSeries:
    """`time` is the start of each interval, in local standard time."""
    source = open_source(path)
    rows = Rows.of(source, heading_line_of(source), example="time,price")
    unread = [heading for heading in rows.headings if heading not in ("time", "price", "export_price")]
    if any("price" in heading or "export" in heading for heading in unread):
        raise UserError(f"{path} has the columns {', '.join(unread)}. Name them `price` and `export_price`.")
    paid = rows.numbers("export_price") if "export_price" in rows.headings else 0.0
    prices = by_time(rows, pd.DataFrame({"import": rows.numbers("price") * taxed, "export": paid}))
    return PriceSeries(tuple(prices.index.astype(str)), tuple(prices["import"]), tuple(prices["export"]))
