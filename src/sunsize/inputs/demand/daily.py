"""A year of days from one day's profile, or from a list of appliances. The year's energy is exactly that stated."""

import numpy as np
import pandas as pd

from sunsize.config.demand import Appliance, AppliancesLoad, DailyLoad
from sunsize.timeline.series import Load, typical_times

_DAYS, _QUARTERS = 365, 96


def daily_load(settings: DailyLoad) -> Load:
    is_weekend = typical_times(steps_in_day=1).day_of_week.to_numpy() >= 5
    kw = np.where(is_weekend[:, None], settings.weekend_kw or settings.kw, settings.kw)
    kw = _varied(kw, np.random.default_rng(settings.seed), settings.day_to_day, settings.step_to_step)
    return _year_of(kw, "daily", "a day's profile")


def appliances_load(settings: AppliancesLoad) -> Load:
    random = np.random.default_rng(settings.seed)
    kw = np.sum([_appliance_kw(each, round(each.count * settings.users), random) for each in settings.appliances], 0)
    return _year_of(_varied(kw, random, settings.day_to_day), "appliances", "a list of appliances")


def _appliance_kw(appliance: Appliance, number: int, random: np.random.Generator) -> np.ndarray:
    """By [day, quarter of an hour]. Each starts at a random time of its window, and makes up at its start for what
    would run past its end. Only the number that start in each quarter is drawn, so a town costs no more than a hut."""
    window = (2 * np.array(appliance.half_hours)[:, None] + [0, 1]).ravel()
    starting = random.multinomial(number, np.full(len(window), 1 / len(window)), size=_DAYS)
    share_on = np.clip(4 * appliance.hours - np.arange(len(window)), 0, 1)  # by quarters since the start
    kw = np.zeros((_DAYS, _QUARTERS))
    for since, share in enumerate(share_on):
        kw[:, window] += np.roll(starting, since, axis=1) * share * appliance.watts / 1000
    return kw


def _varied(kw: np.ndarray, random: np.random.Generator, day_to_day: float, step_to_step: float = 0) -> np.ndarray:
    """Gamma factors, which unlike normal ones are never negative."""
    varied = kw.astype(float)
    for deviation, shape in ((day_to_day, (_DAYS, 1)), (step_to_step, kw.shape)):
        if deviation > 1e-9:
            varied *= random.gamma(deviation**-2, deviation**2, shape)
    return varied * (kw.sum() / varied.sum())


def _year_of(kw: np.ndarray, source: str, estimated_from: str) -> Load:
    table = pd.DataFrame({"load_kw": kw.ravel()}, typical_times(steps_in_day=kw.shape[1]))
    return Load(table, typical=True, format=source, estimated_from=estimated_from)
