"""Small tariffs, and bills on them."""

import numpy as np

from sunsize.config.tariffs import InlineTariff, RecordTerms
from sunsize.inputs.tariffs.read import read_tariff, tariff_of
from sunsize.tariffs.billing import bill, grid_flows
from sunsize.tariffs.schedule import lay_out
from tests.helpers import YEAR


def inline(**keys):
    return read_tariff("test", InlineTariff(source="inline", **keys))


def from_record(record, **terms):
    return tariff_of(record, RecordTerms(**terms), "test", "test.json")


def hours_table(period_of):
    """A URDB schedule from a function of the month, from 1, and the hour."""
    return [[int(period_of(month, hour)) for hour in range(24)] for month in range(1, 13)]


def urdb(structure, period_of=lambda month, hour: 0, **entries):
    schedules = {f"energy{days}schedule": hours_table(period_of) for days in ("weekday", "weekend")}
    return {"label": "abc", "energyratestructure": structure, **schedules, "dgrules": "Net Metering", **entries}


def spikes(kw_by_time, index=YEAR):
    """Nothing but these powers."""
    values = np.zeros(len(index))
    for time, kw in kw_by_time.items():
        values[index.get_loc(time)] = kw
    return values


def billed(tariff, load_kw, pv_kw=0.0, index=YEAR, location=None):
    load_kw = np.broadcast_to(load_kw, len(index)).astype(float)
    return bill(lay_out(tariff, index, location), *grid_flows(tariff, load_kw, pv_kw))
