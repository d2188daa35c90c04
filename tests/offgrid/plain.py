"""The plain twins of the off-grid kernels, and small made-up problems to hold the two together."""

import math

import numpy as np

from sunsize.studies.offgrid.problem import Problem
from sunsize.studies.offgrid.settings import Offgrid
from sunsize.studies.offgrid.trials import Trial


def outage_hours(settings, pv_per_kw, load_kw, pv_units, battery_units):
    battery = settings.battery
    efficiency = battery.round_trip_efficiency
    into, out_of = (efficiency, efficiency) if settings.as_published else (efficiency**0.5, efficiency**-0.5)
    capacity, limit = battery_units * battery.unit_kwh, battery_units * battery.unit_kw if battery.unit_kw else math.inf
    stored, hours = battery.initial_soc * capacity, 0
    for sun, load in zip(pv_per_kw, load_kw, strict=True):
        stored *= 1 - battery.self_discharge
        surplus = sun * pv_units * settings.pv.unit_kw - load
        if surplus >= 0:
            stored = min(capacity, stored + min(surplus, limit) * into)
        else:
            delivered = min(-surplus, limit, max(stored - battery.min_soc * capacity, 0) / out_of)
            stored -= delivered * out_of
            hours += delivered < -surplus - 1e-9
    return hours


def papers_trading(settings, trial, pv_units, battery_units):
    """Each home's outage hours under Vance 2018, §3.2 item 10, in stored energy as the paper has it."""
    capacity = battery_units * settings.battery.unit_kwh
    stored, hours = capacity * settings.battery.initial_soc, np.zeros(len(battery_units), dtype=int)
    for sun, loads in zip(trial.pv_per_kw, trial.loads_kw[trial.profile_of_home].T, strict=True):
        stored = stored + (sun * pv_units * settings.pv.unit_kw - loads) * settings.battery.round_trip_efficiency
        for home in range(len(battery_units)):
            excess, emptiest = stored[home] - capacity[home], np.argmin((stored / capacity).clip(0, 1))
            if excess > 0 and stored[emptiest] + excess <= capacity[emptiest]:
                stored[home], stored[emptiest] = capacity[home], stored[emptiest] + excess
        for home in range(len(battery_units)):
            lack, fullest = -stored[home], np.argmax((stored / capacity).clip(0, 1))
            if lack > 0 and stored[fullest] >= lack:
                stored[home], stored[fullest] = 0, stored[fullest] - lack
        hours += stored < -1e-9
        stored = stored.clip(0, capacity)
    return hours


class MadeUpTrials(list):
    count = property(len)
    hours = property(lambda self: len(self[0].pv_per_kw))


def made_up_problem(seed, homes=3, trials=5, days=8, **keys):
    random = np.random.default_rng(seed)
    daylight = np.sin(np.linspace(-np.pi / 2, 1.5 * np.pi, 24, endpoint=False)).clip(0)
    sizes = random.uniform(0.4, 2, (homes, 1))
    made = MadeUpTrials(
        Trial(
            np.outer(random.uniform(0.1, 1, days), daylight).ravel(),
            random.random((homes, days * 24)) * sizes,
            np.arange(homes),
        )
        for _ in range(trials)
    )
    battery = {"unit_kwh": 4, "max_units": 10, "unit_cost": 2100, "initial_soc": 0.5} | keys.pop("battery", {})
    pv = {"unit_kw": 1, "min_units": 1, "max_units": 12, "unit_cost": 1000} | keys.pop("pv", {})
    keys = {"study": "offgrid", "site": "s", "load": "l", "homes": homes, "lpsp": 0.02, "confidence": 0.8} | keys
    return Problem(Offgrid.model_validate(keys | {"pv": pv, "battery": battery}), made)
