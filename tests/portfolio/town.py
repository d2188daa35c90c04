"""A small portfolio of the quickest study."""

import numpy as np

from tests.helpers import GREENSBORO, YEAR, write_series

PRICE = 0.2
BILLS = {"study": "bill", "site": "here", "tariffs": ["flat"], "cases_from": "homes.csv"}
INPUTS = {
    "sites": {"here": GREENSBORO},
    "loads": {"house": {"source": "standard", "profile": "residential", "annual_kwh": 4000}},
    "tariffs": {"flat": {"source": "inline", "price": PRICE, "export": {"price": 0.05}}},
}


def town(**keys):
    return INPUTS | {"scenarios": {"town": BILLS | keys}}


def meter_kw(mean_kw):
    """Highest in the evening."""
    return mean_kw * (1 + 0.5 * np.cos((YEAR.hour.to_numpy() - 19) / 12 * np.pi))


def write_meter(path, mean_kw):
    return write_series(path, meter_kw(mean_kw))
