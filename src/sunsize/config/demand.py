"""The keys of the loads that are built from what a user knows."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from sunsize.config.base import SHARE, Settings, key, mistake
from sunsize.config.home import HomeEv
from sunsize.config.references import InputFile, LoadName, SiteName
from sunsize.config.table_keys import Headings, LoadUnit, SpellingKeys
from sunsize.config.tariff_times import parse_hours

_SOURCE = "Where the load comes from."
_SEED = "Another seed gives other random days."
_DAY_TO_DAY = "The standard deviation of a day's energy, as a share of its mean."

Amount = Annotated[float, Field(ge=0, le=1e11)]


def _fills_a_day(kw: list[float]) -> list[float]:
    if len(kw) not in (24, 48, 96):
        raise ValueError(f"has {len(kw)} entries, but needs one for each hour from midnight: 24, or else 48 or 96.")
    return kw


def _fills_a_year(kwh: list[float]) -> list[float]:
    if len(kwh) != 12:
        raise ValueError(
            f"has {len(kwh)} entries, but needs 12, from January. Other periods go in a file, under `path`."
        )
    if not any(kwh):
        raise ValueError("is zero in every month. Give the kWh on the bills.")
    return kwh


def _span(hours: str) -> str:
    parse_hours(hours)
    return hours


DayProfile = Annotated[list[Amount], AfterValidator(_fills_a_day)]
Span = Annotated[str, AfterValidator(_span)]


class BillKeys(SpellingKeys):
    column: Headings | None = key("The heading of the kWh in the file. A list is added up.", default=None)
    unit: LoadUnit | None = key("The unit of the file's values. Left out, as it says, or kWh.", default=None)


class _Bills(Settings):
    source: Literal["bills"] = key(_SOURCE)
    monthly_kwh: Annotated[list[Amount], AfterValidator(_fills_a_year)] | None = key(
        "The energy of each month, from January.", "kWh", default=None
    )
    path: InputFile | None = key("A file with a row for each month, bill or day, in place of that.", default=None)
    shape: LoadName | None = key(
        "The load whose hours are scaled to each total. Left out, the standard residential profile.", default=None
    )


class BillsLoad(BillKeys, _Bills):
    """The totals on a year's bills, spread over the hours in the shape of another load."""

    @model_validator(mode="after")
    def _has_totals(self) -> Self:
        if self.monthly_kwh is None and self.path is None:
            raise mistake("monthly_kwh", "is missing. Give twelve totals, or a file of bills under `path`.")
        for name in ("path", *BillKeys.model_fields) if self.monthly_kwh else ():
            if self.changed(name):
                raise mistake(name, "is for a file of bills, and cannot go with `monthly_kwh`. Remove one of them.")
        return self


class DailyLoad(Settings):
    """A day's profile, repeated through the year with random variation."""

    source: Literal["daily"] = key(_SOURCE)
    kw: DayProfile = key("The power in each hour, half hour or quarter from midnight, in standard time.", "kW")
    weekend_kw: DayProfile | None = key("The same for Saturdays and Sundays, if they differ.", "kW", default=None)
    day_to_day: float = key(_DAY_TO_DAY, SHARE, default=0, ge=0, le=1)
    step_to_step: float = key("The same for each step within a day.", SHARE, default=0, ge=0, le=1)
    seed: int = key(_SEED, default=0, ge=0)

    @model_validator(mode="after")
    def _has_demand(self) -> Self:
        if self.weekend_kw and len(self.weekend_kw) != len(self.kw):
            raise mistake("weekend_kw", f"has {len(self.weekend_kw)} entries, but needs {len(self.kw)}, as `kw` has.")
        if not any([*self.kw, *(self.weekend_kw or ())]):
            raise mistake("kw", "is zero at every hour. Give the power that is drawn.")
        return self


class _EvSource(Settings):
    source: Literal["ev"] = key(_SOURCE)


class EvLoad(HomeEv, _EvSource):
    """Electric vehicles (EVs) that plug in at a random time each day, and charge at full power."""

    cars: int = key("The number of cars, each with its own charger and times.", "cars", default=1, ge=1, le=10_000)
    km_per_year: float = key("The distance for which one car charges here.", "km/year", default=15_000, gt=0)
    seed: int = key(_SEED, default=0, ge=0)


class HeatPumpLoad(Settings):
    """The electricity of an air-source heat pump that heats rooms, from the site's temperature."""

    source: Literal["heat_pump"] = key(_SOURCE)
    heat_kwh: float = key("The heat delivered in a mean year, not the electricity used.", "kWh", gt=0, le=1e11)
    site: SiteName | None = key("The site whose weather drives it. Left out, each scenario's site.", default=None)
    heating_below_c: float = key("The outdoor temperature at which heating starts.", "°C", default=15, ge=0, le=25)
    flow_temperature_c: float = key(
        "Of the water or air that it supplies: about 35 for floors, 55 for radiators.", "°C", default=45, ge=25, le=80
    )
    carnot_share: float = key("Its COP as a share of the Carnot limit.", SHARE, default=0.5, ge=0.2, le=0.8)


class Appliance(Settings):
    """One kind of appliance."""

    name: str | None = key("A label for your own use.", default=None)
    count: float = key("How many each user has: 0.2 if one user in five has one.", default=1, gt=0, le=1e6)
    watts: float = key("The mean power of one while it is on.", "W", gt=0, le=1e9)
    hours: float = key("How long each is on in a day.", "hours", gt=0, le=24)
    during: Span | Annotated[list[Span], Field(min_length=1)] = key(
        "When it may be on, in standard time: a span such as `18:00-23:00`, or a list of them.", default="00:00-24:00"
    )

    @property
    def half_hours(self) -> list[int]:
        """Those in which it may be on, counted from midnight."""
        spans = map(parse_hours, [self.during] if isinstance(self.during, str) else self.during)
        halves = (half % 48 for start, end in spans for half in range(start, end if end > start else end + 48))
        return list(dict.fromkeys(halves))

    @model_validator(mode="after")
    def _fits_its_window(self) -> Self:
        if self.hours > (window := len(self.half_hours) / 2):
            raise mistake("hours", f"is {self.hours:g}, but `during` lasts only {window:g} hours. Change one of them.")
        return self


class AppliancesLoad(Settings):
    """The appliances of a village or a building, each switched on at random within its hours."""

    source: Literal["appliances"] = key(_SOURCE)
    users: int = key("The number of homes or other users.", default=1, ge=1, le=10_000_000)
    appliances: list[Appliance] = key("What each user has.", min_length=1)
    day_to_day: float = key(_DAY_TO_DAY, SHARE, default=0, ge=0, le=1)
    seed: int = key(_SEED, default=0, ge=0)

    @model_validator(mode="after")
    def _has_whole_appliances(self) -> Self:
        for number, appliance in enumerate(self.appliances):
            if not round(appliance.count * self.users):
                raise mistake(f"appliances.{number}.count", f"is {appliance.count:g}, so no user has one. Raise it.")
        return self


def _counted(given: Any) -> Any:
    if isinstance(given, list) and all(isinstance(name, str) for name in given):
        return {name: given.count(name) for name in given}
    return given


class SumLoad(Settings):
    """Other loads added up."""

    source: Literal["sum"] = key(_SOURCE)
    of: Annotated[dict[LoadName, Annotated[float, Field(gt=0, le=1e9)]], BeforeValidator(_counted)] = key(
        "How many of each load, as in `{meter: 1, car: 2}`.", min_length=1
    )
