"""The keys of a `home_model` load."""

from typing import Literal, Self

from pydantic import model_validator

from sunsize.config.base import Settings, key, mistake
from sunsize.config.references import SiteName


class HomeEv(Settings):
    """Electric cars that charge at home every day."""

    cars: float = key("Cars for each home: 0.5 if every other home has one.", "cars", default=1, ge=0, le=10)
    km_per_year: float = key("The distance for which one car charges at home.", "km/year", default=15_000, ge=0)
    kwh_per_km: float = key("Energy from the wall, losses included.", "kWh/km", default=0.2, gt=0, le=2)
    charger_kw: float = key("The power at which a car charges.", "kW", default=7, gt=0, le=50)
    start_hour: float = key("When the first cars plug in, in standard time.", "hour", default=17, ge=0, lt=24)
    spread_hours: float = key("The time over which cars plug in, evenly.", "hours", default=4, ge=0, le=24)

    @model_validator(mode="after")
    def _charges_within_a_day(self) -> Self:
        if self.kwh_per_day > 24 * self.charger_kw:
            raise mistake(
                "charger_kw",
                f"is {self.charger_kw:g}, too little for {self.kwh_per_day:,.0f} kWh a day. Raise it, or lower "
                "`km_per_year`.",
            )
        return self

    @property
    def kwh_per_day(self) -> float:
        """For one car."""
        return self.km_per_year * self.kwh_per_km / 365


class HomeModel(Settings):
    """An all-electric home of four people, modelled from the site's temperature (Stead 2021)."""

    source: Literal["home_model"] = key("Where the load comes from.")
    site: SiteName | None = key("The site whose weather drives it. Left out, each scenario's site.", default=None)
    wiring: Literal["ac", "dc"] = key("Ordinary AC appliances, or efficient DC ones on DC wiring.", default="ac")
    solar_water_heating: bool = key("Whether a 3 m² collector preheats the water.", default=False)
    ev: HomeEv | None = key("Charging of electric cars, as a further end use.", default=None)
    annual_kwh: float | None = key(
        "Scale the home to this much in a mean year. Its cars come on top.", "kWh", default=None, gt=0, le=1e11
    )
