"""The plain twin of the community's walk, and small made-up periods to hold the two together."""

import numpy as np
import pandas as pd

from sunsize.studies.community.period import Period
from sunsize.studies.community.settings import Community
from sunsize.studies.community.sizing import Sizing


def survives(surplus_kw, capacity_kwh, round_trip_efficiency=0.9, min_soc=0, self_discharge=0, laps=3):
    """Forwards, lap after lap from a full battery. It must also end the last lap no emptier than the one before."""
    one_way, stored, ends = round_trip_efficiency**0.5, capacity_kwh, []
    for _ in range(laps):
        for surplus in surplus_kw:
            stored *= 1 - self_discharge
            stored = min(capacity_kwh, stored + (surplus * one_way if surplus > 0 else surplus / one_way))
            if surplus < 0 and stored < min_soc * capacity_kwh:
                return False
        ends.append(stored)
    return ends[-1] >= ends[-2] - 1e-6


def made_up_sizing(seed, **keys):
    random, hours = np.random.default_rng(seed), 10 * 24
    daylight = np.sin(np.linspace(-np.pi / 2, 1.5 * np.pi, 24, endpoint=False)).clip(0)
    pv_per_kw, home_kw = np.outer(random.uniform(0.05, 1, 10), daylight).ravel(), random.uniform(0.2, 2, hours)
    times = pd.date_range("2023-01-01", periods=hours, freq="h")
    period = Period(
        times, pv_per_kw, 0 * home_kw, home_kw, home_kw * random.random(hours), np.ones(hours), repeats=True
    )
    settings = Community.model_validate({"study": "community", "site": "s", "load": "l", "pv": {"kw": 80}} | keys)
    return Sizing(settings.with_margin(0), period, variability=None)
