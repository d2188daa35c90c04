"""A tariff laid on one year's steps. The year repeats, so a month is a month of the year, counted from 0."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.tariffs.model import (
    DATES,
    EVERY_DAY,
    HALF_HOURS,
    NO_RATE,
    DemandCharge,
    Rate,
    Tariff,
    Tier,
    Window,
    covered,
    rate_grid,
)
from sunsize.tariffs.tariff_calendar import tariff_calendar
from sunsize.timeline.calendar import DAY, DAYS_IN_MONTH, HOUR, laid_on, step_of
from sunsize.timeline.load_clock import is_on_loan, rolled, utc_name
from sunsize.timeline.series import Location

_HALF_HOUR = HOUR / 2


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
    critical_price: np.ndarray  # what a critical peak adds

    @cached_property
    def import_price(self) -> np.ndarray:
        """The price of a kWh in the first tier."""
        return self.tier_prices[self.rate, 0] + self.series_price + self.critical_price

    @cached_property
    def non_bypassable_price(self) -> np.ndarray:
        """The part of `import_price` that no credit offsets."""
        return self.tariff.non_bypassable_price + self.critical_price

    @cached_property
    def export_price(self) -> np.ndarray:
        """What an exported kWh earns in the first tier, less any fee, while there are charges for it to offset."""
        return self.credit_price - self.tariff.export.fee

    @cached_property
    def credit_price(self) -> np.ndarray:
        """`export_price` before the fee."""
        if self.tariff.export.rule == "net_metering":
            return self.import_price - self.non_bypassable_price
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
        return np.minimum(self.days / DAYS_IN_MONTH, 1)

    @cached_property
    def fixed_charge(self) -> np.ndarray:
        """By month."""
        own = self.tariff.fixed_per_day * self.days + self.tariff.fixed_per_month * self.month_share
        return own + self.month_share * self.tariff.circuit.fixed_charge

    @cached_property
    def controlled_energy_charge(self) -> np.ndarray:
        """By month."""
        return self.month_share * self.tariff.circuit.energy_charge

    def for_array(self, array_kw: float) -> "Schedule":
        """See Tariff.for_array."""
        return self if self.tariff.export.limit_share is None else replace(self, tariff=self.tariff.for_array(array_kw))

    @cached_property
    def minimum(self) -> np.ndarray:
        """By bill."""
        return self.by_bill(self.tariff.minimum_per_day * self.days + self.tariff.minimum_per_month * self.month_share)

    @cached_property
    def yearly_minimum(self) -> float:
        """For the part of the year that the steps cover."""
        return float(self.tariff.minimum_per_year * self.month_share.mean())

    @cached_property
    def demand_scale(self) -> np.ndarray:
        """What multiplies a demand charge's prices, by charge and month. A season that ends mid-month pays its part."""
        charges = self.tariff.demand_charges
        share = self._share_in_season(charges)
        for position, charge in enumerate(charges):
            if _on_single_days(charge) and not charge.per_day:  # a coincident peak sets the whole month's charge
                share[position] = share[position] > 0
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
        in_season = self._share_in_season(rates) if exports or not self.tariff.shared_tiers else np.ones_like(scale)
        scale = scale * in_season
        per_kw = np.array([rate.has_limits_per_kw for rate in rates])
        if per_kw.any():
            assert peak_kw is not None, "limits in kWh per kW need the peaks"
            scale = scale * np.where(per_kw[:, None], peak_kw[..., None, :], 1)
        limits = tier_table([rate.tiers for rate in rates])[1]
        scale = np.swapaxes(self.by_bill(scale), -1, -2)[..., None]
        scaled = _scaled(limits, scale)
        if all(math.isinf(tier.within_kwh) for rate in rates for tier in rate.tiers):
            return scaled
        within_kwh = tier_table([[Tier(0, tier.within_kwh) for tier in rate.tiers] for rate in rates])[1]
        block_starts = np.where(limits[:, None, :] < limits[:, :, None], limits[:, None, :], 0).max(axis=-1)
        months = self.by_bill(in_season * (self.days > 0)).T[..., None]
        return np.minimum(scaled, block_starts * scale + _scaled(within_kwh, months))

    def _share_in_season(self, charges: Sequence[Rate | DemandCharge]) -> np.ndarray:
        """By charge and month."""
        seasons = [np.any([window.dates() for window in charge.windows], axis=0) for charge in charges]
        steps = self._steps_by_date_and_month
        return np.reshape(seasons, (-1, len(DATES))) @ steps / np.maximum(steps.sum(axis=0), 1)

    @cached_property
    def _steps_by_date_and_month(self) -> np.ndarray:
        return np.bincount(self.date * 12 + self.month, minlength=len(DATES) * 12).reshape(-1, 12).astype(float)


def lay_out(tariff: Tariff, index: pd.DatetimeIndex, location: Location | None = None) -> Schedule:
    """`index` is at most a year of local standard time. Without a `location`, periods follow standard time too."""
    step = step_of(index)
    assert index[-1] - index[0] < 367 * DAY, "a schedule covers one year: see calendar.one_year"
    steps = tariff_calendar(index, location, tariff.clock_utc_offset_hours, tariff.holidays)
    at = steps.date * len(EVERY_DAY) * HALF_HOURS + steps.week_half_hour

    def within(windows_of_charges: list[Sequence[Window]]) -> np.ndarray:
        return np.array([covered(windows).take(at) for windows in windows_of_charges], dtype=bool).reshape(
            -1, len(index)
        )

    demand_windows: list[Sequence[Window]] = [charge.windows for charge in tariff.demand_charges]
    series, critical = _series_on(tariff, index, location), tariff.critical_peak
    unpaid = series[:, 2] >= 0.5
    export_rate = rate_grid(tariff.export.rates, gaps_allowed=True, with_holidays=bool(tariff.holidays)).take(at)
    return Schedule(
        tariff,
        index,
        step / HOUR,
        **steps._asdict(),
        rate=rate_grid(tariff.rates, with_holidays=bool(tariff.holidays)).take(at),
        export_rate=np.where(unpaid, NO_RATE, export_rate),
        series_price=series[:, 0],
        series_export_price=np.where(unpaid, 0.0, series[:, 1]),
        in_demand=within(demand_windows),
        watched=within([[replace(w, first_date=101, last_date=1231) for w in windows] for windows in demand_windows]),
        warnings=tuple(_warnings(tariff, index, location)),
        critical_price=critical.price * covered(critical.windows).take(at) if critical else np.zeros(len(index)),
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


def numbered(traits: Sequence[np.ndarray]) -> np.ndarray:
    """For each step, a number from 0 that it shares with the steps that have the same traits, none below -1."""
    number = np.zeros(len(traits[0]), dtype=np.int64)
    for trait in traits:
        joined = number * (int(trait.max()) + 2) + trait + 1
        number = (np.cumsum(np.bincount(joined) > 0) - 1)[joined]  # what np.unique gives, without its sort
    return number


def _scaled(limits: np.ndarray, scale: np.ndarray) -> np.ndarray:
    return np.where(np.isinf(limits), math.inf, np.nan_to_num(limits, posinf=0) * scale)


def _on_single_days(charge: DemandCharge) -> bool:
    return all(window.first_date == window.last_date for window in charge.windows)


def _series_on(tariff: Tariff, index: pd.DatetimeIndex, location: Location | None) -> np.ndarray:
    if tariff.series is None:
        return np.zeros((len(index), 3))
    negative = np.array(tariff.series.negative, dtype=float) if tariff.series.negative else 0.0
    columns = {"import": tariff.series.import_price, "export": tariff.series.export_price, "negative": negative}
    prices = pd.DataFrame(columns, pd.DatetimeIndex(tariff.series.times))
    subject, own = f'the price file of tariff "{tariff.name}"', tariff.series.utc_offset_hours
    if own is not None and location is None and not tariff.series.place_known:
        raise UserError(f"{subject} is stamped in {utc_name(own)}. Set `price_file.timezone`, or give a `site`.")
    if own is not None and location and not is_on_loan(location.utc_offset_hours - own, tariff.series.place_known):
        prices = rolled(prices, (location.utc_offset_hours - own) * HOUR)
    return laid_on(prices, index, subject).to_numpy()


def _warnings(tariff: Tariff, index: pd.DatetimeIndex, location: Location | None) -> list[str]:
    step, warnings = step_of(index), []
    minutes = f"{step.total_seconds() / 60:g}"
    if billing_step(tariff, step, location) < step:
        warnings.append(f"changes price within the study's {minutes}-minute steps, each of which is given one price.")
    if location and not location.timezone and tariff.clock_utc_offset_hours is None and tariff.changes_within_a_day:
        warnings.append("follows standard time all year, as the site has no `timezone`. Set one if its clocks change.")
    if tariff.demand_charges and tariff.demand_minutes and step > pd.Timedelta(minutes=tariff.demand_minutes):
        warnings.append(
            f"measures demand over {tariff.demand_minutes} minutes, but the steps are {minutes} minutes long. "
            "Real peaks, and so demand charges, will be higher."
        )
    if tariff.series and not tariff.series.times[0][:10] <= f"{index[len(index) // 2]:%F}" <= tariff.series.times[-1]:
        warnings.append("has prices from another year than the load. They are matched by date, so weekdays may differ.")
    for charge in tariff.demand_charges:
        splits_a_month = any(w.first_date % 100 > 1 or w.last_date + 1 in DATES for w in charge.windows)
        if splits_a_month and not (charge.per_day or _on_single_days(charge)):
            warnings.append(f'has "{charge.name}" in a part of a month, for which its price is pro-rated by the days.')
    holiday_years = {int(entry[:4]) for entry in tariff.holidays if entry[:4].isdigit()}
    if holiday_years and not holiday_years & set(index.year):
        warnings.append(f"has holidays in another year than the load's, {index[0].year}. Give them as month-day.")
    return [f'Tariff "{tariff.name}" {warning}' for warning in warnings]
