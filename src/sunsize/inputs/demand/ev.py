"""Electric vehicles that charge at full power from when they plug in, past midnight if need be."""

import numpy as np
import pandas as pd

from sunsize.config.demand import EvLoad
from sunsize.config.home import HomeEv
from sunsize.timeline.series import Load, typical_times

_ARRIVALS = 240  # cars that stand for all, evenly spread


def ev_load(settings: EvLoad) -> Load:
    """Each car plugs in at another time every day, so the load has the peaks of real chargers."""
    days = np.zeros((365, 48))
    for draws in np.random.default_rng(settings.seed).random((settings.cars, 365)):
        days += _charging_kw(settings, draws)
    kw = (days[:, :24] + np.roll(days[:, 24:], 1, axis=0)).ravel()
    table = pd.DataFrame({"load_kw": kw, "ev_charging_kw": kw}, typical_times(steps_in_day=24))
    return Load(table, typical=True, format="ev", estimated_from="a model of EV charging")


def mean_day_kw(ev: HomeEv) -> np.ndarray:
    """The mean home's charging by hour."""
    return _charging_kw(ev, (np.arange(_ARRIVALS) + 0.5) / _ARRIVALS).mean(axis=0).reshape(2, 24).sum(axis=0) * ev.cars


def _charging_kw(ev: HomeEv, share_of_spread: np.ndarray) -> np.ndarray:
    """By [arrival, hour], over the day of the arrival and the next."""
    starts = (ev.start_hour + ev.spread_hours * share_of_spread) % 24
    hours_charged = np.clip(np.arange(49) - starts[:, None], 0, ev.kwh_per_day / ev.charger_kw)
    return np.diff(hours_charged) * ev.charger_kw
