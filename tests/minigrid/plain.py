"""A plain simulator of one plant, written from docs/minigrid.md, and made-up sites to run the study on."""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sunsize.studies.minigrid.run import run
from sunsize.studies.minigrid.settings import Minigrid
from sunsize.timeline.series import Load
from tests.helpers import YEAR, made_up_weather

TINY = 1e-7
HOUR_OF_DAY = YEAR.hour.to_numpy()
DAYLIGHT = np.clip(np.sin((HOUR_OF_DAY - 5.5) / 12 * np.pi), 0, None)


def simulate(
    renewable_kw,
    load_kw,
    grid_is_up,
    *,
    kwh=0.0,
    inverter_kw=math.inf,
    efficiency=1.0,
    min_soc=0.0,
    self_discharge=0.0,
    soc=0.0,
    units=0,
    unit_kw=1.0,
    min_load=0.0,
    charge_to_soc=None,
    import_limit_kw=math.inf,
    export_limit_kw=0.0,
    reserve_soc=0.0,
):
    """The flows of each hour. With `charge_to_soc` the generator charges in cycles."""
    one_way, stored, held_on, hours = math.sqrt(efficiency), soc * kwh, False, []
    for renewable, load, is_up in zip(renewable_kw, load_kw, grid_is_up, strict=True):
        stored *= 1 - self_discharge
        can_give = min(max(stored - min_soc * kwh, 0) * one_way, inverter_kw)
        can_take = min((kwh - stored) / one_way, inverter_kw)
        flows, need = Counter(), load - renewable
        if is_up:
            above_reserve = stored - reserve_soc * kwh
            if above_reserve >= 0:
                wanted = need - min(above_reserve * one_way, can_give)
            else:
                wanted = need + min(-above_reserve / one_way, can_take)
            flows["bought"] = min(max(wanted, 0), import_limit_kw)
            need -= flows["bought"]
        cycles = charge_to_soc is not None and kwh > 0
        if units and (need - can_give > TINY or (held_on and not is_up and need > TINY)):
            running = 1
            while running < units and running * unit_kw < (need if cycles else need - can_give) - TINY:
                running += 1
            flows["running_kw"] = rating = running * unit_kw
            flows["generated"] = min(max(need + can_take if cycles else need - can_give, min_load * rating), rating)
            need -= flows["generated"]
        if need > 0:
            flows["delivered"] = min(need, can_give)
            flows["unserved"] = need - flows["delivered"] if need - flows["delivered"] > TINY else 0.0
        else:
            flows["charged"] = min(-need, can_take)
            spare = -need - flows["charged"]
            unbought = min(spare, flows["bought"])
            flows["bought"] -= unbought
            flows["dumped"] = max(spare - unbought - renewable, 0)
            flows["sold"] = min(spare - unbought, renewable, export_limit_kw) if is_up else 0.0
            flows["curtailed"] = min(spare - unbought, renewable) - flows["sold"]
        flows["stored"] = stored = stored + flows["charged"] * one_way - flows["delivered"] / one_way
        held_on = cycles and flows["running_kw"] > 0 and stored < charge_to_soc * kwh - TINY
        hours.append(flows)
    return hours


@dataclass
class MadeUp:
    """The `Inputs` of a case: a village with an evening peak, under a sun that comes and goes by the day."""

    load_kw: np.ndarray | float = field(default_factory=lambda: 6.0 + 8 * ((HOUR_OF_DAY >= 18) & (HOUR_OF_DAY < 22)))
    pv_per_kw: np.ndarray | float = field(
        default_factory=lambda: DAYLIGHT * np.random.default_rng(1).uniform(0.1, 0.9, 365).repeat(24)
    )
    tariffs: dict = field(default_factory=dict)
    wind_m_s: np.ndarray | float = 1.0

    def weather(self, site):
        return made_up_weather(wind_speed_m_s=self.wind_m_s)

    def load(self, name):
        return Load(pd.DataFrame({"load_kw": self.load_kw}, YEAR), typical=True)

    def tariff(self, name):
        return self.tariffs[name]

    def pv(self, array):
        return pd.Series(self.pv_per_kw, YEAR)


def settings_of(**keys):
    """One recorded year from January, undiscounted, unless `keys` say otherwise."""
    usual = {"weather_model": "recorded", "start_month": 1, "finance": {"years": 10, "discount_rate": 0}}
    return Minigrid.model_validate({"study": "minigrid", "site": "here", "load": "village"} | usual | keys)


def outcome_of(site=None, **keys):
    return run(settings_of(**keys), site or MadeUp())


def best_of(site=None, **keys):
    return outcome_of(site, **keys).tables["minigrid"].iloc[0]
