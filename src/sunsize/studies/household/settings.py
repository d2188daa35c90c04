"""The keys of a `household` scenario."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Discriminator, Field, Tag, model_validator

from sunsize.components.battery.settings import BatteryUnits
from sunsize.components.equipment import Equipment
from sunsize.components.pv.settings import PvArray, PvUnits
from sunsize.components.scenario import PricedScenario
from sunsize.config.base import MONEY, Settings, key, mistake
from sunsize.config.references import LoadName, SiteName, TariffNames
from sunsize.dispatch.settings import forecast_error_key

Rule = Literal["self_consumption", "shift_peak", "shift_peak_shoulder", "arbitrage_peak", "arbitrage_peak_shoulder"]
Mode = Literal[Rule, "smart"]


class TiltRange(Settings):
    """The tilts to choose from."""

    min: float = key("The flattest.", "°", default=0, ge=0, le=90)
    max: float = key("The steepest.", "°", default=90, ge=0, le=90)
    step: float = key("From one to the next.", "°", default=1, ge=0.1, le=90)

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.max < self.min:
            raise mistake("max", f"is {self.max:g}, but must be at least `min`, {self.min:g}.")
        return self


class AzimuthRange(Settings):
    """The azimuths to choose from, clockwise from `min` to `max`. 270 to 90 passes through north."""

    min: float = key("The first.", "°", default=0, ge=-180, le=360)
    max: float = key("The last.", "°", default=360, ge=-180, le=360)
    step: float = key("From one to the next.", "°", default=1, ge=0.1, le=180)


def _angle_or_range(given: Any) -> str:
    return "range" if isinstance(given, dict | Settings) else "angle"


_EITHER = Discriminator(_angle_or_range)
Tilt = Annotated[Annotated[float, Field(ge=0, le=90), Tag("angle")] | Annotated[TiltRange, Tag("range")], _EITHER]
Azimuth = Annotated[
    Annotated[float, Field(ge=0, le=360), Tag("angle")] | Annotated[AzimuthRange, Tag("range")], _EITHER
]


class HouseholdPv(PvUnits):
    """The panels to choose from."""

    tilt_deg: Tilt | None = key("One tilt, or a range to search. Left out, 20.", "°", default=None)  # type: ignore[assignment]
    azimuth_deg: Azimuth | None = key(  # type: ignore[assignment]
        "Clockwise from north: one, or a range to search. Left out, the equator.", "°", default=None
    )
    cost_per_kw_by_size: dict[Annotated[float, Field(gt=0)], Annotated[float, Field(ge=0)]] | None = key(
        "In place of `cost_per_kw`: prices by rated kW, such as `{3: 2550, 5: 2350}`. The nearest size applies.",
        f"{MONEY}/kW",
        default=None,
        min_length=1,
    )

    @model_validator(mode="after")
    def _can_be_searched(self) -> Self:
        self.require_ac()
        if self.cost_per_kw_by_size and self.cost_per_kw:
            raise mistake("cost_per_kw", "cannot go with `cost_per_kw_by_size`. Remove one of them.")
        for name in ("tilt_deg", "azimuth_deg"):
            if isinstance(getattr(self, name), Settings) and not self.can_be_turned:
                raise mistake(name, "is a range, but only a fixed array can be turned. Give one angle.")
        return self

    def price(self, kw: Any = 0.0, kwh: Any = 0.0, bought: Any = True) -> Any:
        """Half way between two sizes, the smaller one's price applies."""
        by_size = self.cost_per_kw_by_size
        per_kw = by_size[min(by_size, key=lambda size: (round(abs(size - kw), 9), size))] if by_size else 0
        return super().price(kw, kwh, bought) + per_kw * kw


class HouseholdBattery(BatteryUnits):
    """A battery to choose."""

    export: bool = key("Whether it may sell to the grid. Only the mode `smart` does.", default=False)


class Inverter(Settings):
    """Replacing the PV inverter. The first is part of the panels' price."""

    life_years: float = key("Years until replacement.", "years", ge=1, le=100)
    cost_per_kw: float = key("Its price then, for each rated kW of panels.", f"{MONEY}/kW", default=0, ge=0)
    cost: float = key("What a replacement costs whatever its size, such as labour.", MONEY, default=0, ge=0)


class Maintenance(Settings):
    """A visit to service any system, whatever its size. None falls due as the period ends."""

    cost: float = key("The price of one visit.", MONEY, ge=0)
    every_years: int = key("From one visit to the next.", "years", default=1, ge=1, le=100)


class Household(PricedScenario):
    """The PV array, battery, operating mode and retail plan with the best net present value."""

    study: Literal["household"] = key("The study to run.")
    site: SiteName = key("The site whose weather and clock apply.")
    load: LoadName = key("The household's load.")
    tariffs: TariffNames = key("The plans to choose from.", min_length=1)
    pv: HouseholdPv | None = key("The panels on offer.", default=None)
    batteries: dict[str, HouseholdBattery] = key("The batteries on offer, by name. A design has one kind.", default={})
    modes: list[Mode] = key(
        "The ways in which a battery may run. `smart` is tried only if it is named.",
        default=list(get_args(Rule)),
        min_length=1,
    )
    forecast_error: float = forecast_error_key()
    inverter: Inverter | None = key("Inverter replacement. Left out, none.", default=None)
    maintenance: Maintenance | None = key("Service visits. Left out, none.", default=None)
    resolution: Literal["hourly", "meter"] | None = key(
        "The simulation's step. Left out, an hour; with demand charges, the meter's step down to 15 minutes.",
        default=None,
    )
    perfect_dispatch: bool = key(
        "Whether to work out `perfect_dispatch_savings`, whose LP takes longer than the search for a battery.",
        default=True,
    )
    seed: int = key("Seeds the search.", default=0, ge=0)

    @model_validator(mode="after")
    def _offers_something(self) -> Self:
        if self.pv is None and not self.batteries:
            raise mistake("pv", "or `batteries` must be given. To compare plans alone, use the `bill` study.")
        if self.pv is None and self.inverter:
            raise mistake("inverter", "has no effect without `pv`. Remove it.")
        return self

    def equipment(self) -> dict[str, Equipment]:
        batteries = {f"batteries.{name}": battery for name, battery in self.batteries.items()}
        return {"pv": self.pv, **batteries} if self.pv else {**batteries}

    def pv_arrays(self) -> list[PvArray]:
        """The study works out the output of new panels itself, as it turns them, unless a file gives it."""
        new = self.pv if self.pv and self.pv.model == "file" else None
        return [pv.array() for pv in (new, self.existing.pv) if pv]

    def rough_seconds(self) -> float:
        turns = self.pv is not None and any(isinstance(a, Settings) for a in (self.pv.tilt_deg, self.pv.azimuth_deg))
        searches = 1 + len(self.batteries) * len(self.modes)
        each = (0.2 if turns else 0.01) * self.finance.years / 20 * (3 if self.resolution == "meter" else 1)
        smart = len(self.batteries) * ("smart" in self.modes) * (3 if self.resolution == "meter" else 1)
        return 0.2 + len(self.tariffs) * (searches * each + smart + bool(self.batteries and self.perfect_dispatch))

    def rough_megabytes(self) -> int:
        return 1500 if self.resolution == "meter" else 900


SETTINGS = Household
