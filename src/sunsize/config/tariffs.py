"""The `tariffs` section: what electricity costs."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from sunsize.config.base import MONEY, SHARE, Label, Settings, key, mistake
from sunsize.config.downloads import BaseUrl, Download, Downloaded, kept_path
from sunsize.config.references import InputFile
from sunsize.config.tariff_times import MONTHS, REST, checked_holiday, parse_dates, parse_days, parse_hours
from sunsize.errors import suggest

_URDB_BASE = "https://api.openei.org/"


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


def _urdb_label(label: str) -> str:
    if not re.fullmatch(r"[\w-]+", label):
        raise ValueError(f'is "{label}", but must be the label alone, such as 5cacc9d15457a31d537780e2.')
    return label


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
        if (self.price is None) == (self.tiers is None):
            raise mistake("price", "or `tiers` must be given, and not both.")
        if self.tiers:
            *limits, last = (tier.up_to for tier in self.tiers)
            if last is not None:
                raise mistake(
                    "tiers",
                    f"ends with a tier capped at {last:g}, so more use has no price. Add a last tier without `up_to`.",
                )
            bounds = [limit or 0 for limit in limits]
            if any(lower >= upper for lower, upper in pairwise([0, *bounds])):
                raise mistake(
                    "tiers", "needs a larger `up_to` on each tier but the last. It is a running total, not a width."
                )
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


class DemandPeriod(Priced):
    """A price for each kW of the month's highest import."""

    per: Literal["month", "day"] = key("Whether the price is for a month or for each of its days.", default="month")
    ratchet: DemandRatchet | None = key("A floor from earlier months.", default=None)

    @model_validator(mode="after")
    def _names_its_hours(self) -> Self:
        if REST in listed(self.hours):
            raise mistake("hours", "cannot be `rest`, as demand charges may overlap. Write the hours out.")
        return self


_KEYS_OF_RULE = {
    "feed_in": {"price", "periods", "netting_minutes"},
    "net_billing": {"price", "periods", "netting_minutes", "true_up_month"},
    "net_metering": {"roll_over", "true_up_month", "true_up_price"},
    "buy_all_sell_all": {"price", "periods"},
}


class ExportTerms(Settings):
    """What exports earn."""

    rule: Literal["feed_in", "net_billing", "net_metering", "buy_all_sell_all"] | None = key(
        "How exports are credited. Left out, a record's own rule, or else `feed_in`.", default=None
    )
    price: float | None = key("One price, in place of `periods`.", f"{MONEY}/kWh", default=None)
    periods: list[EnergyPeriod] | None = key("Prices by time or tier. Other hours earn nothing.", default=None)
    limit_kw: float | None = key("The most that may be exported. The rest is lost.", "kW", default=None, ge=0)
    roll_over: Literal["kwh", "money", "none"] = key("How net metering carries a surplus forward.", default="kwh")
    true_up_month: int = key("The month at whose end credit stops rolling over.", "1-12", default=12, ge=1, le=12)
    true_up_price: float = key("Paid for net-metered kWh that do not roll over.", f"{MONEY}/kWh", default=0, ge=0)
    netting_minutes: Literal[15, 30, 60] | None = key(
        "Imports and exports cancel within this long. Left out, within a step of the data.", "minutes", default=None
    )

    @model_validator(mode="after")
    def _keys_fit_the_rule(self) -> Self:
        if self.price is not None and self.periods:
            raise mistake("price", "cannot go with `periods`. Remove one of them.")
        if self.rule and (unused := self.unused_by(self.rule)):
            raise mistake(unused, f"has no effect under `{self.rule}`. Remove it, or change `rule`.")
        return self

    def unused_by(self, rule: str) -> str | None:
        """A key that is set, but that `rule` does not read."""
        used = _KEYS_OF_RULE[rule] | {"rule", "limit_kw"}
        if rule == "net_metering":
            used -= {"money": {"true_up_price"}, "none": {"true_up_month"}}.get(self.roll_over, set())
        return next((name for name in ExportTerms.model_fields if name not in used and self.changed(name)), None)


class TariffTerms(Settings):
    """What any tariff may state. For a record, these replace what it says."""

    seasons: dict[str, Dates] = key("Dates by name, such as `summer: Jun-Sep` or `15 Nov - 31 Mar`.", default={})
    demand: list[DemandPeriod] | None = key("Demand charges. They add up.", default=None)
    demand_minutes: Literal[5, 10, 15, 30, 60] | None = key(
        "Demand is the mean over this long. Left out, over a step of the data.", "minutes", default=None
    )
    export: ExportTerms | None = key("What exports earn. Left out of an inline tariff, nothing.", default=None)
    billing: Literal["monthly", "quarterly"] | None = key(
        "How often tiers, netting and minimums start afresh. Left out, as the record says, or monthly.", default=None
    )
    holidays: Holidays | None = key(
        "Regions (`US`, `AU-NSW`) and dates (`12-24`, `2023-04-10`). They count as Sundays unless a period names them.",
        default=None,
    )

    def periods(self) -> dict[str, list[Any]]:
        return {"demand": self.demand or [], "export.periods": (self.export and self.export.periods) or []}

    @model_validator(mode="after")
    def _periods_name_what_exists(self) -> Self:
        for group, periods in self.periods().items():
            for position, period in enumerate(periods):
                for season in listed(period.season):
                    if season not in self.seasons:
                        problem = f'is "{season}", which is not under `seasons`. {suggest(season, self.seasons)}'
                        raise mistake(f"{group}.{position}.season", problem)
                if not self.holidays and any(parse_days(days) == (7,) for days in listed(period.days)):
                    raise mistake(
                        "holidays", "is missing, but a period names them. Give a region, such as US or AU-NSW."
                    )
        return self


class InlineTariff(TariffTerms):
    """A tariff copied from a bill."""

    source: Literal["inline"] = key("Where the tariff comes from.")
    price: float | None = key("One price at all hours, in place of `energy`.", f"{MONEY}/kWh", default=None)
    energy: list[EnergyPeriod] | None = key("Periods that cover each hour once.", default=None, min_length=1)
    price_file: InputFile | None = key(
        "A year of `time,price` and optionally `export_price`, for each kWh, added to any other prices.", default=None
    )
    tiers_count: Literal["all_periods", "own_period"] = key(
        "The kWh that fill a period's tiers.", default="all_periods"
    )
    fixed_per_day: float = key("Supply charge.", f"{MONEY}/day", default=0)
    fixed_per_month: float = key("Customer charge.", f"{MONEY}/month", default=0)
    minimum_per_day: float = key("The least that a bill can be, by its days.", f"{MONEY}/day", default=0, ge=0)
    minimum_per_month: float = key("The least that a bill can be, by its months.", f"{MONEY}/month", default=0, ge=0)
    minimum_per_year: float = key("The least that a year's bills can be.", f"{MONEY}/year", default=0, ge=0)
    tax: float = key("Added to every charge, but not to what exports earn.", SHARE, default=0, ge=0, lt=1)

    def periods(self) -> dict[str, list[Any]]:
        return {"energy": self.energy or [], **super().periods()}

    @model_validator(mode="after")
    def _prices_energy(self) -> Self:
        if self.price is not None and self.energy:
            raise mistake("price", "cannot go with `energy`. Remove one of them.")
        if self.price is None and not self.energy and not self.price_file:
            raise mistake("price", "is missing. Give one `price`, periods under `energy`, or a `price_file`.")
        if self.price_file and self.export and self.export.rule == "net_metering":
            raise mistake(
                "price_file", "cannot go with `net_metering`. Use `net_billing` and an `export_price` column."
            )
        if self.changed("tiers_count") and not any(period.tiers for period in self.energy or ()):
            raise mistake("tiers_count", "has no effect without `tiers`. Remove it.")
        return self


class RecordTerms(TariffTerms):
    label: Label | None = key("The URDB label or CDR plan ID, where the file holds several.", default=None)


class FileTariff(RecordTerms):
    """A saved URDB record or Australian CDR plan. The format is recognised from the content."""

    source: Literal["file"] = key("Where the tariff comes from.")
    path: InputFile = key("The JSON file.")


class UrdbTariff(RecordTerms, Downloaded):
    """A record of the US Utility Rate Database, fetched once. It needs a key in `OPENEI_API_KEY`."""

    source: Literal["urdb"] = key("Where the tariff comes from.")
    label: Annotated[Label, AfterValidator(_urdb_label)] = key("The last part of the address of the rate's page.")
    base_url: BaseUrl | None = key("Replaces the service's address, up to `utility_rates`.", default=None)

    def downloads(self) -> list[Download]:
        download = Download(
            kept_path("urdb", f"{self.label}.json", base_url=self.base_url),
            f"{self.base_url or _URDB_BASE}utility_rates",
            {"version": "8", "format": "json", "detail": "full", "getpage": self.label},
            secrets={"api_key": "OPENEI_API_KEY"},
            content="json",
            json_key="items",
            pause_seconds=1,
            advice="Check `label`.",
        )
        return [download]


TariffSource = Annotated[InlineTariff | FileTariff | UrdbTariff, Field(discriminator="source")]
