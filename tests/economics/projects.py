"""One small site, as a case of each study that prices equipment."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sunsize.studies.registry import STUDIES
from sunsize.timeline.series import Load
from tests.helpers import YEAR, made_up_weather
from tests.tariffs.records import inline

ON_GRID, OFF_GRID = ("household", "microgrid", "contracts"), ("offgrid", "community", "minigrid")
HOUR = YEAR.hour.to_numpy()
SUN = np.maximum(np.cos((HOUR - 12) / 11 * np.pi), 0) * np.random.default_rng(0).uniform(0.3, 0.8, 365).repeat(24)
LOAD_KW = 1 + 1.5 * (abs(HOUR - 19) < 3)
TARIFF = {"price": 0.3, "export": {"price": 0.05}, "fixed_per_month": 10}
PROFILE = {"model": "file", "path": "given"}
_OWN_KEYS = {
    "household": {"tariffs": ["plan"], "modes": ["self_consumption"]},
    "microgrid": {"tariff": "plan"},
    "contracts": {"tariff": "plan"},
    "offgrid": {"strategies": ["isolated"], "weather_model": "recorded", "lpsp": 0.05},
    "community": {"homes": 1},
    "minigrid": {"weather_model": "recorded", "lpsp": 0.05},
}


@dataclass
class Given:
    table: pd.DataFrame
    terms: dict

    def weather(self, site):
        return made_up_weather(ghi_w_m2=1000 * SUN, wind_speed_m_s=np.random.default_rng(0).weibull(2, 8760) * 6)

    def load(self, name):
        return Load(self.table, typical=True)

    def tariff(self, name):
        return replace(inline(**self.terms), name=name)

    def tariffs(self, names):
        return list(map(self.tariff, names))

    def pv(self, array):
        return pd.Series(SUN, YEAR)


def outcome_of(study, load=None, tariff=TARIFF, **keys):
    if "pv" in keys:
        keys["pv"] = PROFILE | keys["pv"]
    if study == "household" and "battery" in keys:
        keys["batteries"] = {"b": keys.pop("battery")}
    if study == "microgrid" and "generator" in keys:
        keys["generators"] = {"g": keys.pop("generator")}
    given = {"study": study, "site": "here", "load": "site", "time_series": False} | _OWN_KEYS[study] | keys
    table = pd.DataFrame({"load_kw": LOAD_KW}, YEAR, dtype=float) if load is None else load
    outcome = STUDIES[study].run(STUDIES[study].settings.model_validate(given), Given(table, tariff))
    assert outcome.status == "ok", outcome.message
    return outcome


def design_of(outcome):
    return outcome.tables["designs"].iloc[0]


def lines_of(outcome, column="present_value"):
    return outcome.tables["cash_flows"].groupby("line")[column].sum()
