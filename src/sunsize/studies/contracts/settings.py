"""The keys of the `contracts` study."""

from typing import Literal, Self

from pydantic import model_validator

from sunsize.components.battery.settings import Battery
from sunsize.components.equipment import Equipment
from sunsize.components.pv.settings import Pv, PvSize
from sunsize.components.scenario import PricedScenario
from sunsize.config.base import MONEY, SHARE, Label, Settings, key, mistake
from sunsize.config.references import InputFile, LoadName, SiteName, TariffName
from sunsize.config.tariff_periods import Dates, Days, listed
from sunsize.dispatch.settings import forecast_error_key
from sunsize.solver.settings import SolverLimits

OWNER, FLEET, GRID, WEAR = "owner", "fleet", "grid", "wear"
PV, BATTERY, CURTAILED, OWN_METER = "pv", "battery", "curtailed", "own_meter"
_RESERVED = (OWNER, FLEET, GRID, WEAR, PV, BATTERY, CURTAILED, OWN_METER)
_MOST_PRICE_SHARE = 5  # more is a figure in per cent
_PER_KWH = f"{MONEY}/kWh"

_KEYS_OF_DRAWS = (
    *("vehicles", "seed", "days", "arrival_hour", "arrival_spread_hours"),
    *("stay_hours", "stay_spread_hours", "arrival_soc", "arrival_soc_spread"),
)


class OwnerPv(Pv, PvSize):
    """An array of a fixed size, with its costs."""

    @model_validator(mode="after")
    def _feeds_the_grid(self) -> Self:
        self.require_ac()
        return self


class OwnerBattery(Battery):
    """A battery of a fixed size, with its costs."""

    kwh: float = key("Capacity. 0 is no battery.", "kWh", ge=0)
    kw: float | None = key("Power limit at the terminals, both ways. Left out, none.", "kW", default=None, gt=0)
    wear_cost_per_kwh: float = key("The wear done by each kWh that it delivers.", _PER_KWH, default=0, ge=0)
    export: bool = key("Whether it may sell to the grid.", default=True)

    @model_validator(mode="after")
    def _has_a_power_to_price(self) -> Self:
        self.check_has_power_to_price("kw")
        return self


class Buyer(Settings):
    """A neighbour, who buys from the grid whatever the owner does not supply."""

    load: LoadName = key("Its load.")
    tariff: TariffName | None = key("Its tariff. Left out, the same plan as the owner's.", default=None)
    min_kw: float = key("What it is guaranteed at every step, or its load if that is less.", "kW", default=0, ge=0)
    max_kw: float | None = key("The limit of the line from the owner. Left out, none.", "kW", default=None, ge=0)
    price_share: float | None = key(
        "The contract price over its tariff's price at that time.", SHARE, default=None, ge=0
    )
    price: float | None = key("One contract price, in place of `price_share`.", _PER_KWH, default=None, ge=0)
    interconnection_cost: float = key("What the owner pays for the line and its meter.", MONEY, default=0, ge=0)

    @model_validator(mode="after")
    def _terms_agree(self) -> Self:
        if (self.price is None) == (self.price_share is None):
            raise mistake("price_share", "or `price` must be given, and not both.")
        _check_share(self, "price_share")
        if self.max_kw is not None and self.min_kw > self.max_kw:
            raise mistake("min_kw", f"is {self.min_kw:g}, which the line's `max_kw` of {self.max_kw:g} cannot carry.")
        return self


class FleetSettings(Settings):
    """Cars, their chargers and their prices. Price shares are of the owner's tariff price at that time."""

    vehicles: int | None = key("Cars whose stays are drawn at random.", "cars", default=None, ge=0, le=2000)
    seed: int = key("Seed of the draws.", default=0, ge=0)
    days: Days = key("When the cars come, such as `weekdays` or `mon-sun`.", default="weekdays")
    arrival_hour: float = key("The middle of the arrivals, by the wall clock.", "hour", default=11.75, ge=0, lt=24)
    arrival_spread_hours: float = key("The scale of their Student-t distribution.", "h", default=1.31, ge=0, le=12)
    stay_hours: float = key("The mean stay.", "h", default=8.5, gt=0, le=24)
    stay_spread_hours: float = key("Its standard deviation.", "h", default=2, ge=0, le=12)
    arrival_soc: float = key("The mean charge on arrival.", SHARE, default=0.5, ge=0, le=1)
    arrival_soc_spread: float = key("Its standard deviation.", SHARE, default=0.1, ge=0, le=1)

    path: InputFile | None = key(
        "In place of `vehicles`: charging records, as `arrival,departure,energy_kwh` and optionally `car,location`.",
        default=None,
    )
    location: Label | None = key("Use only the records of this location.", default=None)
    date_order: Literal["dmy", "mdy"] | None = key("For records whose dates could be read both ways.", default=None)

    battery_kwh: float = key("Each car's capacity.", "kWh", default=50, gt=0)
    target_soc: float = key("The charge with which a car should leave.", SHARE, default=0.8, gt=0, le=1)
    min_soc: float = key("The charge below which V2X does not draw a car.", SHARE, default=0.2, ge=0, lt=1)
    round_trip_efficiency: float = key(
        "Of a car and its charger. Its square root is kept each way.", SHARE, default=0.81, gt=0, le=1
    )
    chargers: int | None = key("Left out, as many as are ever needed at once.", "chargers", default=None, ge=1)
    charger_kw: float = key("Each charger's limit, both ways.", "kW", default=7, gt=0)
    charger_cost: float = key("Installed cost of one charger.", MONEY, default=0, ge=0)
    charger_life_years: float | None = key(
        "Years until replacement. Left out, never.", "years", default=None, ge=1, le=100
    )

    smart: bool = key("Whether the owner chooses when cars charge. If not, they charge at once.", default=True)
    v2x: bool = key("Whether cars may supply the owner, its battery, the buyers and the grid.", default=False)
    price_share: float = key("What drivers pay the owner for charging.", SHARE, default=1, ge=0)
    public_price_share: float = key("What drivers would pay without the owner's chargers.", SHARE, default=1, ge=0)
    v2x_price_share: float = key("What the owner and the buyers pay drivers for V2X.", SHARE, default=0.8, ge=0)
    wear_cost_per_kwh: float = key("Wear for each kWh of V2X, which the owner pays drivers.", _PER_KWH, default=0, ge=0)

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.vehicles is None and self.path is None:
            raise mistake("vehicles", "is missing. Give the number of cars, or a `path` to charging records.")
        idle, cause = (_KEYS_OF_DRAWS, "`path`") if self.path else (("location", "date_order"), "`vehicles`")
        for name in idle:
            if self.changed(name):
                raise mistake(name, f"has no effect with {cause}. Remove one of them.")
        if self.v2x and not self.smart:
            raise mistake("v2x", "needs `smart: true`. Each case reports its own gain over `smart: false`.")
        if self.min_soc >= self.target_soc:
            raise mistake("min_soc", f"is {self.min_soc:g}, but must be below `target_soc`, {self.target_soc:g}.")
        for name in ("price_share", "public_price_share", "v2x_price_share"):
            _check_share(self, name)
        return self


def _check_share(settings: Settings, name: str) -> None:
    if (share := getattr(settings, name) or 0) > _MOST_PRICE_SHARE:
        raise mistake(name, f"is {share:g} times the grid's price. Shares are fractions: did you mean {share / 100:g}?")


class Contracts(PricedScenario):
    """An owner of PV who sells to neighbours and charges cars."""

    study: Literal["contracts"] = key("The study to run.")
    site: SiteName = key("Where the buildings are.")
    load: LoadName = key("The owner's load. Its calendar is the study's.")
    tariff: TariffName = key("The owner's tariff.")
    pv: OwnerPv | None = key("The owner's new array.", default=None)
    battery: OwnerBattery | None = key("The owner's new battery.", default=None)
    buyers: dict[str, Buyer] = key("The neighbours, by name.", default={})
    fleet: FleetSettings | None = key("Cars that charge at the owner's site.", default=None)
    import_limit_kw: float | None = key("The most that the owner may draw from the grid.", "kW", default=None, ge=0)
    export_limit_kw: float | None = key("The most that the owner may send to the grid.", "kW", default=None, ge=0)
    period: Dates | None = key("Dates such as `15 Jul` or `Jun-Aug`. Left out, a whole year.", default=None)
    step_minutes: Literal[5, 10, 15, 30, 60] | None = key(
        "Left out, 60, or less if prices change within the hour.",
        "minutes",
        default=None,
    )
    price_range: bool = key("Whether to search for the contract prices at which every party gains.", default=True)
    forecast_error: float = forecast_error_key()
    solver: SolverLimits = key("When the optimisation stops. The gap is a share of savings.", default=SolverLimits())

    @model_validator(mode="after")
    def _buyers_have_names_of_their_own(self) -> Self:
        for name in self.buyers:
            if name.lower() in _RESERVED:
                raise mistake(f"buyers.{name}", "has a name that the results use for something else. Rename it.")
        return self

    @model_validator(mode="after")
    def _period_is_one_stretch(self) -> Self:
        if len(listed(self.period)) > 1:  # the battery would carry a summer day's sun into a winter day
            raise mistake("period", "must be one stretch of dates, such as `Dec-Feb`. List several under `sweep`.")
        return self

    @model_validator(mode="after")
    def _has_panels(self) -> Self:
        if self.pv is None and self.existing.pv is None:
            raise mistake("pv", "is missing. Give the owner's new array, or the one that it has under `existing.pv`.")
        return self

    def equipment(self) -> dict[str, Equipment]:
        return {name: item for name, item in (("pv", self.pv), ("battery", self.battery)) if item}

    @property
    def tariff_names(self) -> list[str]:
        return sorted({self.tariff, *(buyer.tariff or self.tariff for buyer in self.buyers.values())})

    def rough_seconds(self) -> float:
        return 0.2 + self._rough_size() * 0.2

    def rough_megabytes(self) -> int:
        return round(600 + self._rough_size() * 10)

    def _rough_size(self) -> float:
        """In years of one hourly flow. Planning does not know how many records a file holds."""
        prices = {(buyer.tariff, buyer.price, buyer.price_share) for buyer in self.buyers.values()}
        size = 1.0 + len(prices) + 2 * bool((self.battery and self.battery.kwh) or self.existing.battery)
        if self.fleet:
            size += (self.fleet.vehicles or 15) * (3 if self.fleet.v2x else 0.5)
        return size * 60 / (self.step_minutes or 60)


SETTINGS = Contracts
