"""Prices that change from hour to hour."""

from pathlib import Path

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.delimited import Rows, heading_line_of
from sunsize.inputs.source import open_source
from sunsize.inputs.stamps import check_regular, check_whole_year
from sunsize.models.tariff import PriceSeries


def read_price_file(path: Path, taxed: float) -> PriceSeries:
    """`time` is the start of each interval, in local standard time."""
    source = open_source(path)
    rows = Rows.of(source, heading_line_of(source))
    unread = [heading for heading in rows.headings if heading not in ("time", "price", "export_price")]
    if any("price" in heading or "export" in heading for heading in unread):
        raise UserError(f"{path} has the columns {', '.join(unread)}. Name them `price` and `export_price`.")
    stamps = rows.text("time")
    if stamps.str.contains(r":\d\d(?:Z|[+-]\d\d:?\d\d)$").any():
        raise UserError(f"{path}: `time` names a zone. Give local standard time, without one.")
    times = rows.understood("time", pd.to_datetime(stamps, format="ISO8601", errors="coerce"), "like 2023-01-31 17:00")
    paid = rows.numbers("export_price") if "export_price" in rows.headings else 0.0
    prices = pd.DataFrame({"import": rows.numbers("price") * taxed, "export": paid})
    prices = prices.set_axis(pd.DatetimeIndex(times)).sort_index()
    check_regular(prices.index, path)
    check_whole_year(prices.index, path)
    return PriceSeries(tuple(prices.index.astype(str)), tuple(prices["import"]), tuple(prices["export"]))
