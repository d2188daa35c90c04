"""The `generator` keys: a generator that burns fuel, and may also give heat."""

import math
from typing import Any, Literal, NamedTuple, Self

from pydantic import model_validator

from sunsize.components.capacity import WholeUnits
from sunsize.components.equipment import Generation
from sunsize.config.base import MONEY, SHARE, key, mistake

Rule = Literal["load_following", "cycle_charging"]


class Fuel(NamedTuple):
    kwh_per_litre: float  # the lower heating value
    co2_kg_per_litre: float


FUELS = {"diesel": Fuel(10.0, 2.68), "petrol": Fuel(8.9, 2.31), "lpg": Fuel(6.8, 1.55)}
_LITRE_KEYS = ("fuel_price_per_litre", "litres_per_kwh", "idle_litres_per_kw_hour")
_NEVER_YEARS = 10_000  # the life of one that does not run


class GeneratorBasics(Generation):
    """How a generator runs and what it costs, whatever its size and fuel."""

    efficiency: float = key("Electricity over fuel.", SHARE, default=0.27, ge=0.01, le=1)
    heat_per_kwh: float = key(
        "Useful heat for each kWh of electricity. It displaces electric space heating.", "ratio", default=0.0, ge=0
    )
    om_per_kwh: float = key("O&M for each kWh of electricity.", f"{MONEY}/kWh", default=0.0, ge=0)

    @model_validator(mode="after")
    def _heat_is_possible(self) -> Self:
        if self.efficiency * (1 + self.heat_per_kwh) > 1 and not self.given("litres_per_kwh"):
            raise mistake(
                "heat_per_kwh",
                f"is {self.heat_per_kwh:g}, which makes more heat and electricity than the fuel holds. At this "
                f"`efficiency` it can be up to {1 / self.efficiency - 1:.3g}.",
            )
        return self


class Generator(GeneratorBasics):
    """A generator of any size, with its fuel curve, its wear and the rule by which it runs."""

    heating_cop: float = key(
        "Heat for each kWh of the heating that it displaces: 1 for resistance heaters.",
        "ratio",
        default=3.0,
        ge=1,
        le=10,
    )
    fuel_price: float = key(
        "The price of a kWh of fuel. A litre of diesel holds 10.", f"{MONEY}/kWh", default=0.0, ge=0
    )
    fuel_co2_kg_per_kwh: float | None = key(
        "CO2 from a kWh of fuel: 0.27 for diesel and 0.18 for natural gas.", "kg/kWh", default=None, ge=0, le=2
    )
    fuel: Literal["diesel", "petrol", "lpg"] | None = key("Gives the energy and CO2 of a litre.", default=None)
    fuel_price_per_litre: float = key("In place of `fuel_price`.", f"{MONEY}/litre", default=0.0, ge=0)
    litres_per_kwh: float | None = key(
        "The slope of the fuel curve, in place of `efficiency`.", "litres/kWh", default=None, gt=0, le=10
    )
    idle_litres_per_kw_hour: float = key(
        "The intercept of the fuel curve, for each kW of the rating that runs.",
        "litres/kW/hour",
        default=0.0,
        ge=0,
        le=1,
    )
    min_load: float = key("The least output of a running unit, over its rating.", SHARE, default=0.0, ge=0, le=1)
    om_per_kw_hour: float = key("O&M for each kW of rating and hour of running.", f"{MONEY}/kW/hour", default=0.0, ge=0)
    life_hours: float | None = key(
        "Running hours until replacement, if that comes before `life_years`.", "hours", default=None, ge=500
    )
    dispatch: Rule | Literal["best"] = key(
        "Load following covers only what the battery cannot. Cycle charging runs flat out and charges the battery. "
        "`best` is the cheaper.",
        default="load_following",
    )
    charge_to_soc: float = key(
        "In cycle charging, the state of charge (SOC) up to which it stays on.", SHARE, default=0.8, gt=0, le=1
    )

    @model_validator(mode="after")
    def _has_heat_to_use(self) -> Self:
        if self.changed("heating_cop") and not self.heat_per_kwh:
            raise mistake("heating_cop", "has no effect without `heat_per_kwh`. Give that, or remove it.")
        return self

    @property
    def heating_saved_per_kwh(self) -> float:
        """The electric heating that its heat can displace, for each kWh of electricity."""
        return self.heat_per_kwh / self.heating_cop

    @model_validator(mode="after")
    def _fuel_is_given_one_way(self) -> Self:
        if self.fuel is None and (given := self.given(*_LITRE_KEYS)):
            raise mistake("fuel", f"is missing. `{given[0]}` needs it, as in `fuel: diesel`.")
        for in_litres, in_kwh in (("fuel_price_per_litre", "fuel_price"), ("litres_per_kwh", "efficiency")):
            if self.changed(in_litres) and self.changed(in_kwh):
                raise mistake(in_litres, f"cannot go with `{in_kwh}`, which says the same. Remove one of them.")
        if self.litres_per_kwh and self.fuel_kwh(1.0, 0.0) < 1 + self.heat_per_kwh:
            raise mistake(
                "litres_per_kwh",
                f"is {self.litres_per_kwh:g}, which holds less energy than the generator gives. About 0.25 is usual.",
            )
        if self.changed("charge_to_soc") and self.dispatch == "load_following":
            raise mistake("charge_to_soc", "has no effect in load following. Remove it, or change `dispatch`.")
        return self

    @property
    def rules(self) -> tuple[Rule, ...]:
        return ("load_following", "cycle_charging") if self.dispatch == "best" else (self.dispatch,)

    def charges_battery(self, rule: Rule) -> bool:
        return rule == "cycle_charging" or self.min_load > 0

    @property
    def kwh_per_litre(self) -> float:
        """NaN without a `fuel`."""
        return FUELS[self.fuel].kwh_per_litre if self.fuel else math.nan

    @property
    def price_per_fuel_kwh(self) -> float:
        return self.fuel_price_per_litre / self.kwh_per_litre if self.fuel_price_per_litre else self.fuel_price

    @property
    def co2_kg_per_fuel_kwh(self) -> float:
        """NaN if it is not known."""
        if self.fuel_co2_kg_per_kwh is not None:
            return self.fuel_co2_kg_per_kwh
        return FUELS[self.fuel].co2_kg_per_litre / self.kwh_per_litre if self.fuel else math.nan

    def fuel_kwh(self, output_kwh: Any, kw_hours: Any) -> Any:
        """`kw_hours` is the rating of the running units, summed over the hours."""
        if self.fuel is None:
            return output_kwh / self.efficiency
        slope = self.litres_per_kwh * self.kwh_per_litre if self.litres_per_kwh else 1 / self.efficiency
        return slope * output_kwh + self.idle_litres_per_kw_hour * self.kwh_per_litre * kw_hours

    def life_at(self, hours_per_year: float) -> float | None:
        """Years until replacement, if each unit runs this much."""
        if self.life_hours is None:
            return self.life_years
        return min(self.life_hours / max(hours_per_year, 1e-9), self.life_years or _NEVER_YEARS)


class GeneratorSize(Generator):
    """A backup generator of a fixed size."""

    kw: float = key("Its rated power.", "kW", ge=0)


class GeneratorCapacity(WholeUnits):
    """A fixed size, or a choice of whole units."""

    kw: float | None = key("A fixed rated power, in place of `unit_kw`.", "kW", default=None, gt=0)
    unit_kw: float | None = key("Rated power of one unit.", "kW", default=None, ge=0.1)

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        self.check_whole_units("kw")
        return self


class GeneratorUnits(GeneratorCapacity, Generator):
    """A backup generator: a fixed size, or a choice of whole units."""
