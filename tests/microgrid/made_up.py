"""Small cases whose answers can be worked by hand. Money is not discounted, and everything lasts ten years."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sunsize.config.tariffs import InlineTariff
from sunsize.inputs.tariffs.inline import inline_tariff
from sunsize.studies.microgrid.record import record_of
from sunsize.studies.microgrid.run import Case, run
from sunsize.studies.microgrid.settings import Microgrid
from sunsize.timeline.series import Load
from tests.helpers import YEAR, made_up_weather

QUARTERS = pd.date_range("2023-01-01", periods=4 * 8760, freq="15min", name="time")
HOUR = YEAR.hour.to_numpy()
MIDDAY = ((HOUR >= 10) & (HOUR < 14)).astype(float)  # 1,460 hours
EVENING = (HOUR == 18).astype(float)
LOSSLESS = {"round_trip_efficiency": 1}
ENGINE = {"unit_kw": 50, "efficiency": 0.33}  # 0.10 a kWh at the default gas price


@dataclass
class MadeUp:
    """The inputs of a case, in memory. `loads` has kW by load, or a table of them."""

    loads: dict
    terms: dict = field(default_factory=lambda: {"price": 0.2})
    pv_per_kw: object = None
    sky: object = None

    def weather(self, _):
        return self.sky or made_up_weather()

    def load(self, name):
        kw = self.loads[name]
        return Load(kw if isinstance(kw, pd.DataFrame) else _series(kw).to_frame("load_kw"), typical=False)

    def tariff(self, _):
        return inline_tariff(InlineTariff(source="inline", **self.terms))

    def pv(self, _):
        return _series(MIDDAY if self.pv_per_kw is None else self.pv_per_kw)


def settings_of(**keys):
    usual = {"study": "microgrid", "site": "site", "load": "load", "tariff": "tariff", "time_series": True}
    usual["sizing"] = "plan"  # whose answers are exact; test_sizing.py has the replay's
    finance = {"discount_rate": 0, "years": 10} | keys.pop("finance", {})
    return Microgrid.model_validate(usual | {"finance": finance} | keys)


def outcome_of(load_kw, terms=None, pv_per_kw=None, sky=None, uses=None, **keys):
    inputs = MadeUp({"load": load_kw, **(uses or {})}, terms or {"price": 0.2}, pv_per_kw, sky)
    return run(settings_of(end_uses={name: name for name in uses or {}}, **keys), inputs)


def design_of(*arguments, **keys):
    outcome = outcome_of(*arguments, **keys)
    assert outcome.status == "ok", outcome.message
    return outcome.tables["microgrid"].iloc[0]


def _series(values):
    if isinstance(values, pd.Series):
        return values
    index = QUARTERS if np.size(values) == len(QUARTERS) else YEAR
    return pd.Series(np.broadcast_to(values, len(index)).astype(float), index)


def case_of(settings, inputs):
    return Case(settings, inputs, record_of(settings, inputs))
