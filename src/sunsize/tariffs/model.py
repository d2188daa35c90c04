"""The tariff model: what a plan charges and when, apart from any calendar. Prices include tax."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal

import numpy as np

from sunsize.errors import UserError

DAY_NAMES = ("Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays", "Sundays", "public holidays")
SUNDAY, HOLIDAY = 6, 7
EVERY_DAY = tuple(range(len(DAY_NAMES)))
HALF_HOURS = 48
NO_RATE = -1
_LEAP_YEAR = 2024
# Each date of a leap year as month × 100 + day, which is how a window names it.
DATES = np.array([int(f"{date(_LEAP_YEAR, 1, 1) + timedelta(days):%m%d}") for days in range(366)])

LimitUnit = Literal["kwh_per_month", "kwh_per_day", "kwh_per_kw", "kwh_per_kw_day"]
# The fields of a Tariff that are sums of money for a span of time.
SUMS_BY_TIME = ("fixed_per_day", "fixed_per_month", "minimum_per_day", "minimum_per_month", "minimum_per_year")


@dataclass(frozen=True)
class Window:
    """Some half hours of some days. Dates and half hours may each wrap round."""

    first_date: int = 101
    last_date: int = 1231
    days: tuple[int, ...] = EVERY_DAY
    start_half_hour: int = 0
    end_half_hour: int = HALF_HOURS
    leftover: bool = False  # it yields to every other window

    @property
    def is_all_day(self) -> bool:
        return self.start_half_hour == self.end_half_hour % HALF_HOURS

    def dates(self) -> np.ndarray:
        after, before = self.first_date <= DATES, self.last_date >= DATES
        return after & before if self.first_date <= self.last_date else after | before

    def week(self) -> np.ndarray:
        """Whether it holds each half hour of each kind of day."""
        after, before = np.arange(HALF_HOURS) >= self.start_half_hour, np.arange(HALF_HOURS) < self.end_half_hour
        hours = after & before if self.start_half_hour < self.end_half_hour else after | before
        return np.outer([day in self.days for day in EVERY_DAY], hours)


@dataclass(frozen=True)
class Tier:
    price: float
    limit: float = math.inf  # a running total, not a width
    # Several tiers may share one limit in kWh per kW. Each then ends this far into that block, if not sooner.
    within_kwh: float = math.inf


@dataclass(frozen=True)
class Rate:
    """The price of a kWh in one period."""

    name: str
    tiers: tuple[Tier, ...]
    windows: tuple[Window, ...] = (Window(),)
    limit_unit: LimitUnit = "kwh_per_month"

    @property
    def has_limits_per_kw(self) -> bool:
        return self.limit_unit in ("kwh_per_kw", "kwh_per_kw_day")


@dataclass(frozen=True)
class Ratchet:
    """Billed demand is at least `share` of the highest peak in the months before."""

    share: float
    lookback_months: int = 11
    months: tuple[int, ...] = tuple(range(1, 13))  # those whose peaks count

    def earlier(self, month: int) -> list[int]:
        """The months that `month` looks back at, all counted from 0. The year repeats."""
        before = ((month - back) % 12 for back in range(1, min(self.lookback_months, 12) + 1))
        return [other for other in before if other + 1 in self.months]


@dataclass(frozen=True)
class DemandCharge:
    """A price for each kW of the month's highest import within some windows."""

    name: str
    tiers: tuple[Tier, ...]
    windows: tuple[Window, ...] = (Window(),)
    per_day: bool = False
    ratchet: Ratchet | None = None
    minimum_kw: float = 0.0  # the least demand that is billed
    peaks: int = 1  # demand is the mean of this many of the month's highest daily peaks
    # The whole charge for each band of demand. `tiers` is then a line through them, for what needs a price for a kW.
    steps: tuple[Tier, ...] = ()


@dataclass(frozen=True)
class CriticalPeak:
    """A price that is added to each kWh bought in some hours of some days, and that no credit offsets."""

    price: float
    windows: tuple[Window, ...]


@dataclass(frozen=True)
class Export:
    """What exports earn. docs/tariffs.md defines the rules."""

    rule: Literal["feed_in", "net_billing", "net_metering", "buy_all_sell_all"] = "feed_in"
    rates: tuple[Rate, ...] = ()  # hours that none covers earn nothing
    limit_kw: float | None = None
    roll_over: Literal["kwh", "money", "none"] = "kwh"  # only net metering has kWh to roll over
    true_up_month: int = 12
    true_up_price: float = 0.0
    netting_minutes: int | None = None
    netting: Literal["bill", "year"] = "bill"
    unused_credit: Literal["lapses", "paid", "kept"] = "lapses"
    true_up_on: Literal["each_period", "net_surplus"] = "each_period"
    limit_share: float | None = None  # of the array's kW; see Tariff.for_array
    existing_array_kw: float = 0.0  # which counts towards that; see site.py
    fee: float = 0.0  # for each kWh
    paid_at_negative_prices: bool = True

    @property
    def most_kw(self) -> float:
        return math.inf if self.limit_kw is None else self.limit_kw

    def most_kw_from(self, array_kw: float) -> float:
        """With a new array of that rating."""
        if self.limit_share is None:
            return self.most_kw
        return min(self.most_kw, self.limit_share * (self.existing_array_kw + array_kw))


@dataclass(frozen=True)
class PriceSeries:
    """Prices that change from step to step, on top of the rates. Times are local standard time."""

    times: tuple[str, ...]
    import_price: tuple[float, ...]
    export_price: tuple[float, ...]
    negative: tuple[bool, ...] = ()  # where the market's price is below zero, if the tariff cares
    utc_offset_hours: float | None = None  # as for a load: of the times, unless they are those of any site
    place_known: bool = False


@dataclass(frozen=True)
class Customers:
    """Who may take a tariff: the least and the most of their peak, and of their use in a month."""

    peak_kw: tuple[float, float] = (0.0, math.inf)
    monthly_kwh: tuple[float, float] = (0.0, math.inf)


@dataclass(frozen=True)
class CircuitBill:
    """What a site's controlled load adds to each month's bill."""

    energy_charge: tuple[float, ...] = (0.0,) * 12
    fixed_charge: tuple[float, ...] = (0.0,) * 12
    kwh: tuple[float, ...] = (0.0,) * 12


@dataclass(frozen=True)
class Later:
    """What replaces a tariff from a year of the study on. The first year is 1."""

    from_year: int
    tariff: "Tariff"


@dataclass(frozen=True)
class Tariff:
    name: str
    rates: tuple[Rate, ...]
    demand_charges: tuple[DemandCharge, ...] = ()
    export: Export = Export()
    shared_tiers: bool = True  # limits count a bill's kWh in all periods together, not in each alone
    fixed_per_day: float = 0.0
    fixed_per_month: float = 0.0
    minimum_per_day: float = 0.0
    minimum_per_month: float = 0.0
    minimum_per_year: float = 0.0
    months_per_bill: int = 1
    demand_minutes: int | None = None  # demand is the mean over this long; None takes the data's step
    holidays: tuple[str, ...] = ()  # regions such as AU-NSW, and dates as MM-DD or YYYY-MM-DD
    clock_utc_offset_hours: float | None = None  # set where periods follow a fixed clock, not the site's
    series: PriceSeries | None = None
    format: str = ""
    warnings: tuple[str, ...] = ()
    non_bypassable_price: float = 0.0  # the part of each rate that no credit offsets
    critical_peak: CriticalPeak | None = None
    controlled_load: "Tariff | None" = None  # the prices of a circuit with its own meter
    circuit: CircuitBill = CircuitBill()  # at one site; see site.py
    customers: Customers = Customers()
    left_out: tuple[str, ...] = ()  # the kinds of charge in its record that could not be billed
    later: tuple[Later, ...] = ()  # in order
    then: tuple[int, str] | None = None  # a year and the name of a tariff, until `followed_by` has joined it
    title: str = ""
    in_folder: bool = False  # its warnings are then in no table, until a study picks it

    @property
    def incomplete(self) -> bool:
        return bool(self.left_out) or any(later.tariff.left_out for later in self.later)

    @property
    def controlled_kwh(self) -> float:
        return sum(self.circuit.kwh)

    def in_year(self, year: int) -> "Tariff":
        """What applies in that year of a study, as if for good."""
        return replace(self.spans(year)[-1][0], later=()) if self.later else self

    def for_array(self, array_kw: float) -> "Tariff":
        """With `export.limit_share` turned into kW."""
        if self.export.limit_share is None:
            return self
        return replace(self, export=replace(self.export, limit_kw=self.export.most_kw_from(array_kw), limit_share=None))

    def followed_by(self, from_year: int, other: "Tariff") -> "Tariff":
        """`other` from that year on, with the changes of its own that are still to come."""
        before = [later for later in self.later if later.from_year < from_year]
        after = [later for later in other.later if later.from_year > from_year]
        first = Later(from_year, other.in_year(from_year))
        return replace(self, later=(*before, first, *after), then=None)

    def spans(self, years: int) -> list[tuple["Tariff", slice]]:
        """Each tariff that applies within a study's `years`, and the years that it holds, counted from 0."""
        changes = [Later(1, self), *(later for later in self.later if later.from_year <= years)]
        ends = [*(later.from_year - 1 for later in changes[1:]), years]
        return [(later.tariff, slice(later.from_year - 1, end)) for later, end in zip(changes, ends, strict=True)]

    @property
    def windows(self) -> list[Window]:
        charges: list[Rate | DemandCharge | CriticalPeak] = [*self.rates, *self.export.rates, *self.demand_charges]
        charges += [self.critical_peak] if self.critical_peak else []
        return [window for charge in charges for window in charge.windows]

    @property
    def changes_within_a_day(self) -> bool:
        return not all(window.is_all_day for window in self.windows)

    @property
    def tiered(self) -> bool:
        return any(len({tier.price for tier in rate.tiers}) > 1 for rate in self.rates)


@dataclass(frozen=True)
class Plans:
    """The tariffs of a folder, and what there is to say about the folder itself."""

    plans: tuple[Tariff, ...]
    warnings: tuple[str, ...] = ()


def covered(windows: Sequence[Window], dates: np.ndarray | slice = slice(None)) -> np.ndarray:
    """Whether some window holds each half hour, by date, kind of day and half hour. `dates` picks among DATES."""
    mask = np.zeros((len(DATES[dates]), len(EVERY_DAY), HALF_HOURS), dtype=bool)
    for window in windows:
        mask[window.dates()[dates]] |= window.week()
    return mask


def rate_grid(rates: Sequence[Rate], *, gaps_allowed: bool = False, with_holidays: bool = True) -> np.ndarray:
    """The position in `rates` of the one that holds each half hour, by date, kind of day and half hour."""
    # Dates between two ends of a season are alike, so one of each run stands for them.
    ends = [date for rate in rates for w in rate.windows for date in (w.first_date, w.last_date + 1)]
    firsts = np.union1d(np.searchsorted(DATES, ends) % len(DATES), [0])
    run_of_date = np.searchsorted(firsts, np.arange(len(DATES)), side="right") - 1
    grid = np.full((len(firsts), len(EVERY_DAY), HALF_HOURS), NO_RATE)
    occurs = np.ones(grid.shape, dtype=bool)
    occurs[:, HOLIDAY] = with_holidays
    for leftover in (False, True):
        free = occurs & (grid == NO_RATE)
        for position, rate in enumerate(rates):
            mask = free & covered([window for window in rate.windows if window.leftover == leftover], firsts)
            if (twice := mask & (grid != NO_RATE)).any():
                other = grid[twice][0]
                when = _first_span((twice & (grid == other))[run_of_date])
                raise UserError(f'{when} is in both "{rates[other].name}" and "{rate.name}"')
            grid[mask] = position
    if not gaps_allowed and (gaps := occurs & (grid == NO_RATE)).any():
        raise UserError(f"{_first_span(gaps[run_of_date])} is in no period")
    return grid[run_of_date]


def clock_time(half_hour: int) -> str:
    return f"{half_hour // 2:02}:{half_hour % 2 * 30:02}"


def day_names(days: Sequence[int]) -> str:
    kinds = {(0, 1, 2, 3, 4): "weekdays", (5, 6): "weekends", tuple(range(7)): "every day"}
    return kinds.get(tuple(day for day in days if day != HOLIDAY)) or ", ".join(DAY_NAMES[day] for day in days)


def _first_span(mask: np.ndarray) -> str:
    """The first run of half hours in a mask, in words."""
    first, day, start = np.argwhere(mask)[0]
    end = start + np.argmin([*mask[first, day, start:], False])
    last = first + np.argmin([*mask[first:, day, start], False]) - 1
    named = day_names(np.flatnonzero(mask[first, :, start]).tolist())
    since, until = (date(_LEAP_YEAR, 1, 1) + timedelta(int(days_in)) for days_in in (first, last))
    season = "" if last - first == len(DATES) - 1 else f" from {since.day} {since:%B} to {until.day} {until:%B}"
    return f"{clock_time(start)}-{clock_time(end)} on {named}{season}"
