"""The parts of a tariff that are prices for certain times."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from sunsize.config.base import MONEY, SHARE, Settings, key, mistake
from sunsize.config.tariff_times import MONTHS, REST, checked_holiday, parse_dates, parse_days, parse_hours


def _one_or_more(parse: Callable[[str], object]) -> AfterValidator:
    def check(given: str | list[str]) -> str | list[str]:
        if not given:
            raise ValueError("is empty. Fill it in, or remove it.")
        for entry in listed(given):
            parse(entry)
        return given

    return AfterValidator(check)


def listed(given: str | list[str] | None) -> list[str]:
    return [] if given is None else [given] if isinstance(given, str) else given


def _months_named(given: Any) -> Any:
    if isinstance(given, list):
        return list(map(_months_named, given))
    return MONTHS[given - 1] if type(given) is int and 1 <= given <= 12 else given


Dates = Annotated[str | list[str], BeforeValidator(_months_named), _one_or_more(parse_dates)]
Days = Annotated[str | list[str], _one_or_more(parse_days)]
Hours = Annotated[str | list[str], _one_or_more(lambda text: text == REST or parse_hours(text))]
Holidays = Annotated[str | list[str], _one_or_more(checked_holiday)]


class PriceTier(Settings):
    """One block of a tiered price."""

    price: float = key("The price within this block.", f"{MONEY}/kWh or {MONEY}/kW")
    up_to: float | None = key("The running total at which it ends. The last has none.", "kWh or kW", default=None, gt=0)


class Priced(Settings):
    """A price, and when it applies."""

    name: str | None = key("The period's name on the bill.", default=None)
    price: float | None = key("One price, in place of `tiers`.", f"{MONEY}/kWh or {MONEY}/kW", default=None)
    tiers: list[PriceTier] | None = key("Blocks, in place of `price`.", default=None, min_length=1)
    season: str | list[str] | None = key("One or more of `seasons`. Left out, all year.", default=None)
    days: Days | None = key("`weekdays`, `weekends`, `holidays`, `sat`, `mon-thu`. Left out, all.", default=None)
    hours: Hours | None = key(
        "Spans such as `14:00-20:30` or `10pm-7am`, or `rest` for what other periods leave. Left out, all day.",
        default=None,
    )

    @model_validator(mode="after")
    def _priced_one_way(self) -> Self:
        ways = [name for name in ("price", "tiers", "steps") if getattr(self, name, None) is not None]
        if len(ways) != 1:
            raise mistake("price", f"or `{ways[-1] if ways else 'tiers'}` must be given, and not both.")
        if ways != ["price"]:
            _check_limits(ways[0], [block.up_to for block in getattr(self, ways[0])])
        return self


class EnergyPeriod(Priced):
    """A price for each kWh."""

    tiers_per: Literal["day", "month", "quarter", "year"] = key(
        "The time that `up_to` is for. It is scaled to the length of each bill.", default="month"
    )

    @model_validator(mode="after")
    def _has_tiers_to_scale(self) -> Self:
        if self.changed("tiers_per") and not self.tiers:
            raise mistake("tiers_per", "has no effect without `tiers`. Remove it.")
        return self


class DemandRatchet(Settings):
    """A floor under billed demand, from earlier peaks."""

    share: float = key("Billed demand is at least this much of the highest earlier peak.", SHARE, gt=0, le=1)
    lookback_months: int = key("How far it looks back.", "months", default=11, ge=1, le=12)
    months: Dates | None = key("The months whose peaks count, such as `Jun-Sep`. Left out, all.", default=None)


class DemandStep(Settings):
    """One band of a capacity tariff."""

    charge: float = key("The whole charge for a demand in this band.", MONEY, ge=0)
    up_to: float | None = key("The demand at which the band ends. The last has none.", "kW", default=None, gt=0)


class DemandPeriod(Priced):
    """A price for each kW of the month's highest import."""

    per: Literal["month", "day"] = key("Whether the price is for a month or for each of its days.", default="month")
    ratchet: DemandRatchet | None = key("A floor from earlier months.", default=None)
    peaks: int = key("Demand is the mean of this many of the month's highest daily peaks.", default=1, ge=1, le=28)
    steps: list[DemandStep] | None = key("Bands with one charge each, in place of `price`.", default=None, min_length=2)

    @model_validator(mode="after")
    def _names_its_hours(self) -> Self:
        if REST in listed(self.hours):
            raise mistake("hours", "cannot be `rest`, as demand charges may overlap. Write the hours out.")
        if self.ratchet and self.peaks > 1:
            raise mistake("peaks", "cannot go with a `ratchet`. Remove one of them.")
        return self


class CriticalPeakTerms(Settings):
    """A surcharge in some hours of a few days."""

    price: float = key("Added to each kWh bought then. No credit offsets it.", f"{MONEY}/kWh", gt=0)
    dates: Dates = key("The days that the utility called, such as `[18 Jul, 6 Sep - 8 Sep]`.")
    hours: Hours | None = key("Spans such as `16:00-21:00`. Left out, all day.", default=None)

    @model_validator(mode="after")
    def _names_its_hours(self) -> Self:
        if REST in listed(self.hours):
            raise mistake("hours", "cannot be `rest`. Write the hours out.")
        return self


class ControlledLoadTerms(Settings):
    """The prices of a circuit with its own meter, such as off-peak hot water."""

    price: float | None = key("One price, in place of `periods`.", f"{MONEY}/kWh", default=None)
    periods: list[EnergyPeriod] | None = key("Periods that cover each hour once.", default=None, min_length=1)
    fixed_per_day: float = key("The circuit's supply charge.", f"{MONEY}/day", default=0)

    @model_validator(mode="after")
    def _priced_one_way(self) -> Self:
        if (self.price is None) == (self.periods is None):
            raise mistake("price", "or `periods` must be given, and not both.")
        return self


def _check_limits(name: str, limits: Sequence[float | None]) -> None:
    *lower, last = limits
    kind = name.removesuffix("s")
    if last is not None:
        raise mistake(
            name, f"ends with a {kind} capped at {last:g}, so more use has no price. Add a last {kind} without `up_to`."
        )
    if any(below >= above for below, above in pairwise([0, *(limit or 0 for limit in lower)])):
        raise mistake(name, f"needs a larger `up_to` on each {kind} but the last. It is a running total, not a width.")
