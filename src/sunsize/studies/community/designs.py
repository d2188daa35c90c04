"""Designs as rows of the study's tables: their battery, their generator's running and their cost."""

import math

import numpy as np
import pandas as pd

from sunsize.economics.discounting import life_cycle_cost
from sunsize.studies.community.settings import Community
from sunsize.studies.community.sizing import Sizing

_GENERATOR_STEPS = 40


def by_homes(sizing: Sizing, curve_kwh: np.ndarray) -> pd.DataFrame:
    homes = np.arange(len(curve_kwh)) + 1
    return _rows(sizing, homes, np.full(len(homes), sizing.settings.generator_kw), curve_kwh)


def by_generator(sizing: Sizing, homes: int) -> pd.DataFrame:
    """In round steps from no generator to the first that needs no battery, and with the case's own."""
    top_kw = sizing.generator_without_battery_kw(homes)
    step_kw = _round_step(top_kw / _GENERATOR_STEPS) if top_kw else 1.0
    steps_kw = np.round(np.arange(math.floor(top_kw / step_kw) + 2) * step_kw, 9)
    sizes_kw = np.union1d(steps_kw, [sizing.settings.generator_kw])
    least_kwh = sizing.least_kwh(homes, sizes_kw)
    survive = np.isfinite(least_kwh)
    rows = _rows(sizing, np.full(survive.sum(), homes), sizes_kw[survive], least_kwh[survive])
    return rows.assign(generator_kw=sizes_kw[survive])


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least)


def _rows(sizing: Sizing, homes: np.ndarray, generator_kw: np.ndarray, least_kwh: np.ndarray) -> pd.DataFrame:
    rows = pd.DataFrame({"homes": homes, "battery_kwh": sizing.built_kwh(least_kwh)})
    if sizing.settings.generator:
        rows = rows.join(sizing.generator_use(homes, generator_kw, least_kwh))
    capital, life_cycle = _costs(sizing.settings, rows, generator_kw)
    if not life_cycle.any():
        return rows
    return rows.assign(capital_cost_per_home=capital / homes, life_cycle_cost_per_home=life_cycle / homes)


def _costs(settings: Community, rows: pd.DataFrame, generator_kw: np.ndarray) -> tuple[pd.Series, pd.Series]:
    """Capital and life-cycle cost, for all homes together."""
    pv, battery, generator, battery_kwh = settings.pv, settings.battery, settings.generator, rows["battery_kwh"]
    parts = [
        (pv.rated_kw * pv.cost_per_kw, pv.rated_kw * pv.om_per_kw_year, pv.life_years),
        (battery_kwh * battery.price_per_kwh, battery_kwh * battery.om_per_kwh_year, battery.life_years),
    ]
    if generator:
        yearly = generator_kw * generator.om_per_kw_year + rows["generator_kwh"] * generator.running_cost_per_kwh
        parts.append((generator_kw * generator.cost_per_kw, yearly, generator.life_years))
    period = (settings.finance.discount_rate, settings.finance.years)
    return sum(capital for capital, _, _ in parts), sum(life_cycle_cost(*part, *period) for part in parts)
