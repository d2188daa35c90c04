"""Designs as rows of the study's tables: their battery, their generator's running and their cost."""

import math

import numpy as np
import pandas as pd

from sunsize.components.costs import CostFactors, asset_of, capital_cost, cost_factors, incentive_values
from sunsize.components.generator.step import fuel_and_co2
from sunsize.economics.cash_flows import cash_flows
from sunsize.results.design_rows import design_rows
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
    settings, finance, shares = sizing.settings, sizing.settings.finance, sizing.share_of_worst_year
    pv, battery, generator = settings.pv, settings.battery, settings.generator
    battery_kwh = sizing.built_kwh(least_kwh, homes, generator_kw)
    rows = pd.DataFrame({"homes": homes, "battery_kwh": battery_kwh})
    rows["weather_margin"] = np.round(sizing.weather_margin(homes, generator_kw).demand, 3)
    capital = capital_cost(pv, pv.rated_kw) + capital_cost(battery, 0.0, battery_kwh)
    cost, battery_factors = cost_factors(pv, finance).present_cost(pv, pv.rated_kw), cost_factors(battery, finance)
    if generator or pv.production_incentive or settings.wind or battery.replace_after_cycles:
        use = sizing.yearly_use(homes, generator_kw, least_kwh)
        cost -= use["new_pv_used_kwh"].to_numpy() * (incentive_values(pv, finance) @ shares)
    if wind := settings.wind:
        capital += capital_cost(wind, wind.kw)
        cost += cost_factors(wind, finance).present_cost(wind, wind.kw)
        cost -= use["wind_used_kwh"].to_numpy() * (incentive_values(wind, finance) @ shares)
    if battery.replace_after_cycles:
        lives = map(battery.life_at, map(sizing.cycles_per_year, use["delivered_kwh"], battery_kwh))
        battery_factors = CostFactors(*np.reshape([cost_factors(battery, finance, life) for life in lives], (-1, 3)).T)
    cost = cost + battery_factors.present_cost(battery, 0.0, battery_kwh)
    if generator:
        running = (use["generator_kwh"].to_numpy(), use["generator_kw_hours"].to_numpy())
        rows = rows.join(use[["dispatch", "generator_hours", "generator_kw_hours", "heating_saved_kwh"]])
        rows = rows.assign(**fuel_and_co2(generator, *running))
        capital += capital_cost(generator, generator_kw)
        cost += sizing.generator_costs.present_cost(generator_kw, *running)
    if not cost.any():
        return rows
    return rows.assign(capital_cost_per_home=capital / homes, life_cycle_cost_per_home=cost / homes)


def appraisal(sizing: Sizing, homes: int, least_kwh: float, battery_kwh: float) -> dict[str, pd.DataFrame]:
    """The rows of `designs` and `cash_flows`, for all homes together."""
    settings, shares = sizing.settings, sizing.share_of_worst_year
    use = sizing.yearly_use(homes, settings.generator_kw, np.array([least_kwh])).iloc[0]
    life_years = settings.battery.life_at(sizing.cycles_per_year(use["delivered_kwh"], battery_kwh))
    assets = [
        asset_of(settings.pv, settings.pv.rated_kw, output_kwh=use["new_pv_used_kwh"] * shares),
        asset_of(settings.battery, kwh=battery_kwh, life_years=life_years),
    ]
    if settings.wind:
        assets.append(asset_of(settings.wind, settings.wind.kw, output_kwh=use["wind_used_kwh"] * shares))
    fuel = np.zeros(len(shares))
    if generator := settings.generator:
        running = (use["generator_kwh"], use["generator_kw_hours"])
        assets.append(sizing.generator_costs.asset(generator.kw, *running))
        fuel -= sizing.generator_costs.fuel_cost(*running)
    sizes = {
        "pv_kw": settings.pv.rated_kw,
        "wind_kw": settings.wind_kw,
        "battery_kwh": battery_kwh,
        "battery_kw": None,
        "generator_kw": settings.generator_kw,
    }
    served_kwh = homes * (sizing.period.home_kw @ sizing.period.hours_per_year) / (1 + settings.margins.demand) * shares
    return design_rows(cash_flows(assets, settings.finance, fuel=fuel), sizes, served_kwh)
