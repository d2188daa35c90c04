"""Households to search, without the pipeline."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from sunsize.studies.household.run import homes_of
from sunsize.studies.household.settings import Household
from sunsize.timeline.series import Load
from tests.helpers import YEAR, made_up_weather
from tests.tariffs.records import inline

HOUR = YEAR.hour.to_numpy()
_RANDOM = np.random.default_rng(0)
EVENING_LOAD_KW = (0.3 + _RANDOM.gamma(2, 0.15, 8760)) * (1 + 1.5 * (abs(HOUR - 18) < 3))
_SUN = np.maximum(np.cos((HOUR - 12) / 12 * np.pi * 1.1), 0) * _RANDOM.uniform(0.2, 1, 365).repeat(24)
THREE_PRICES = {
    "energy": [{"price": 0.5, "hours": "16-21"}, {"price": 0.1, "hours": "22-6"}, {"price": 0.25, "hours": "rest"}],
    "export": {"price": 0.05},
}


@cache
def _weather():
    return made_up_weather(ghi_w_m2=750 * _SUN, dni_w_m2=800 * _SUN, dhi_w_m2=150 * _SUN)


@dataclass
class Given:
    terms: dict  # by tariff
    load_kw: pd.Series
    pv_per_kw: pd.Series | None = None

    def weather(self, site):
        return _weather()

    def load(self, name):
        return Load(self.load_kw.to_frame("load_kw"), typical=True)

    def tariffs(self, names):
        return [replace(inline(**self.terms[name]), name=name) for name in names]

    def pv(self, array):
        return self.pv_per_kw


def household(tariffs, load_kw=EVENING_LOAD_KW, pv_per_kw=None, index=YEAR, **keys):
    """The settings and the inputs. `pv_per_kw` takes the place of the weather."""
    if pv_per_kw is not None:
        keys["pv"] = keys["pv"] | {"model": "file", "path": "given"}
        pv_per_kw = pd.Series(pv_per_kw, YEAR, dtype=float)
    settings = Household(study="household", site="here", load="home", tariffs=list(tariffs), **keys)
    return settings, Given(tariffs, pd.Series(load_kw, index, dtype=float), pv_per_kw)


def home_of(tariff, **keys):
    return homes_of(*household({"plan": tariff}, **keys))[0][0]
