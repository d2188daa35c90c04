"""A tariff laid on one year's steps. The year repeats, so a month is a month of the year, counted from 0."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import holidays
import numpy as np
import pandas as pd

from sunsize.tariffs.model import DATES, HOLIDAY, DemandCharge, Rate, Tariff, Tier, Window, covered, rate_grid
from sunsize.timeline.calendar import DAY, HOUR, laid_on, step_of
from sunsize.timeline.series import Location

_HALF_HOUR = HOUR / 2
_DAYS_IN_MONTH = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


@dataclass(frozen=True, eq=False)
class Schedule:
    """Arrays by step, unless they say otherwise."""

    tariff: Tariff
    index: pd.DatetimeIndex
    step_hours: float
    month: np.ndarray
    date: np.ndarray  # position in DATES, by the tariff's clock
    week_half_hour: np.ndarray  # kind of day × 48 + half hour
    days: np.ndarray  # by month
    rate: np.ndarray  # position in tariff.rates
    export_rate: np.ndarray  # position in tariff.export.rates, or NO_RATE
    series_price: np.ndarray
    series_export_price: np.ndarray
    in_demand: np.ndarray  # by demand charge and step
    watched: np.ndarray  # the same in every season, for ratchets
    warnings: tuple[str, ...]

    @cached_property
    def import_price(self) -> np.ndarray:
        """The price of a kWh in the first tier."""
        return self.tier_prices[self.rate, 0] + self.series_price

    @cached_property
    def export_price(self) -> np.ndarray:
        """What an exported kWh earns in the first tier, while there are charges for it to offset."""
        if self.tariff.export.rule == "net_metering":
            return self.import_price
        prices = np.array([*(rate.tiers[0].price for rate in self.tariff.export.rates), 0.0])
        return prices[self.export_rate] + self.series_export_price

    @cached_property
    def tier_prices(self) -> np.ndarray:
        """By rate and tier."""
        return tier_table([rate.tiers for rate in self.tariff.rates])[0]

    @cached_property
    def bill_of_month(self) -> np.ndarray:
        return np.arange(12) // self.tariff.months_per_bill

    @cached_property
    def bills_to_true_up(self) -> list[int]:
        """The bills in order, ending with the one at which credit stops rolling over."""
        bills, last = 12 // self.tariff.months_per_bill, self.bill_of_month[self.tariff.export.true_up_month - 1]
        return [int(last + 1 + position) % bills for position in range(bills)]

    @cached_property
    def month_share(self) -> np.ndarray:
        """How much of each month the steps cover."""
        return np.minimum(self.days / _DAYS_IN_MONTH, 1)

    @cached_property
    def fixed_charge(self) -> np.ndarray:
        """By month."""
        return self.tariff.fixed_per_day * self.days + self.tariff.fixed_per_month * self.month_share

    @cached_property
    def minimum(self) -> np.ndarray:
        """By bill."""
        return self.by_bill(self.tariff.minimum_per_day * self.days + self.tariff.minimum_per_month * self.month_share)

    @cached_property
    def demand_scale(self) -> np.ndarray:
        """What multiplies a demand charge's prices, by charge and month. A season that ends mid-month pays its part."""
        charges = self.tariff.demand_charges
        share = self._share_in_season(charges)
        return share * np.array([self.days if charge.per_day else self.days > 0 for charge in charges]).reshape(-1, 12)

    def by_bill(self, monthly: np.ndarray) -> np.ndarray:
        """Sums over the last axis, from months to bills."""
        if self.tariff.months_per_bill == 1:
            return monthly
        return monthly.reshape(*monthly.shape[:-1], -1, self.tariff.months_per_bill).sum(axis=-1)

    def tier_limits_kwh(self, peak_kw: np.ndarray | None = None, *, exports: bool = False) -> np.ndarray:
        """Running limits by bill, rate and tier. Those in kWh per kW need each month's billed `peak_kw`."""
        rates = self.tariff.export.rates if exports else self.tariff.rates
        scale = np.array([self.days if rate.limit_unit.endswith("day") else self.days > 0 for rate in rates], float)
        if exports or not self.tariff.shared_tiers:
            scale = scale * self._share_in_season(rates)
        per_kw = np.array([rate.limit_unit in ("kwh_per_kw", "kwh_per_kw_day") for rate in rates])
        if per_kw.any():
            assert peak_kw is not None, "limits in kWh per kW need the peaks"
            scale = scale * np.where(per_kw[:, None], peak_kw[..., None, :], 1)
        limits = tier_table([rate.tiers for rate in rates])[1]
        scale = np.swapaxes(self.by_bill(scale), -1, -2)[..., None]
        return np.where(np.isinf(limits), math.inf, np.nan_to_num(limits, posinf=0) * scale)

    def _share_in_season(self, charges: Sequence[Rate | DemandCharge]) -> np.ndarray:
        """By charge and month."""
        steps = np.maximum(np.bincount(self.month, minlength=12), 1)
        seasons = (np.any([window.dates() for window in charge.windows], axis=0) for charge in charges)
        return np.array([np.bincount(self.month, dates[self.date], 12) / steps for dates in seasons]).reshape(-1, 12)


def lay_out(tariff: Tariff, index: pd.DatetimeIndex, location: Location | None = None) -> Schedule:
    """`index` is at most a year of local standard time. Without a `location`, periods follow standard time too."""
    step = step_of(index)
    assert index[-1] - index[0] < 367 * DAY, "a schedule covers one year: see calendar.one_year"
    clock = _tariff_clock(tariff, index + step / 2 - pd.Timedelta(seconds=1), location)
    days = np.bincount(index.month - 1, minlength=12) * (step / DAY)
    # In part of a year, summer time must not put the last hour on a bill of its own, which has no demand charge.
    dated = clock.where(days[clock.month - 1] > 0, index)
    date = np.searchsorted(DATES, dated.month * 100 + dated.day)
    day = np.where(_is_holiday(tariff.holidays, clock), HOLIDAY, clock.day_of_week)
    half_hour = np.asarray(clock.hour * 2 + clock.minute // 30)
    at = (date, day, half_hour)

    def within(windows_of_charges: list[Sequence[Window]]) -> np.ndarray:
        return np.array([covered(windows)[at] for windows in windows_of_charges], dtype=bool).reshape(-1, len(index))

    demand_windows: list[Sequence[Window]] = [charge.windows for charge in tariff.demand_charges]
    series = _series_on(tariff, index)
    return Schedule(
        tariff,
        index,
        step / HOUR,
        month=np.asarray(dated.month - 1, dtype=np.int64),
        date=date,
        week_half_hour=day * 48 + half_hour,
        days=days,
        rate=rate_grid(tariff.rates, with_holidays=bool(tariff.holidays))[at],
        export_rate=rate_grid(tariff.export.rates, gaps_allowed=True, with_holidays=bool(tariff.holidays))[at],
        series_price=series[:, 0],
        series_export_price=series[:, 1],
        in_demand=within(demand_windows),
        watched=within([[replace(w, first_date=101, last_date=1231) for w in windows] for windows in demand_windows]),
        warnings=tuple(_doubts(tariff, index, location)),
    )


def billing_step(tariff: Tariff, step: pd.Timedelta, location: Location | None = None) -> pd.Timedelta:
    """`step`, or the longest part of it within which no period or price changes."""
    windows = tariff.windows
    seconds = [step.total_seconds(), DAY.total_seconds()]
    seconds += [edge * _HALF_HOUR.total_seconds() for w in windows for edge in (w.start_half_hour, w.end_half_hour)]
    if tariff.changes_within_a_day:
        seconds.append(HOUR.total_seconds())  # summer time moves every period
        if location and tariff.clock_utc_offset_hours is not None:
            seconds.append((tariff.clock_utc_offset_hours - location.utc_offset_hours) * HOUR.total_seconds())
    if tariff.series:
        seconds.append(step_of(pd.DatetimeIndex(tariff.series.times[:200])).total_seconds())
    return pd.Timedelta(seconds=math.gcd(*map(round, seconds)))


def tier_table(tiers_of_rates: Sequence[Sequence[Tier]]) -> tuple[np.ndarray, np.ndarray]:
    """Prices and limits by rate and tier. A rate with fewer tiers repeats its last, which has no limit."""
    most = max(map(len, tiers_of_rates), default=1)
    padded = [[tiers[min(position, len(tiers) - 1)] for position in range(most)] for tiers in tiers_of_rates]
    table = np.array([[(tier.price, tier.limit) for tier in tiers] for tiers in padded]).reshape(-1, most, 2)
    return table[..., 0], table[..., 1]


def _tariff_clock(tariff: Tariff, times: pd.DatetimeIndex, location: Location | None) -> pd.DatetimeIndex:
    if location is None:
        return times
    if tariff.clock_utc_offset_hours is not None:
        return times + (tariff.clock_utc_offset_hours - location.utc_offset_hours) * HOUR
    return location.wall_clock(times)


def _is_holiday(named: Sequence[str], clock: pd.DatetimeIndex) -> np.ndarray:
    years = sorted(set(clock.year))
    dates: set[str] = set()
    for entry in named:
        if entry[0].isalpha():
            country, _, subdivision = entry.partition("-")
            dates |= set(map(str, holidays.country_holidays(country, subdiv=subdivision or None, years=years)))
        else:
            dates |= {entry, *(f"{year}-{entry}" for year in years)}
    days, day_of_step = np.unique(clock.to_numpy().astype("datetime64[D]"), return_inverse=True)
    return np.array([str(day) in dates for day in days])[day_of_step]


def _series_on(tariff: Tariff, index: pd.DatetimeIndex) -> np.ndarray:
    if tariff.series is None:
        return np.zeros((len(index), 2))
    columns = {"import": tariff.series.import_price, "export": tariff.series.export_price}
    prices = pd.DataFrame(columns, pd.DatetimeIndex(tariff.series.times))
    return laid_on(prices, index, f'the price file of tariff "{tariff.name}"').to_numpy()


def _doubts(tariff: Tariff, index: pd.DatetimeIndex, location: Location | None) -> list[str]:
    step, doubts = step_of(index), []
    minutes = f"{step.total_seconds() / 60:g}"
    if billing_step(tariff, step, location) < step:
        doubts.append(f"changes price within the study's {minutes}-minute steps, each of which is given one price.")
    if location and not location.timezone and tariff.clock_utc_offset_hours is None and tariff.changes_within_a_day:
        doubts.append("follows standard time all year, as the site has no `timezone`. Set one if its clocks change.")
    if tariff.demand_charges and tariff.demand_minutes and step > pd.Timedelta(minutes=tariff.demand_minutes):
        doubts.append(
            f"measures demand over {tariff.demand_minutes} minutes, but the steps are {minutes} minutes long. "
            "Real peaks, and so demand charges, will be higher."
        )
    if tariff.series and not tariff.series.times[0][:10] <= f"{index[len(index) // 2]:%F}" <= tariff.series.times[-1]:
        doubts.append("has prices from another year than the load. They are matched by date, so weekdays may differ.")
    holiday_years = {int(entry[:4]) for entry in tariff.holidays if entry[:4].isdigit()}
    if holiday_years and not holiday_years & set(index.year):
        doubts.append(f"has holidays in another year than the load's, {index[0].year}. Give them as month-day.")
    return [f'Tariff "{tariff.name}" {doubt}' for doubt in doubts]
