"""The margin that designs made from part of a site's weather would have needed in each of its other years.

With sizes that can be any number, a design for demand raised by a share is the same design that much larger. So one
figure for each design and year tells all: the log of how much larger it had to be to just meet its target.
"""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.weather_corpus import PUBLISHED, all_years, samples
from sunsize.components.battery.settings import BatteryLosses
from sunsize.components.battery.step import NO_POWER_LIMIT_KW, losses_of
from sunsize.studies.community.walk import Hours, greatest_reserves_kwh
from sunsize.studies.offgrid.single_battery import LANES, count_outage_hours
from sunsize.timeline.record import Record
from sunsize.timeline.trial_settings import TrialSettings
from sunsize.timeline.trials import WeatherTrials
from sunsize.timeline.weather_margin import Variability

CONFIDENCES, LPSPS = (0.5, 0.75, 0.9, 0.95, 0.99), (0.001, 0.01, 0.05)

_LOSSES = losses_of(BatteryLosses(round_trip_efficiency=0.9))
_KWH_PER_KW = 0.6 * 1.4 ** np.arange(10)
_BATTERY_PRICES = (0.21, 0.5)  # of a kWh, over that of a kW of panels
_ALLOWED_HOURS = (np.array(LPSPS) * 8760).astype(int)
_SHARES_OF_MOST_HOMES = (0.35, 0.65, 0.9)
_UTILIZATIONS = np.geomspace(0.03, 1.1, 192)

Year = tuple[np.ndarray, np.ndarray]  # PV output for each kW, and the load


def needs(site: str, load: str) -> pd.DataFrame:
    """A row for each design: the arguments of `log_margins`, the log of its cost, and `needed` by unseen year."""
    whole = all_years(site).record(load)
    real = list(_years(whole, TrialSettings(weather_model="recorded")))
    mean_kw = float(np.mean([load_kw for _, load_kw in real]))
    homes = _UTILIZATIONS * whole.pv_per_kw.mean() / mean_kw
    real_kw = np.array([_least_log_kw(*year, mean_kw) for year in real])
    real_peaks = np.array([_log_peaks(load_kw) for _, load_kw in real])
    real_kwh = [_battery_kwh(*year, homes) for year in real]

    rows = []
    for seed, given in enumerate([*samples(site), all_years(site)]):
        if given.kind == PUBLISHED and whole.weather_driven_kw:
            continue  # its temperatures are from another source than those of the years that would judge it
        record, unseen = given.record(load), given.unseen(site)
        trials = list(_years(record, TrialSettings(seed=seed)))
        designs = [*_offgrid(trials, real_kw, mean_kw), *_community(record, real_kwh, homes)]
        if record.weather_driven_kw:
            designs += _generator(trials, real_peaks)
        about = asdict(Variability.of_record(record, typical=given.site_weather.typical))
        about |= {"site": site, "load": load, "given": given.kind}
        rows += [about | design | {"needed": design["needed"][unseen]} for design in designs]
    return pd.DataFrame(rows)


def _years(record: Record, settings: TrialSettings) -> Iterator[Year]:
    (routine,), (driven,) = record.routine_kw.values(), record.weather_driven_kw.values() or [record.pv_per_kw * 0]
    for hours in WeatherTrials(settings, record, start_month=6):
        yield record.pv_per_kw[hours.sun], routine[hours.calendar] + driven[hours.weather]


def _at_confidences(by_trial: np.ndarray) -> Iterator[tuple[dict[str, Any], np.ndarray]]:
    """Each promise, with the size that keeps it. The last axis of `by_trial` is the LPSP's."""
    ranked = np.sort(by_trial, axis=0)
    for confidence in CONFIDENCES:
        sizes = ranked[TrialSettings(confidence=confidence).required_trials(len(ranked)) - 1]
        for column, lpsp in enumerate(LPSPS):
            yield {"confidence": confidence, "target_share": lpsp, "record_odds": math.nan}, sizes[..., column]


def _offgrid(trials: list[Year], real_kw: np.ndarray, mean_kw: float) -> Iterator[dict[str, Any]]:
    sun, load = np.mean([(pv.mean(), load_kw.mean()) for pv, load_kw in trials], axis=0)
    for promise, log_kw in _at_confidences(np.array([_least_log_kw(*trial, mean_kw) for trial in trials])):
        for price in _BATTERY_PRICES:
            log_costs = log_kw + np.log1p(price * _KWH_PER_KW)
            best = log_costs.argmin()
            yield promise | {
                "study": "offgrid",
                "design": f"cheapest at {price}",
                "utilization": load / sun / np.exp(log_kw[best]),
                "log_cost": log_costs[best],
                "needed": real_kw[:, best, LPSPS.index(promise["target_share"])] - log_kw[best],
            }


def _least_log_kw(pv_per_kw: np.ndarray, load_kw: np.ndarray, mean_kw: float) -> np.ndarray:
    """The least array by [kWh of battery for each kW, LPSP]. Each pass cuts the bracket in three."""
    kwh_per_kw, allowed = (np.resize(grid, LANES) for grid in np.meshgrid(_KWH_PER_KW, _ALLOWED_HOURS, indexing="ij"))
    count, limit_kw = len(_KWH_PER_KW) * len(LPSPS), np.full(LANES, NO_POWER_LIMIT_KW)
    low, width = np.full(count, math.log(mean_kw)), math.log(243)
    for _ in range(6):
        width /= 3
        kw = np.resize(np.exp([low + width, low + 2 * width]), LANES)
        fails = count_outage_hours(pv_per_kw, load_kw, kw, kw * kwh_per_kw, limit_kw, 0.1, _LOSSES) > allowed
        low = low + width * fails[: 2 * count].reshape(2, count).sum(axis=0)
    return (low + width / 2).reshape(len(_KWH_PER_KW), len(LPSPS))


def _generator(trials: list[Year], real_peaks: np.ndarray) -> Iterator[dict[str, Any]]:
    for promise, log_kw in _at_confidences(np.array([_log_peaks(load_kw) for _, load_kw in trials])):
        needed = real_peaks[:, LPSPS.index(promise["target_share"])] - log_kw
        yield promise | {"study": "generator", "design": "alone", "utilization": 0, "log_cost": 0, "needed": needed}


def _log_peaks(load_kw: np.ndarray) -> np.ndarray:
    return np.log(np.sort(load_kw)[-1 - _ALLOWED_HOURS])


def _community(record: Record, real_kwh: list[np.ndarray], homes: np.ndarray) -> Iterator[dict[str, Any]]:
    load_kw = sum([*record.routine_kw.values(), *record.weather_driven_kw.values()], np.zeros(len(record.times)))
    kwh = _battery_kwh(record.pv_per_kw, load_kw, homes)
    log_costs = {f"cheapest at {price}": np.log((1 + price * kwh) / homes[: len(kwh)]) for price in _BATTERY_PRICES}
    sizes = {name: costs.argmin() for name, costs in log_costs.items()}
    sizes |= {
        f"{share} of the most": homes.searchsorted(share * homes[len(kwh) - 1]) for share in _SHARES_OF_MOST_HOMES
    }
    for name, size in sizes.items():
        carried = np.array([np.interp(kwh[size], curve, homes[: len(curve)]) for curve in real_kwh])
        for confidence in CONFIDENCES:
            yield {
                **{"study": "community", "design": name, "confidence": confidence, "target_share": 0.0},
                "record_odds": record.years,
                "utilization": homes[size] * load_kw.mean() / record.pv_per_kw.mean(),
                "log_cost": log_costs[name][size] if name in log_costs else math.nan,
                "needed": np.log(homes[size] / carried),
            }


def _battery_kwh(pv_per_kw: np.ndarray, load_kw: np.ndarray, homes: np.ndarray) -> np.ndarray:
    """Beside a kW of panels, for as many of `homes` as survive."""
    hours = Hours(pv_per_kw, 0 * load_kw, load_kw, 0 * load_kw, True, _LOSSES, 0.0)
    kwh = greatest_reserves_kwh(hours, np.ones(len(homes)), homes, 0 * homes, 0 * homes)
    return kwh[kwh >= 0]
