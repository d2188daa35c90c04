"""When each operating mode discharges, holds and charges from the grid."""

import numpy as np

from sunsize.studies.household.operation import CHARGE_FROM_GRID, DISCHARGE, HOLD
from sunsize.studies.household.settings import Mode
from sunsize.tariffs.model import NO_RATE, rate_grid
from sunsize.tariffs.schedule import Schedule

OFF_PEAK, SHOULDER, PEAK = range(3)
_BY_PERIOD: dict[Mode, tuple[float, float, float]] = {
    "self_consumption": (DISCHARGE, DISCHARGE, DISCHARGE),
    "shift_peak": (HOLD, HOLD, DISCHARGE),
    "shift_peak_shoulder": (HOLD, DISCHARGE, DISCHARGE),
    "arbitrage_peak": (CHARGE_FROM_GRID, HOLD, DISCHARGE),
    "arbitrage_peak_shoulder": (CHARGE_FROM_GRID, DISCHARGE, DISCHARGE),
}


def least_offer_kwh(mode: Mode, periods: np.ndarray) -> np.ndarray:
    return np.array(_BY_PERIOD[mode])[periods]


def leaves_nothing_to_plan(schedule: Schedule, round_trip_efficiency: float) -> bool:
    """Whether no dispatch can beat `self_consumption`: a kWh has one price, and storing one beats selling it."""
    tariff, export = schedule.tariff, schedule.tariff.export
    has_limit = export.limit_kw is not None or export.limit_share is not None
    if tariff.demand_charges or has_limit or np.ptp(schedule.import_price) or np.ptp(schedule.export_price):
        return False
    return bool(0 <= schedule.export_price[0] <= schedule.import_price[0] * round_trip_efficiency)


def ranked_periods(schedule: Schedule) -> np.ndarray:
    """Each step's period by its price, as plans' own labels mislead.

    A season's dearest price is peak and its cheapest off-peak. Of a price series, a day's dearest and cheapest thirds.
    """
    tariff, price = schedule.tariff, schedule.import_price
    if tariff.series:
        day = np.unique(schedule.index.normalize(), return_inverse=True)[1]
        days = np.split(price, np.flatnonzero(np.diff(day)) + 1)
        low, high = np.array([_thirds(prices) for prices in days])[day].T
    else:
        rates = rate_grid(tariff.rates, with_holidays=bool(tariff.holidays))
        week = np.where(rates == NO_RATE, np.nan, schedule.tier_prices[rates, 0])
        low, high = np.nanmin(week, axis=(1, 2))[schedule.date], np.nanmax(week, axis=(1, 2))[schedule.date]
    return np.where(price >= high - 1e-12, PEAK, np.where(price <= low + 1e-12, OFF_PEAK, SHOULDER))


def _thirds(prices: np.ndarray) -> tuple[float, float]:
    """The dearest off-peak price and the cheapest peak price. The day's least price is peak only if it has no other."""
    ordered, third = np.sort(prices), max(len(prices) // 3, 1)
    dearer = ordered[ordered > ordered[0]]
    return ordered[third - 1], max(ordered[-third], dearer[0]) if len(dearer) else ordered[0]
